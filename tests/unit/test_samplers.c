/* The kernels with their default warm-up, on densities that are hard to tune for by hand. */
#include "support/check.h"

#include <math.h>
#include <string.h>

#include <gsl/gsl_errno.h>

#include "mcmc/adaptive_mh.h"
#include "mcmc/adaptive_nuts.h"
#include "support/toy.h"

enum { N_CHAINS = 2 };

typedef enum { WALK, WALK_WITHOUT_GRADIENT, MIXED, MALA, NUTS, N_SAMPLERS } Sampler;

/* With default settings. It frees the toy. */
static ToyDraws sample(Toy *toy, Sampler sampler, uint64_t n_draws)
{
    MhOptions mh = {sampler == MALA ? MH_MALA : MH_WALK, .warmup = WARMUP_AS_NEEDED,
                    .mixed = sampler == MIXED};
    if (sampler == WALK_WITHOUT_GRADIENT || sampler == MIXED)
        toy->target.gradient = NULL;
    Kernel *kernels[N_CHAINS];
    for (size_t c = 0; c < N_CHAINS; c++)
        kernels[c] = sampler == NUTS ? nuts_kernel(&toy->target, &NUTS_DEFAULTS)
                                     : mh_kernel(&toy->target, &mh);
    toy->target.free(&toy->target);
    return toy_run(kernels, (ChainPlan){.n_chains = N_CHAINS, .n_draws = n_draws});
}

/* Within five standard errors. That of the sd, relative, is sqrt((kurtosis - 1)/(4 ess)), and no
 * density here has a kurtosis over 5. */
static void check_column(const ToyDraws *draws, size_t column, double mean, double sd,
                         double least_ess)
{
    assert_true(draws->ok);
    assert_null(draws->warning);
    ToySummary summary = toy_summary(draws, column);
    assert_true(summary.ess > least_ess);
    assert_close(summary.mean, mean, 5 * sd / sqrt(summary.ess));
    assert_relative(summary.sd, sd, 5 / sqrt(summary.ess));
}

/* Standardised, each coordinate is `correlation` times the one before, plus noise. */
typedef struct {
    size_t n;
    double correlation, least_sd, most_sd, offset;
} Normal;

static double sd_of(const Normal *normal, size_t i)
{
    double ratio = normal->most_sd / normal->least_sd;
    return normal->least_sd * pow(ratio, (double)i / (double)(normal->n - 1));
}

static double normal_density(const void *data, const double *x, double *gradient)
{
    const Normal *normal = data;
    double r = normal->correlation, sd = normal->least_sd, ratio = sd_of(normal, 1) / sd;
    double sum = 0, before = 0;
    for (size_t i = 0; i < normal->n; i++) {
        double z = (x[i] - normal->offset) / sd, residual = z - r * before;
        double pull = i == 0 ? residual : residual / (1 - r * r);
        sum -= residual * pull / 2;
        gradient[i] = -pull / sd;
        if (i > 0)
            gradient[i - 1] += r * pull * ratio / sd;
        before = z;
        sd *= ratio;
    }
    return sum;
}

/* At best a random walk has an effective size of 0.3/n for each draw. Each sampler must come within
 * a small factor of what it does on a standard normal. */
static void check_normal(Normal normal, Sampler sampler)
{
    uint64_t n_draws = sampler == NUTS ? 500 : sampler == MALA ? 2000 : 1000 * normal.n;
    ToyDraws draws = sample(toy_new(normal.n, 0, normal_density, &normal), sampler, n_draws);
    for (size_t i = 0; i < normal.n; i += 1 + normal.n / 8)
        check_column(&draws, i, normal.offset, sd_of(&normal, i), 150);
    if (sampler == NUTS)
        assert_true(draws.stats.leapfrogs < 16 * draws.stats.proposals);
    toy_draws_free(&draws);
}

static void scales_from_a_millionth_to_a_million_far_from_zero(void **state)
{
    (void)state;
    for (Sampler sampler = 0; sampler < N_SAMPLERS; sampler++)
        check_normal((Normal){5, 0, 1e-6, 1e6, 1e5}, sampler);
}

static void a_correlation_of_five_nines(void **state)
{
    (void)state;
    for (Sampler sampler = 0; sampler < N_SAMPLERS; sampler++)
        check_normal((Normal){2, 0.99999, 0.01, 1000, -50}, sampler);
}

