/* p(x) = exp(-z^2/2) / (sigma sqrt(2 pi)), where z = (x - mu)/sigma. */
#include "dist/define.h"
#include "dist/normal_loops.h"

enum { X, MU, SIGMA };

INLINE Term term(const Arg *arg)
{
    double inverse = arg[SIGMA].inverse, z = (arg[X].value - arg[MU].value) * inverse;
    return (Term){.value = -0.5 * z * z - arg[SIGMA].log - LOG_ROOT_TWO_PI,
                  .slope = {-z * inverse, z * inverse, (z * z - 1) * inverse}};
}

DEFINE_DENSITY(dist_normal)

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

static const Family family = {
    .domain = {REAL, POSITIVE},
    .density = DENSITY,
    .logged = {[SIGMA] = true},
    .quick_sum = normal_quick_sum,
    .tails = tails,
    .drift = location_scale_drift,
    .quantile = quantile,
    .draw = draw,
    .draw_block = normal_draw_block,
};

const Dist dist_normal = {
    .name = "normal",
    .n_params = 2,
    .param_name = {"mu", "sigma"},
    .lower = FIXED(-INFINITY),
    .upper = FIXED(INFINITY),
    .family = &family,
};
