/* Log densities in blocks. The vector route suits ordinary values and leaves NaN or an infinity at
 * any other; those are then done again singly, with every check. */
#include "dist/block.h"

#include <string.h>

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

/* Clears the row's padding. */
INLINE double sum_of(size_t n, double *row)
{
    double sum[LANES] = {0};
    fill(row + n, LANES, 0);
    FOR_GROUPS (start, n)
        FOR_LANES (lane)
            sum[lane] += row[start + lane];
    return sum_of_lanes(sum);
}

INLINE void subtract_logs(Block *block)
{
    FOR_GROUPS (start, block->n)
        FOR_LANES (lane)
            block->value[start + lane] -= vlog1p(block->excess[start + lane]);
}

/* The sum of log(1 + excess), or infinity if the product overflows. No factor is below 1. */
INLINE double log_of_product(Block *block)
{
    double product[LANES], total = 1;
    fill(product, LANES, 1);
    fill(block->excess + block->n, LANES, 0);
    FOR_GROUPS (start, block->n)
        FOR_LANES (lane)
            product[lane] *= 1 + block->excess[start + lane];
    for (size_t lane = 0; lane < LANES; lane++)
        total *= product[lane];
    if (isfinite(total))
        return log(total);
    FOR_LANES (lane)
        product[lane] = vlog(product[lane]);
    return sum_of_lanes(product);
}

static void redo_singly(const Dist *dist, const Operand *args, size_t first, unsigned wanted,
                        Block *block)
{
    for (size_t i = 0; i < block->n; i++) {
        if (isfinite(block->value[i]))
            continue;
        Operand one[MAX_ARGS];
        double *slope[MAX_ARGS];
        operands_from(1 + dist->n_params, args, first + i, one);
        for (size_t k = 0; k <= dist->n_params; k++) {
            slope[k] = wanted >> k & 1 ? &block->slope[k][i] : NULL;
            block->slope[k][i] = 0;
        }
        block->value[i] = dist->family->density.one(one, 1, slope);
    }
}

INLINE void load_and_apply(const Dist *dist, const Operand *args, size_t first, unsigned wanted,
                           Block *block)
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
    if (family->gamma_factor[0].power != 0)
        block_add_gamma_factors(family, varying, wanted, block);
}

/* Fills the block's wanted slopes from element `first` on, and its values too unless only their
 * sum is needed. Returns the sum. */
VECTORISED_RETURNING(double, evaluate,
                     (const Dist *dist, const Operand *args, size_t first, unsigned wanted,
                      bool only_sum, Block *block),
                     (dist, args, first, wanted, only_sum, block))
{
    load_and_apply(dist, args, first, wanted, block);
    if (dist->family->has_excess) {
        double sum = only_sum ? sum_of(block->n, block->value) - log_of_product(block) : NAN;
        if (isfinite(sum))
            return sum;
        subtract_logs(block);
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

double block_sum(const Dist *dist, size_t n, const Operand *args, const double *weight,
                 double *const *adjoint)
{
    unsigned wanted = 0;
    for (size_t k = 0; adjoint && k <= dist->n_params; k++)
        wanted |= (unsigned)(adjoint[k] && is_smooth(dist, k)) << k;
    Block block;
    double sum = 0;
    for (size_t first = 0; first < n; first += BLOCK_SIZE) {
        block.n = block_length(n - first);
        sum += evaluate(dist, args, first, wanted, true, &block);
        for (size_t k = 0; wanted >> k; k++)
            if (wanted >> k & 1)
                add_to_adjoint(block.n, weight ? weight + first : NULL, block.slope[k],
                               args[k].step, adjoint[k] + first * args[k].step);
    }
    return sum;
}

void block_log_density(const Dist *dist, size_t n, const Operand *args, double *out)
{
    Block block;
    for (size_t first = 0; first < n; first += BLOCK_SIZE) {
        block.n = block_length(n - first);
        evaluate(dist, args, first, 0, false, &block);
        memcpy(out + first, block.value, block.n * sizeof *out);
    }
}