static void twenty_five_collinear_coordinates(void **state)
{
    (void)state;
    Normal normal = {25, 0.999, 0.001, 100, 30};
    check_normal(normal, WALK);
    check_normal(normal, MALA);
    check_normal(normal, NUTS);
}

/* That is three times the random walk's best. */
static void independent_proposals_suit_a_normal(void **state)
{
    (void)state;
    enum { N_DRAWS = 20000 };
    Normal normal = {5, 0.99, 0.1, 10, 3};
    ToyDraws draws = sample(toy_new(normal.n, 0, normal_density, &normal), MIXED, N_DRAWS);
    for (size_t i = 0; i < normal.n; i++)
        check_column(&draws, i, normal.offset, sd_of(&normal, i), 3 * 0.3 / 5 * N_CHAINS * N_DRAWS);
    toy_draws_free(&draws);
}

static void five_hundred_coordinates(void **state)
{
    (void)state;
    check_normal((Normal){500, 0, 0.01, 100, 1}, NUTS);
}

static double leapfrogs_with(MetricKind metric)
{
    Toy *toy = toy_new(4, 0, normal_density, &(Normal){4, 0.9999, 1, 1, 0});
    NutsOptions options = NUTS_DEFAULTS;
    options.metric = metric;
    Kernel *kernel = nuts_kernel(&toy->target, &options);
    ToyDraws draws = toy_run(&kernel, (ChainPlan){.n_chains = 1, .n_draws = 200});
    toy_draws_free(&draws);
    toy->target.free(&toy->target);
    return (double)draws.stats.leapfrogs / 200;
}

/* The longest axis is some 200 times the shortest, which a diagonal metric cannot mend. */
static void directions_shorten_trajectories(void **state)
{
    (void)state;
    assert_true(leapfrogs_with(METRIC_DIAGONAL) > 30);
    assert_true(leapfrogs_with(METRIC_LOW_RANK) < 8);
    assert_true(leapfrogs_with(METRIC_DENSE) < 8);
}

/* Uniform on (0, 0.01) x (-100, 100), with a gradient that says the first is far wider. */
static double box(const void *data, const double *x, double *gradient)
{
    (void)data;
    gradient[0] = -x[0] / 1e4;
    gradient[1] = 0;
    return x[0] > 0 && x[0] < 0.01 && fabs(x[1]) < 100 ? -x[0] * x[0] / 2e4 : -INFINITY;
}

static void cliffs_that_gradients_do_not_show(void **state)
{
    (void)state;
    Toy *toy = toy_new(2, 0, box, NULL);
    toy->start = (const double[]){0.001, 0};
    ToyDraws draws = sample(toy, WALK, 10000);
    check_column(&draws, 0, 0.005, 0.01 / sqrt(12), 300);
    check_column(&draws, 1, 0, 200 / sqrt(12), 300);
    toy_draws_free(&draws);
}

/* k is as good as normal(1e6, 1000) and x ~ normal(k, 30); b ~ bernoulli(0.3). */
static double counts(const void *data, const double *x, double *gradient)
{
    (void)data;
    double z = (x[1] - 1e6) / 1000, residual = (x[0] - x[1]) / 30;
    gradient[0] = -residual / 30;
    if (x[2] != 0 && x[2] != 1)
        return -INFINITY;
    return -z * z / 2 - residual * residual / 2 + log(x[2] == 1 ? 0.3 : 0.7);
}

static void a_wide_count_tied_to_a_continuous_unknown(void **state)
{
    (void)state;
    ToyDraws draws = sample(toy_new(1, 2, counts, NULL), WALK, 10000);
    check_column(&draws, 0, 1e6, hypot(1000, 30), 300);
    check_column(&draws, 1, 1e6, 1000, 300);
    check_column(&draws, 2, 0.3, sqrt(0.21), 300);
    toy_draws_free(&draws);
}

static struct {
    Rng *rng;
    uint64_t n_calls;
} noise;

/* The log of an unbiased estimate, with a standard deviation of 1.5. */
static double noisy_normal(const void *data, const double *x, double *gradient)
{
    noise.n_calls++;
    return normal_density(data, x, gradient) + 1.5 * rng_normal(noise.rng) - 1.125;
}

