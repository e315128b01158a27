/* The gamma functions in a density, for a block: once if their argument is one-valued, from a table
 * if it is a small count, and otherwise by a vectorised series. */
#include "dist/block.h"

INLINE unsigned args_of(const GammaFactor *factor)
{
    const double *weight = factor->weight;
    return (weight[0] != 0) | (weight[1] != 0) << 1 | (weight[2] != 0) << 2 | (weight[3] != 0) << 3;
}

INLINE size_t count_factors(const Family *family)
{
    size_t n = 0;
    while (n < MAX_GAMMA_FACTORS && family->gamma_factor[n].power != 0)
        n++;
    return n;
}

INLINE void add_constant(double *row, size_t n, double value)
{
    FOR_GROUPS (start, n)
        FOR_LANES (lane)
            row[start + lane] += value;
}

INLINE void add_multiple(double *row, size_t n, double multiple, const double *other)
{
    FOR_GROUPS (start, n)
        FOR_LANES (lane)
            row[start + lane] += multiple * other[start + lane];
}

INLINE bool all_in_table(const double *z, size_t n)
{
    double misfit = 0;
    size_t padded = (n + LANES - 1) / LANES * LANES;
    SIMD_SUM(misfit)
    for (size_t i = 0; i < padded; i++) {
        double least = z[i] > 1 ? z[i] : 1;
        misfit += fabs(z[i] - trunc(least < LGAMMA_TABLE_END ? least : 1));
    }
    return misfit == 0;
}

/* Replaces each z by its digamma. */
INLINE void add_log_gammas(double *value, size_t n, double power, double *z, bool wants_digamma)
{
    FOR_GROUPS (start, n)
        FOR_LANES (lane) {
            size_t i = start + lane;
            double positive = z[i] > 0 ? z[i] : NAN;
            double ordinary = z[i] <= LARGE_GAMMA_ARGUMENT ? positive : NAN;
            value[i] += power * vlgamma(ordinary).lgamma;
            if (wants_digamma)
                z[i] = vlgamma(ordinary).digamma;
        }
}

INLINE void add_varying_factor(const GammaFactor *factor, unsigned wanted, Block *block)
{
    size_t n = block->n;
    alignas(64) Row z;
    fill(z, n, factor->offset);
    for (size_t k = 0; k < MAX_ARGS; k++)
        if (factor->weight[k] != 0 && block->arg[k].mask)
            add_multiple(z, n, factor->weight[k], block->arg[k].value);
        else if (factor->weight[k] != 0)
            add_constant(z, n, factor->weight[k] * block->arg[k].value[0]);
    if (wanted) {
        add_log_gammas(block->value, n, factor->power, z, true);
        for (size_t k = 0; k < MAX_ARGS; k++)
            if (wanted >> k & 1)
                add_multiple(block->slope[k], n, factor->power * factor->weight[k], z);
    } else if (all_in_table(z, n)) {
        FOR_GROUPS (start, n)
            FOR_LANES (lane)
                block->value[start + lane] +=
                    factor->power * lgamma_table[(int)(2 * z[start + lane])];
    } else {
        add_log_gammas(block->value, n, factor->power, z, false);
    }
}

INLINE void add_shared_factor(const GammaFactor *factor, unsigned wanted, Block *block)
{
    double z = factor->offset;
    for (size_t k = 0; k < MAX_ARGS; k++)
        if (factor->weight[k] != 0)
            z += factor->weight[k] * block->arg[k].value[0];
    double log_gamma = z > 0 && z <= LARGE_GAMMA_ARGUMENT ? special_lgamma(z) : NAN;
    add_constant(block->value, block->n, factor->power * log_gamma);
    double slope = wanted ? factor->power * special_digamma(z) : 0;
    for (size_t k = 0; k < MAX_ARGS; k++)
        if (wanted >> k & 1)
            add_constant(block->slope[k], block->n, factor->weight[k] * slope);
}

VECTORISED(add_factors, (const Family *family, unsigned varying, unsigned wanted, Block *block),
           (family, varying, wanted, block))
{
    for (size_t j = 0, n = count_factors(family); j < n; j++) {
        const GammaFactor *factor = &family->gamma_factor[j];
        unsigned used = args_of(factor);
        if (used & varying)
            add_varying_factor(factor, used & wanted, block);
        else
            add_shared_factor(factor, used & wanted, block);
    }
}

void block_add_gamma_factors(const Family *family, unsigned varying, unsigned wanted, Block *block)
{
    add_factors(family, varying, wanted, block);
}
