/* p(x) = exp(-z^2/2) / (sigma sqrt(2 pi)), where z = (x - mu)/sigma. */
#include "dist/define.h"

enum { X, MU, SIGMA };

INLINE Term term(const Arg *arg)
{
    double inverse = arg[SIGMA].inverse, z = (arg[X].value - arg[MU].value) * inverse;
    return (Term){.value = -0.5 * z * z - arg[SIGMA].log - LOG_ROOT_TWO_PI,
                  .slope = {-z * inverse, z * inverse, (z * z - 1) * inverse}};
}

DEFINE_DENSITY(dist_normal)

typedef struct {
    double plain, squared;
} Residuals;

/* Of x[i] - mu[i * step], where the step is a constant. */
INLINE Residuals sum_residuals(size_t n, const double *x, const double *mu, size_t step)
{
    Residuals sum = {0, 0};
    size_t whole = n / LANES * LANES;
    if (whole > 0) {
        double plain[LANES] = {0}, squared[LANES] = {0};
        FOR_GROUPS (start, whole)
            FOR_LANES (lane) {
                double residual = x[start + lane] - mu[(start + lane) * step];
                plain[lane] += residual;
                squared[lane] += residual * residual;
            }
        sum = (Residuals){sum_of_lanes(plain), sum_of_lanes(squared)};
    }
    for (size_t i = whole; i < n; i++) {
        double residual = x[i] - mu[i * step];
        sum.plain += residual;
        sum.squared += residual * residual;
    }
    return sum;
}

INLINE void add_residuals(size_t n, const double *x, const double *mu, size_t step, double multiple,
                          double *adjoint)
{
    SIMD_LOOP
    for (size_t i = 0; i < n; i++)
        adjoint[i] += multiple * (x[i] - mu[i * step]);
}

INLINE double sum_with_step(size_t n, const Operand *args, size_t step, double *const *adjoint)
{
    const double *x = args[X].value, *mu = args[MU].value;
    Arg sigma = with_log(*args[SIGMA].value);
    Residuals sum = sum_residuals(n, x, mu, step);
    double count = (double)n, precision = sigma.inverse * sigma.inverse;
    double chi_square = sum.squared * precision;
    if (!isfinite(chi_square))
        return NAN;
    if (adjoint && adjoint[X])
        add_residuals(n, x, mu, step, -precision, adjoint[X]);
    if (adjoint && adjoint[MU] && step)
        add_residuals(n, x, mu, step, precision, adjoint[MU]);
    if (adjoint && adjoint[MU] && !step)
        *adjoint[MU] += sum.plain * precision;
    if (adjoint && adjoint[SIGMA])
        *adjoint[SIGMA] += (chi_square - count) * sigma.inverse;
    return -0.5 * chi_square - count * (sigma.log + LOG_ROOT_TWO_PI);
}

/* The commonest term of all: a row of x with one sigma, whose square must be well in range. */
VECTORISED_RETURNING(double, quick_sum, (size_t n, const Operand *args, double *const *adjoint),
                     (n, args, adjoint))
{
    double sigma = *args[SIGMA].value;
    if (!args[X].step || args[SIGMA].step || !(sigma > 1e-100 && sigma < 1e100))
        return NAN;
    return args[MU].step ? sum_with_step(n, args, 1, adjoint) : sum_with_step(n, args, 0, adjoint);
}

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
    .quick_sum = quick_sum,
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
