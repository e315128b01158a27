/* Log densities. A block takes a vector route that suits ordinary values and leaves NaN or an
 * infinity at any other; those are then done again singly, with every check. */
#include <string.h>

#include "dist/family.h"

/* Fewer values than this are quicker singly. */
enum { FEW = 3 };

/* A set of arguments is a bit mask. */
static const unsigned ALL_ARGS = (1U << MAX_ARGS) - 1;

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

/* log(1 - p) from the log and inverse of the rounded difference, to first order. */
INLINE double log_complement(double p, Arg rounded)
{
    return rounded.log - times(p + (rounded.value - 1), rounded.inverse);
}

INLINE Arg with_log(double x)
{
    return (Arg){x, x == 1 ? 0 : log(x), 1 / x};
}

INLINE Arg complement_of(double p)
{
    Arg rest = with_log(1 - p);
    rest.log = log_complement(p, rest);
    return rest;
}

/* Single values */

static Term flat_term(double value, double slope)
{
    return (Term){value, {slope, slope, slope, slope}};
}

/* Adds the gamma factors to the term; false if they are too large for that to be accurate. */
static bool add_factors(const Family *family, const double *value, unsigned wanted, Term *term)
{
    double sum = 0;
    bool accurate = true;
    for (size_t j = 0, n = count_factors(family); j < n; j++) {
        const GammaFactor *factor = &family->gamma_factor[j];
        double z = factor->offset;
        for (size_t k = 0; k < MAX_ARGS; k++)
            z += times(factor->weight[k], value[k]);
        accurate &= z <= LARGE_GAMMA_ARGUMENT;
        sum += factor->power * special_lgamma(z);
        if (!wanted || !(wanted & args_of(factor)))
            continue;
        double slope = factor->power * special_digamma(z);
        for (size_t k = 0; k < MAX_ARGS; k++)
            term->slope[k] += times(factor->weight[k], slope);
    }
    term->value += sum;
    return accurate;
}

INLINE bool in_support(const Dist *dist, double x, const double *param)
{
    return x >= support_end(dist->lower, param) && x <= support_end(dist->upper, param) &&
           isfinite(x) && (!dist->discrete || x == trunc(x));
}

/* The arguments in which the density has a derivative: those that are not whole numbers. */
INLINE unsigned smooth_args(const Dist *dist)
{
    unsigned smooth = !dist->discrete;
    for (size_t k = 0; k < dist->n_params; k++)
        smooth |= (unsigned)!DOMAIN_RANGE[dist->family->domain[k]].whole << (k + 1);
    return smooth;
}

/* `value` holds MAX_ARGS numbers. Only the slopes that are wanted have meaning. */
static Term evaluate_single(const Dist *dist, const double *value, unsigned wanted)
{
    const Family *family = dist->family;
    const double x = value[0], *param = value + 1;
    if (isnan(x) || !params_valid(dist, param))
        return flat_term(NAN, NAN);
    if (!in_support(dist, x, param))
        return flat_term(-INFINITY, 0);

    Arg arg[MAX_ARGS];
    for (size_t k = 0; k <= dist->n_params; k++) {
        arg[k] = family->logged[k] ? with_log(value[k]) : (Arg){.value = value[k]};
        if (family->complemented[k])
            arg[COMPLEMENT] = complement_of(value[k]);
    }
    Term term = family->density.single(arg);
    if (add_factors(family, value, wanted, &term) && isfinite(term.value))
        return term;

    double careful = family->careful ? family->careful(x, param) : NAN;
    if (isfinite(careful))
        term.value = careful;
    return term.value == -INFINITY ? flat_term(-INFINITY, 0) : term;
}

static Term evaluate_element(const Dist *dist, const Operand *args, size_t i, unsigned wanted)
{
    double value[MAX_ARGS] = {0};
    gather(1 + dist->n_params, args, i, value);
    return evaluate_single(dist, value, wanted);
}

static Term evaluate_point(const Dist *dist, double x, const double *param, unsigned wanted)
{
    double value[MAX_ARGS] = {x};
    for (size_t k = 0; k < dist->n_params; k++)
        value[1 + k] = param[k];
    return evaluate_single(dist, value, wanted);
}

Term term_at(const Dist *dist, double x, const double *param)
{
    return evaluate_point(dist, x, param, ALL_ARGS & smooth_args(dist));
}

