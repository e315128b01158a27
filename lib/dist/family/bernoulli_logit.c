/* bernoulli(inv_logit(alpha)). */
#include "dist/family.h"

enum { X, ALPHA, N_ARGS };

INLINE Term term(const Arg *arg)
{
    double sign = 2 * arg[X].value - 1;
    Tails seen = logistic_tails(sign * arg[ALPHA].value);
    return (Term){seen.log_below, {0, sign * seen.above}};
}

DEFINE_DENSITY

static Tails tails(double x, const double *param)
{
    double alpha = param[0];
    (void)x;
    return logistic_tails(-alpha);
}

static void drift(double x, const double *param, double *out)
{
    (void)x;
    double alpha = param[0];
    out[0] = logistic_tails(alpha).below;
}

static double guess(Tails p, const double *param)
{
    double alpha = param[0];
    return p.log_below - p.log_above > -alpha;
}

static double draw(Rng *rng, const double *param)
{
    double alpha = param[0];
    return rng_uniform(rng) * (1 + exp(-alpha)) < 1;
}

static const Family family = {
    .domain = {LOG_ODDS},
    .density = DENSITY,
    .tails = tails,
    .drift = drift,
    .guess = guess,
    .draw = draw,
};

const Dist dist_bernoulli_logit = {
    .name = "bernoulli_logit",
    .n_params = 1,
    .param_name = {"alpha"},
    .discrete = true,
    .lower = FIXED(0),
    .upper = FIXED(1),
    .family = &family,
};
