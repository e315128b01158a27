/* Draws: a block at once where there is a way, and otherwise singly. */
#include "dist/family.h"

/* Counts with one set of parameters are drawn from a table of the CDF, if there are enough of them
 * to repay it and it holds nearly all the mass. */
enum { TABLE_SIZE = 128, TABLE_MIN_DRAWS = 64 };
static const double TABLE_MASS = 0.999;

VECTORISED_RETURNING(bool, all_within, (size_t n, const double *x, double least, double most),
                     (n, x, least, most))
{
    size_t n_within = 0;
    SIMD_SUM(n_within)
    for (size_t i = 0; i < n; i++)
        n_within += (x[i] >= least) & (x[i] <= most);
    return n_within == n;
}

/* False, with nothing drawn, if a parameter is invalid. */
static bool draw_by_family(const Dist *dist, Rng *rng, size_t n, const Operand *param, double *out)
{
    for (size_t k = 0; k < dist->n_params; k++) {
        const Range *range = &DOMAIN_RANGE[dist->family->domain[k]];
        if (!all_within(param[k].step ? n : 1, param[k].value, range->least, range->most))
            return false;
    }
    dist->family->draw_block(rng, n, param, out);
    return true;
}

/* The CDF from the lower end of the support on. Returns its length, or 0 if it is too long. */
static size_t tabulate(const Dist *dist, const double *param, double *cdf)
{
    double lower = support_end(dist->lower, param), count[TABLE_SIZE], total = 0;
    if (!(dist_cdf(dist, lower + (TABLE_SIZE - 1), param) >= TABLE_MASS))
        return 0;
    size_t length = (size_t)fmin(dist_quantile(dist, TABLE_MASS, param) - lower + 1, TABLE_SIZE);
    for (size_t k = 0; k < TABLE_SIZE; k++)
        count[k] = lower + (double)k;
    Operand args[] = {{count, 1}, {param, 0}, {param + 1, 0}, {param + 2, 0}};
    dist_log_density(dist, length, args, cdf);
    for (size_t k = 0; k < length; k++) {
        total += exp(cdf[k]);
        cdf[k] = total;
    }
    return length;
}

/* How many steps of the CDF lie below each uniform: no branch for the processor to guess. */
VECTORISED(count_steps,
           (size_t n_steps, const double *cdf, size_t n, const double *u, double *count),
           (n_steps, cdf, n, u, count))
{
    FOR_GROUPS (start, n) {
        double below[LANES] = {0};
        for (size_t k = 0; k < n_steps; k++)
            FOR_LANES (lane)
                below[lane] += cdf[k] < u[start + lane] ? 1 : 0;
        FOR_LANES (lane)
            count[start + lane] = below[lane];
    }
}

/* False, with nothing drawn, if there is no table. */
static bool draw_from_table(const Dist *dist, Rng *rng, size_t n, const Operand *param, double *out)
{
    double value[MAX_ARGS] = {0}, cdf[TABLE_SIZE];
    gather(dist->n_params, param, 0, value);
    size_t n_steps = tabulate(dist, value, cdf);
    if (n_steps == 0)
        return false;
    double lower = support_end(dist->lower, value);
    Row u = {0}, count;
    rng_fill_uniform(rng, n, u);
    count_steps(n_steps, cdf, n, u, count);
    for (size_t i = 0; i < n; i++)
        out[i] = count[i] < (double)n_steps ? lower + count[i] : dist_quantile(dist, u[i], value);
    return true;
}

static bool draw_at_once(const Dist *dist, Rng *rng, size_t n, const Operand *param, double *out)
{
    if (dist->family->draw_block)
        return draw_by_family(dist, rng, n, param, out);
    return dist->discrete && n >= TABLE_MIN_DRAWS && all_one_valued(dist->n_params, param) &&
           draw_from_table(dist, rng, n, param, out);
}

static void draw_singly(const Dist *dist, Rng *rng, size_t n, const Operand *param, double *out)
{
    bool shared = all_one_valued(dist->n_params, param), valid = false;
    double value[MAX_ARGS] = {0};
    for (size_t i = 0; i < n; i++) {
        if (i == 0 || !shared) {
            gather(dist->n_params, param, i, value);
            valid = params_valid(dist, value);
        }
        out[i] = valid ? dist->family->draw(rng, value) : NAN;
    }
}

void dist_draw(const Dist *dist, Rng *rng, size_t n, const Operand *param, double *out)
{
    if (n < LANES) {
        draw_singly(dist, rng, n, param, out);
        return;
    }
    for (size_t first = 0; first < n; first += BLOCK_SIZE) {
        size_t length = block_length(n - first);
        Operand part[DIST_MAX_PARAMS];
        operands_from(dist->n_params, param, first, part);
        if (!draw_at_once(dist, rng, length, part, out + first))
            draw_singly(dist, rng, length, part, out + first);
    }
}
