/* Loops of its own for the normal, in which most models spend most of their time. They are the
 * `quick_sum` and `draw_block` of family.h. */
#ifndef MC_DIST_NORMAL_LOOPS_H
#define MC_DIST_NORMAL_LOOPS_H

#include "dist/dist.h"

double normal_quick_sum(size_t n, const Operand *args, double *const *adjoint);
void normal_draw_block(Rng *rng, size_t n, const Operand *param, double *out);

#endif
