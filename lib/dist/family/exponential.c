/* p(x) = beta exp(-beta x). */
#include "dist/define.h"

enum { X, BETA };

INLINE Term term(const Arg *arg)
{
    double x = arg[X].value, beta = arg[BETA].value;
    return (Term){.value = arg[BETA].log - beta * x, .slope = {-beta, arg[BETA].inverse - x}};
}

DEFINE_DENSITY(dist_exponential)

static Tails tails(double x, const double *param)
{
    double beta = param[0];
    return tails_from_log_above(-beta * x);
}

static void drift(double x, const double *param, double *out)
{
    double beta = param[0];
    out[0] = -x / beta;
}

static double quantile(Tails p, const double *param)
{
    double beta = param[0];
    return -p.log_above / beta;
}

static double draw(Rng *rng, const double *param)
{
    double beta = param[0];
    return rng_exponential(rng) / beta;
}

static const Family family = {
    .domain = {POSITIVE},
    .density = DENSITY,
    .logged = {[BETA] = true},
    .tails = tails,
    .drift = drift,
    .quantile = quantile,
    .draw = draw,
};

const Dist dist_exponential = {
    .name = "exponential",
    .n_params = 1,
    .param_name = {"beta"},
    .lower = FIXED(0),
    .upper = FIXED(INFINITY),
    .family = &family,
};
