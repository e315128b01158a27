/* The vector route of dist_sum(), dist_sum_gradient() and dist_log_density(). */
#ifndef MC_DIST_BLOCK_H
#define MC_DIST_BLOCK_H

#include "dist/family.h"

/* `adjoint` is NULL if no derivative is wanted. */
double block_sum(const Dist *dist, size_t n, const Operand *args, const double *weight,
                 double *const *adjoint);
void block_log_density(const Dist *dist, size_t n, const Operand *args, double *out);

/* Adds to the block's values and slopes, or leaves NaN where that would not be accurate. Bit k of
 * `varying` or `wanted` says that argument k is a row, or that its slope is wanted. */
void block_add_gamma_factors(const Family *family, unsigned varying, unsigned wanted, Block *block);

INLINE void fill(double *row, size_t n, double value)
{
    FOR_GROUPS (start, n)
        FOR_LANES (lane)
            row[start + lane] = value;
}

#endif