static ToyDraws sample_noisy(uint64_t n_draws)
{
    Normal normal = {2, 0.8, 0.05, 2, 4};
    Toy *toy = toy_new(2, 0, noisy_normal, &normal);
    toy->target.gradient = NULL;
    noise.rng = rng_new(&(Seed){.type = gsl_rng_mt19937, .stream = 1}, 0);
    noise.n_calls = 0;
    Kernel *kernel =
        mh_kernel(&toy->target, &(MhOptions){.warmup = WARMUP_AS_NEEDED, .noisy = true});
    ToyDraws draws = toy_run(&kernel, (ChainPlan){.n_chains = 1, .n_draws = n_draws});
    rng_free(noise.rng);
    toy->target.free(&toy->target);
    return draws;
}

/* Both runs have the same warm-up, which may estimate more often. */
static void a_noisy_density_is_estimated_once_for_each_proposal(void **state)
{
    (void)state;
    ToyDraws first = sample_noisy(1);
    uint64_t until_first = noise.n_calls;
    ToyDraws draws = sample_noisy(40001);
    assert_int_equal(noise.n_calls - until_first, 40000);
    check_column(&draws, 0, 4, 0.05, 400);
    check_column(&draws, 1, 4, 2, 400);
    toy_draws_free(&first);
    toy_draws_free(&draws);
}

/* Only the first coordinate plus `*data` times the second is known. */
static double ridge(const void *data, const double *x, double *gradient)
{
    double slope = *(const double *)data, sum = x[0] + slope * x[1];
    gradient[0] = -sum;
    gradient[1] = -sum * slope;
    return -sum * sum / 2;
}

static void an_improper_posterior_gets_a_warning(void **state)
{
    (void)state;
    const Sampler samplers[] = {WALK, MALA, NUTS};
    for (int i = 0; i < 6; i++) {
        double slope = i % 2;
        ToyDraws draws = sample(toy_new(2, 0, ridge, &slope), samplers[i / 2], 1);
        assert_non_null(draws.warning);
        assert_non_null(strstr(draws.warning, "improper"));
        toy_draws_free(&draws);
    }
}

/* Normal, but not defined below `*data`. */
static double partly_defined(const void *data, const double *x, double *gradient)
{
    gradient[0] = -x[0];
    return x[0] < *(const double *)data ? NAN : -x[0] * x[0] / 2;
}

static void nan_is_rejected_and_counted(void **state)
{
    (void)state;
    for (Sampler sampler = 0; sampler < N_SAMPLERS; sampler++) {
        ToyDraws draws = sample(toy_new(1, 0, partly_defined, &(double){0}), sampler, 4000);
        check_column(&draws, 0, sqrt(2 / M_PI), sqrt(1 - 2 / M_PI), 200);
        assert_true(draws.stats.undefined > 100);
        assert_non_null(strstr(draws.stats.why_undefined.text, "the toy at -"));
        toy_draws_free(&draws);
    }
}

static void no_start_is_explained(void **state)
{
    (void)state;
    ToyDraws draws = sample(toy_new(1, 0, partly_defined, &(double){10}), WALK, 1);
    assert_false(draws.ok);
    assert_non_null(strstr(draws.error.text, "chain 1: found no start"));
    assert_non_null(strstr(draws.error.text, "the toy at"));
    toy_draws_free(&draws);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scales_from_a_millionth_to_a_million_far_from_zero),
        cmocka_unit_test(a_correlation_of_five_nines),
        cmocka_unit_test(twenty_five_collinear_coordinates),
        cmocka_unit_test(independent_proposals_suit_a_normal),
        cmocka_unit_test(five_hundred_coordinates),
        cmocka_unit_test(directions_shorten_trajectories),
        cmocka_unit_test(cliffs_that_gradients_do_not_show),
        cmocka_unit_test(a_wide_count_tied_to_a_continuous_unknown),
        cmocka_unit_test(a_noisy_density_is_estimated_once_for_each_proposal),
        cmocka_unit_test(an_improper_posterior_gets_a_warning),
        cmocka_unit_test(nan_is_rejected_and_counted),
        cmocka_unit_test(no_start_is_explained),
    };
    gsl_set_error_handler_off();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
