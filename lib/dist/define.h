/* For the files in family/. A log density is written once, as a function term() without branches,
 * and compiled here both for single values and for blocks. The tables of the distribution are
 * constants where these functions are inlined, so that only its own checks and logs are left. */
#ifndef MC_DIST_DEFINE_H
#define MC_DIST_DEFINE_H

#include "dist/family.h"

/* False unless the parameters are valid and x is in the support. */
INLINE bool load_point(const Dist *dist, const Operand *args, double *value, Arg *arg)
{
    const double *param = value + 1;
    gather(1 + dist->n_params, args, 0, value);
    double x = value[0];
    if (!(params_valid(dist, param) && isfinite(x) && x >= support_end(dist->lower, param) &&
          x <= support_end(dist->upper, param) && (!dist->discrete || x == trunc(x))))
        return false;
    UNROLLED
    for (size_t k = 0; k <= dist->n_params; k++) {
        arg[k] = dist->family->logged[k] ? with_log(value[k]) : (Arg){.value = value[k]};
        if (dist->family->complemented[k])
            arg[COMPLEMENT] = complement_of(value[k]);
    }
    return true;
}

INLINE bool is_wanted(const Dist *dist, double *const *adjoint, size_t k)
{
    return adjoint && k <= dist->n_params && is_smooth(dist, k) && adjoint[k];
}

/* Adds the factor's slopes to the term's, and returns the argument of its gamma function. */
INLINE double apply_factor(const Dist *dist, const GammaFactor *factor, const double *value,
                           double *const *adjoint, Term *term)
{
    double z = factor->offset;
    bool wanted = false;
    UNROLLED
    for (size_t k = 0; k < MAX_ARGS; k++)
        if (factor->weight[k] != 0) {
            z += factor->weight[k] * value[k];
            wanted |= is_wanted(dist, adjoint, k);
        }
    double slope = wanted ? factor->power * special_digamma(z) : 0;
    UNROLLED
    for (size_t k = 0; k < MAX_ARGS; k++)
        if (factor->weight[k] != 0)
            term->slope[k] += factor->weight[k] * slope;
    return z;
}

INLINE double finish_point(const Dist *dist, const Operand *args, const double *value, Term term,
                           double weight, double *const *adjoint)
{
    double log_gammas = 0;
    bool large = false;
    UNROLLED
    for (size_t j = 0; j < MAX_GAMMA_FACTORS; j++) {
        const GammaFactor *factor = &dist->family->gamma_factor[j];
        if (factor->power == 0)
            continue;
        double z = apply_factor(dist, factor, value, adjoint, &term);
        log_gammas += factor->power * special_lgamma(z);
        large |= z > LARGE_GAMMA_ARGUMENT;
    }
    double total = term.value + log_gammas;
    if (dist->family->has_excess) /* log() is the quicker */
        total -= term.excess < 0x1p-6 ? log1p(term.excess) : log(1 + term.excess);
    if (dist->family->careful && (large || !isfinite(total)))
        total = careful_log_density(dist, args, total);
    if (total == -INFINITY || weight == 0)
        return total;
    UNROLLED
    for (size_t k = 0; k < MAX_ARGS; k++)
        if (is_wanted(dist, adjoint, k)) {
            if (large && dist->family->careful_slope[k])
                term.slope[k] = dist->family->careful_slope[k](value[0], value + 1);
            *adjoint[k] += weight * term.slope[k];
        }
    return total;
}

INLINE Arg block_arg(const ArgRows *rows, size_t start, size_t lane)
{
    size_t i = (start & rows->mask) + lane;
    return (Arg){rows->value[i], rows->log[i], rows->inverse[i]};
}

INLINE void block_store(const Dist *dist, Block *block, size_t i, Term term, bool with_slopes)
{
    block->value[i] += term.value;
    if (dist->family->has_excess)
        block->excess[i] = term.excess;
    UNROLLED
    for (size_t k = 0; k < MAX_ARGS; k++)
        if (with_slopes && k <= dist->n_params)
            block->slope[k][i] = term.slope[k];
}

/* Follows `INLINE Term term(const Arg *arg)`, and defines what `.density = DENSITY` names. What
 * term() does not read is never loaded. */
#define DEFINE_DENSITY(dist)                                                                       \
    static double term_of_one(const Operand *args, double weight, double *const *adjoint)          \
    {                                                                                              \
        double value[MAX_ARGS] = {0};                                                              \
        Arg arg[MAX_ARGS];                                                                         \
        if (!load_point(&(dist), args, value, arg))                                                \
            return log_density_outside(&(dist), args, weight, adjoint);                            \
        return finish_point(&(dist), args, value, term(arg), weight, adjoint);                     \
    }                                                                                              \
    INLINE void term_of_lane(Block *block, size_t start, size_t lane, bool with_slopes)            \
    {                                                                                              \
        const ArgRows *rows = block->arg;                                                          \
        Arg arg[] = {block_arg(rows, start, lane), block_arg(rows + 1, start, lane),               \
                     block_arg(rows + 2, start, lane), block_arg(rows + 3, start, lane)};          \
        block_store(&(dist), block, start + lane, term(arg), with_slopes);                         \
    }                                                                                              \
    INLINE void term_of_lanes(Block *block, bool with_slopes)                                      \
    {                                                                                              \
        FOR_GROUPS (start, block->n)                                                               \
            FOR_LANES (lane)                                                                       \
                term_of_lane(block, start, lane, with_slopes);                                     \
    }                                                                                              \
    VECTORISED(term_of_block, (Block * block), (block))                                            \
    {                                                                                              \
        if (block->wants_slopes)                                                                   \
            term_of_lanes(block, true);                                                            \
        else                                                                                       \
            term_of_lanes(block, false);                                                           \
    }

/* clang-format off */
#define DENSITY {term_of_one, term_of_block}
/* clang-format on */

#endif
