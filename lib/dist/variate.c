#include "dist/variate.h"

#include "dist/family.h"

/* With a mean below this a count is found by walking up its CDF. */
static const double SMALL_MEAN = 10;

/* Marsaglia and Tsang (2000), for shape >= 1. Their v is kept as v - 1, so that the test does not
 * cancel when the shape is huge. */
static double draw_gamma_by_squeeze(Rng *rng, double shape)
{
    double d = shape - 1. / 3, c = 1 / (3 * sqrt(d));
    for (;;) {
        double z = rng_normal(rng), t = c * z;
        if (t <= -1)
            continue;
        double u = rng_uniform(rng), z2 = z * z, excess = t * (3 + t * (3 + t));
        if (u < 1 - 0.0331 * z2 * z2 || log(u) < 0.5 * z2 + d * (3 * log1p(t) - excess))
            return d * ((1 + t) * (1 + t) * (1 + t));
    }
}

/* gamma(a) is gamma(a + 1) U^(1/a). */
double draw_gamma(Rng *rng, double shape)
{
    if (shape >= 1)
        return draw_gamma_by_squeeze(rng, shape);
    double boosted = draw_gamma_by_squeeze(rng, shape + 1);
    return boosted * exp(-rng_exponential(rng) / shape);
}

double dist_draw_log_gamma(Rng *rng, double shape)
{
    if (!in_domain(POSITIVE, shape))
        return NAN;
    if (shape >= 1)
        return log(draw_gamma_by_squeeze(rng, shape));
    double boosted = draw_gamma_by_squeeze(rng, shape + 1);
    return fmax(log(boosted) - rng_exponential(rng) / shape, -DBL_MAX);
}

/* Inversion for a count up to n with P(k) = P(k - 1) (a - b (k - 1))/k. Starts again in the rare
 * case that rounding leaves the uniform beyond the total. */
static double draw_by_walking(Rng *rng, double chance_of_zero, double a, double b, double n)
{
    for (;;) {
        double u = rng_uniform(rng), chance = chance_of_zero;
        for (int k = 0; k <= n && chance > 0; k++) {
            if (u <= chance)
                return k;
            u -= chance;
            chance *= (a - b * k) / (k + 1);
        }
    }
}

/* Transformed rejection proposes floor((2a/s + b) u + centre), with u uniform on (-1/2, 1/2) and
 * s = 1/2 - |u|. Most points lie in a box under the curve, and need no density. */
typedef struct {
    double a, b, centre, box_height;
} Hat;

typedef struct {
    double count;
    bool in_box;
    double height; /* uniform under the hat, up to a constant */
} Proposal;

static Proposal propose(Rng *rng, const Hat *hat)
{
    double u = rng_uniform(rng) - 0.5, v = rng_uniform(rng), s = 0.5 - fabs(u);
    return (Proposal){floor((2 * hat->a / s + hat->b) * u + hat->centre),
                      s >= 0.07 && v <= hat->box_height, v / (hat->a / (s * s) + hat->b)};
}

/* Algorithm PTRS of Hoermann (1993), "The transformed rejection method for generating Poisson
 * random variables". */
double draw_poisson(Rng *rng, double mean)
{
    if (mean < SMALL_MEAN)
        return draw_by_walking(rng, exp(-mean), mean, 0, INFINITY);
    if (!isfinite(mean))
        return mean;
    double b = 0.931 + 2.53 * sqrt(mean);
    Hat hat = {-0.059 + 0.02483 * b, b, mean + 0.43, 0.9277 - 3.6224 / (b - 2)};
    for (;;) {
        Proposal next = propose(rng, &hat);
        if (next.in_box || log(next.height * (1.1239 + 1.1328 / (b - 3.4))) <=
                               log_density_at(&dist_poisson, next.count, &mean))
            return next.count;
    }
}

/* Algorithm BTRS of Hoermann (1993), "The generation of binomial random variates". */
double draw_binomial(Rng *rng, double n, double p, double q)
{
    if (p > q)
        return n - draw_binomial(rng, n, q, p);
    if (n * p < SMALL_MEAN)
        return draw_by_walking(rng, exp(n * log1p(-p)), n * p / q, p / q, n);
    double sd = sqrt(n * p * q), b = 1.15 + 2.53 * sd, mode = floor((n + 1) * p), param[] = {n, p};
    Hat hat = {-0.0873 + 0.0248 * b + 0.01 * p, b, n * p + 0.5, 0.92 - 4.2 / b};
    for (;;) {
        Proposal next = propose(rng, &hat);
        if (next.in_box || log(next.height * (2.83 + 5.1 / b) * sd) <=
                               log_density_at(&dist_binomial, next.count, param) -
                                   log_density_at(&dist_binomial, mode, param))
            return next.count;
    }
}