double log_density_at(const Dist *dist, double x, const double *param)
{
    return evaluate_point(dist, x, param, 0).value;
}

/* Blocks */

INLINE void fill(double *row, size_t n, double value)
{
    FOR_GROUPS (start, n)
        FOR_LANES (lane)
            row[start + lane] = value;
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

/* Ends of the support that are parameters are left to term() and the gamma factors. */
INLINE Range range_of(const Dist *dist, size_t k)
{
    if (k > 0)
        return DOMAIN_RANGE[dist->family->domain[k - 1]];
    return (Range){.least = dist->lower.param < 0 && isfinite(dist->lower.value) ? dist->lower.value
                                                                                 : -DBL_MAX,
                   .most = dist->upper.param < 0 && isfinite(dist->upper.value) ? dist->upper.value
                                                                                : DBL_MAX,
                   .whole = dist->discrete};
}

INLINE void spread(ArgRows *rows, Arg arg)
{
    rows->mask = 0;
    fill(rows->value, LANES, arg.value);
    fill(rows->log, LANES, arg.log);
    fill(rows->inverse, LANES, arg.inverse);
}

INLINE void load_single(const Dist *dist, size_t k, double value, Block *block)
{
    Range range = range_of(dist, k);
    if (!in_range(&range, value))
        fill(block->value, block->n, NAN);
    spread(&block->arg[k], dist->family->logged[k] ? with_log(value) : (Arg){.value = value});
    if (dist->family->complemented[k])
        spread(&block->arg[COMPLEMENT], complement_of(value));
}

INLINE void copy_checked(Range range, const double *from, double *to, Block *block)
{
    size_t n = block->n;
    fill(to + (n - 1) / LANES * LANES, LANES, from[0]);
    SIMD_LOOP
    for (size_t i = 0; i < n; i++)
        to[i] = from[i];
    FOR_GROUPS (start, n)
        FOR_LANES (lane) {
            double x = to[start + lane], value = block->value[start + lane];
            value = x >= range.least ? value : NAN;
            block->value[start + lane] = x <= range.most ? value : NAN;
        }
    if (range.whole)
        FOR_GROUPS (start, n)
            FOR_LANES (lane) {
                double x = to[start + lane], value = block->value[start + lane];
                block->value[start + lane] = x == trunc(x) ? value : NAN;
            }
}

INLINE void take_logs(ArgRows *rows, size_t n)
{
    FOR_GROUPS (start, n)
        FOR_LANES (lane) {
            rows->log[start + lane] = vlog(rows->value[start + lane]);
            rows->inverse[start + lane] = 1 / rows->value[start + lane];
        }
}

INLINE void take_complements(const double *p, ArgRows *rows, size_t n)
{
    rows->mask = SIZE_MAX;
    FOR_GROUPS (start, n)
        FOR_LANES (lane) {
            size_t i = start + lane;
            double rest = 1 - p[i], inverse = 1 / rest;
            rows->value[i] = rest;
            rows->inverse[i] = inverse;
            rows->log[i] = log_complement(p[i], (Arg){rest, vlog(rest), inverse});
        }
}

INLINE void load_row(const Dist *dist, size_t k, const double *value, Block *block)
{
    ArgRows *rows = &block->arg[k];
    rows->mask = SIZE_MAX;
    copy_checked(range_of(dist, k), value, rows->value, block);
    if (dist->family->logged[k])
        take_logs(rows, block->n);
    if (dist->family->complemented[k])
        take_complements(rows->value, &block->arg[COMPLEMENT], block->n);
}

INLINE bool all_in_table(const double *z, size_t n)
{
    double misfit = 0;
    size_t padded = (n + LANES - 1) / LANES * LANES;
    SIMD_SUM(misfit)
    for (size_t i = 0; i < padded; i++) {
        double least = z[i] > 1 ? z[i] : 1;
        misfit += fabs(z[i] - trunc(least < LGAMMA_TABLE_SIZE ? least : 1));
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
                block->value[start + lane] += factor->power * lgamma_table[(int)z[start + lane]];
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

INLINE double sum_of(size_t n, const double *x)
{
    double sum = 0;
    SIMD_SUM(sum)
    for (size_t i = 0; i < n; i++)
        sum += x[i];
    return sum;
}

static void redo_singly(const Dist *dist, const Operand *args, size_t first, unsigned wanted,
                        Block *block)
{
    for (size_t i = 0; i < block->n; i++) {
        if (isfinite(block->value[i]))
            continue;
        Term term = evaluate_element(dist, args, first + i, wanted);
        block->value[i] = term.value;
        for (size_t k = 0; k < MAX_ARGS; k++)
            block->slope[k][i] = term.slope[k];
    }
}

/* Fills the block's values and wanted slopes from element `first` on, and returns their sum. */
VECTORISED_RETURNING(double, evaluate_block,
                     (const Dist *dist, const Operand *args, size_t first, unsigned wanted,
                      Block *block),
                     (dist, args, first, wanted, block))
{
    const Family *family = dist->family;
    unsigned varying = 0;
    block->wants_slopes = wanted != 0;
    fill(block->value, block->n, 0);
    for (size_t k = 0; k <= dist->n_params; k++) {
        varying |= (unsigned)args[k].step << k;
        if (args[k].step)
            load_row(dist, k, args[k].value + first, block);
        else
            load_single(dist, k, args[k].value[0], block);
    }
    family->density.block(block);
    for (size_t j = 0, n = count_factors(family); j < n; j++) {
        const GammaFactor *factor = &family->gamma_factor[j];
        unsigned used = args_of(factor);
        if (used & varying)
            add_varying_factor(factor, used & wanted, block);
        else
            add_shared_factor(factor, used & wanted, block);
    }
    double sum = sum_of(block->n, block->value);
    if (isfinite(sum))
        return sum;
    redo_singly(dist, args, first, wanted, block);
    return sum_of(block->n, block->value);
}

/* Changes the slopes. */
VECTORISED(add_to_adjoint,
           (size_t n, const double *weight, double *slope, size_t step, double *adjoint),
           (n, weight, slope, step, adjoint))
{
    if (weight) {
        SIMD_LOOP
        for (size_t i = 0; i < n; i++)
            slope[i] = times(weight[i], slope[i]);
    }
    if (step == 0) {
        *adjoint += sum_of(n, slope);
        return;
    }
    SIMD_LOOP
    for (size_t i = 0; i < n; i++)
        adjoint[i] += slope[i];
}

static size_t block_length(size_t remaining)
{
    return remaining < BLOCK_SIZE ? remaining : BLOCK_SIZE;
}

static double sum_by_blocks(const Dist *dist, size_t n, const Operand *args, unsigned wanted,
                            const double *weight, double *const *adjoint)
{
    Block block;
    double sum = 0;
    for (size_t first = 0; first < n; first += BLOCK_SIZE) {
        block.n = block_length(n - first);
        sum += evaluate_block(dist, args, first, wanted, &block);
        for (size_t k = 0; wanted >> k; k++)
            if (wanted >> k & 1)
                add_to_adjoint(block.n, weight ? weight + first : NULL, block.slope[k],
                               args[k].step, adjoint[k] + first * args[k].step);
    }
    return sum;
}

static double sum_singly(const Dist *dist, size_t n, const Operand *args, unsigned wanted,
                         const double *weight, double *const *adjoint)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
        Term term = evaluate_element(dist, args, i, wanted);
        sum += term.value;
        for (size_t k = 0; wanted >> k; k++)
            if (wanted >> k & 1)
                adjoint[k][i * args[k].step] += times(weight ? weight[i] : 1, term.slope[k]);
    }
    return sum;
}

double dist_sum(const Dist *dist, size_t n, const Operand *args)
{
    return (n < FEW ? sum_singly : sum_by_blocks)(dist, n, args, 0, NULL, NULL);
}

double dist_sum_gradient(const Dist *dist, size_t n, const Operand *args, const double *weight,
                         double *const *adjoint)
{
    unsigned wanted = 0;
    for (size_t k = 0; k <= dist->n_params; k++)
        wanted |= (unsigned)(adjoint[k] != NULL) << k;
    wanted &= smooth_args(dist);
    return (n < FEW ? sum_singly : sum_by_blocks)(dist, n, args, wanted, weight, adjoint);
}

void dist_log_density(const Dist *dist, size_t n, const Operand *args, double *out)
{
    if (n < FEW) {
        for (size_t i = 0; i < n; i++)
            out[i] = evaluate_element(dist, args, i, 0).value;
        return;
    }
    Block block;
    for (size_t first = 0; first < n; first += BLOCK_SIZE) {
        block.n = block_length(n - first);
        evaluate_block(dist, args, first, 0, &block);
        memcpy(out + first, block.value, block.n * sizeof *out);
    }
}
