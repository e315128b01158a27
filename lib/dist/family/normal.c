/* p(x) = exp(-z^2/2) / (sigma sqrt(2 pi)), where z = (x - mu)/sigma. */
#include "dist/family.h"

enum { X, MU, SIGMA, N_ARGS };

INLINE Term term(const Arg *arg)
{
    double inverse = arg[SIGMA].inverse, z = (arg[X].value - arg[MU].value) * inverse;
    return (Term){-0.5 * z * z - arg[SIGMA].log - LOG_ROOT_TWO_PI,
                  {-z * inverse, z * inverse, (z * z - 1) * inverse}};
}

DEFINE_DENSITY

static Tails tails(double x, const double *param)
{
    double mu = param[0], sigma = param[1];
    return normal_tails((x - mu) / sigma);
}

static double quantile(Tails p, const double *param)
{
    double mu = param[0], sigma = param[1];
    return mu + sigma * normal_quantile(p);
}

static double draw(Rng *rng, const double *param)
{
    double mu = param[0], sigma = param[1];
    return mu + sigma * rng_normal(rng);
}

VECTORISED(shift_and_scale, (size_t n, const Operand *param, const double *z, double *out),
           (n, param, z, out))
{
    const double *mu = param[0].value, *sigma = param[1].value, one_mu = *mu, one_sigma = *sigma;
    if (param[1].step) {
        SIMD_LOOP
        for (size_t i = 0; i < n; i++)
            out[i] = mu[i * param[0].step] + sigma[i] * z[i];
    } else if (param[0].step) {
        SIMD_LOOP
        for (size_t i = 0; i < n; i++)
            out[i] = mu[i] + one_sigma * z[i];
    } else {
        SIMD_LOOP
        for (size_t i = 0; i < n; i++)
            out[i] = one_mu + one_sigma * z[i];
    }
}

static void draw_block(Rng *rng, size_t n, const Operand *param, double *out)
{
    Row z;
    rng_fill_normal(rng, n, z);
    shift_and_scale(n, param, z, out);
}

static const Family family = {
    .domain = {REAL, POSITIVE},
    .density = DENSITY,
    .logged = {[SIGMA] = true},
    .tails = tails,
    .drift = location_scale_drift,
    .quantile = quantile,
    .draw = draw,
    .draw_block = draw_block,
};

const Dist dist_normal = {
    .name = "normal",
    .n_params = 2,
    .param_name = {"mu", "sigma"},
    .lower = FIXED(-INFINITY),
    .upper = FIXED(INFINITY),
    .family = &family,
};
