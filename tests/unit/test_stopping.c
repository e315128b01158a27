/* The rules of --until-ess and --until-se, on series whose means and autocorrelations are known. */
#include "support/check.h"

#include <math.h>
#include <stdlib.h>

#include "mc-mean/mean.h"
#include "mc-mean/precision.h"
#include "mcmc/stopping_rule.h"

enum { MOST_CHAINS = 4, BLOCK_ROWS = 512 };

/* A function of a stationary normal AR(1) series of unit variance. */
typedef struct {
    double rho;
    double (*transform)(double z, size_t chain);
    size_t n_chains;
    Rng *rng;
    double z[MOST_CHAINS];
} KnownSeries;

static double itself(double z, size_t chain)
{
    (void)chain;
    return z;
}

static double lognormal(double z, size_t chain)
{
    return exp(itself(z, chain));
}

/* Its probability is 0.001. */
static double rare_event(double z, size_t chain)
{
    return itself(z, chain) > 3.0902323062;
}

static double far_and_tiny(double z, size_t chain)
{
    return 1e-190 + 1e-200 * itself(z, chain);
}

static double first_is_shifted(double z, size_t chain)
{
    return z + (chain == 0 ? 1 : 0);
}

static double first_is_wider(double z, size_t chain)
{
    return z * (chain == 0 ? 3 : 1);
}

/* The sign comes from digits of z that are as good as independent. */
static double with_random_sign(double z, size_t chain)
{
    return copysign(z, sin(1e9 * itself(z, chain)));
}

static double constant(double z, size_t chain)
{
    return 0 * itself(z, chain);
}

static void series_start(KnownSeries *series, uint64_t replicate)
{
    series->rng = rng_new(&(Seed){gsl_rng_mt19937, .seed = 1}, replicate);
    rng_fill_normal(series->rng, series->n_chains, series->z);
}

static void series_next(KnownSeries *series, size_t chain, size_t n, double *x)
{
    double rho = series->rho, *z = &series->z[chain];
    for (size_t i = 0; i < n; i++) {
        *z = rho * *z + sqrt(1 - rho * rho) * rng_normal(series->rng);
        x[i] = series->transform(*z, chain);
    }
}

static size_t block_before(size_t n_done, size_t n_wanted)
{
    return n_wanted - n_done < BLOCK_ROWS ? n_wanted - n_done : BLOCK_ROWS;
}

typedef struct {
    bool is_met;
    size_t n_rows;     /* of each chain */
    Estimate estimate; /* as mc-mean would give it */
} StoppedRun;

/* Gives rows up to number `end` to mc-mean's estimator, and to the rule if there is one. */
static void extend(KnownSeries *series, size_t end, MeanStream *stream, StoppingRule *rule)
{
    double x[BLOCK_ROWS];
    size_t copies[BLOCK_ROWS];
    uint64_t chain[BLOCK_ROWS];
    for (size_t n; (n = block_before(stream->n_rows / series->n_chains, end)) > 0;)
        for (size_t c = 0; c < series->n_chains; c++) {
            series_next(series, c, n, x);
            for (size_t i = 0; i < n; i++) {
                copies[i] = 1;
                chain[i] = c;
            }
            stream_add(stream, &(DrawBlock){n, (const double *[]){x}, NULL, chain});
            if (rule)
                stopping_rule_add(rule, &(ChainBlock){c, n, 1, x, copies});
        }
}

static StoppedRun until_ess(KnownSeries series, uint64_t replicate, double target)
{
    series_start(&series, replicate);
    MeanStream stream = stream_new(MEAN_PLAIN, 1, BLOCK_ROWS, ROWS_IN_CHAINS);
    StoppingRule *rule = stopping_rule_new(series.n_chains, 1, target);
    StoppedRun run = {0};
    for (size_t look = FIRST_JUDGED_ROWS; !run.is_met && look < 1000000;) {
        extend(&series, run.n_rows = look, &stream, rule);
        StoppingVerdict verdict = stopping_rule_judge(rule);
        run.is_met = verdict.growth <= 1;
        look = stopping_rule_next(look, verdict);
    }
    run.estimate = stream_estimate(&stream, 0);
    stopping_rule_free(rule);
    stream_free(&stream);
    rng_free(series.rng);
    return run;
}

static StoppedRun until_se(KnownSeries series, uint64_t replicate, double target)
{
    series_start(&series, replicate);
    MeanStream stream = stream_new(MEAN_PLAIN, 1, BLOCK_ROWS,
                                   series.n_chains > 1 ? ROWS_IN_CHAINS : ROWS_IN_SERIES);
    stream.keeps_serial = true;
    StoppedRun run = {0};
    for (size_t look = FEWEST_TO_STOP / series.n_chains; !run.is_met;) {
        extend(&series, run.n_rows = look, &stream, NULL);
        double growth = growth_for_error(&stream, 0, target);
        run.is_met = growth <= 1;
        look = next_look(look, growth);
    }
    run.estimate = stream_estimate(&stream, 0);
    stream_free(&stream);
    rng_free(series.rng);
    return run;
}

typedef StoppedRun StoppingMethod(KnownSeries series, uint64_t replicate, double target);

/* Of N_REPLICATES 95% intervals, the share that cover has a standard error of 0.011, and may be
 * three of those too low. Returns the geometric mean of the runs' lengths. */
static double assert_covers(StoppingMethod *method, KnownSeries series, double target, double mean)
{
    enum { N_REPLICATES = 400 };
    double n_covered = 0, log_lengths = 0;
    for (uint64_t k = 0; k < N_REPLICATES; k++) {
        StoppedRun run = method(series, k, target);
        MeanInterval interval = estimate_interval(&run.estimate, 0.95);
        assert_true(run.is_met);
        n_covered += interval.lower <= mean && mean <= interval.upper;
        log_lengths += log((double)(run.n_rows * series.n_chains));
    }
    print_message("# coverage %.3f, with about %.0f rows\n", n_covered / N_REPLICATES,
                  exp(log_lengths / N_REPLICATES));
    assert_true(n_covered / N_REPLICATES > 0.917);
    return exp(log_lengths / N_REPLICATES);
}

/* An AR(1) series needs (1 + rho)/(1 - rho) rows for each effective draw. */
static void intervals_cover_after_until_ess(void **state)
{
    (void)state;
    double n = assert_covers(until_ess, (KnownSeries){0.8, itself, .n_chains = 4}, 400, 0);
    assert_in_range(n, 9 * 400, 2 * 9 * 400);
    n = assert_covers(until_ess, (KnownSeries){0.95, itself, .n_chains = 1}, 10, 0);
    assert_true(n > 39 * LEAST_TARGET_ESS);
    assert_covers(until_ess, (KnownSeries){0.5, lognormal, .n_chains = 2}, 400, exp(0.5));
}

static void a_long_run_stops_near_its_target_on_any_scale(void **state)
{
    (void)state;
    StoppedRun run = until_ess((KnownSeries){0.9, itself, .n_chains = 4}, 0, 50000);
    assert_in_range(4 * run.n_rows, 19 * 50000, 1.25 * 19 * 50000);
    run = until_ess((KnownSeries){0.9, far_and_tiny, .n_chains = 4}, 0, 50000);
    assert_in_range(4 * run.n_rows, 19 * 50000, 1.25 * 19 * 50000);
    run = until_ess((KnownSeries){0.5, itself, .n_chains = 1}, 0, 50000);
    assert_in_range(run.n_rows, 3 * 50000, 1.25 * 3 * 50000);
}

/* The mean of this series is as good as that of independent rows, and its tails are not. */
static void the_tails_count_however_large_the_target(void **state)
{
    (void)state;
    StoppedRun small = until_ess((KnownSeries){0.97, with_random_sign, .n_chains = 4}, 0, 2000);
    StoppedRun large = until_ess((KnownSeries){0.97, with_random_sign, .n_chains = 4}, 0, 100000);
    assert_true(4 * small.n_rows > 3 * 2000);
    assert_relative((double)large.n_rows / 100000, (double)small.n_rows / 2000, 0.4);
}

static void chains_that_disagree_or_never_move_do_not_stop(void **state)
{
    (void)state;
    assert_false(until_ess((KnownSeries){0, first_is_shifted, .n_chains = 4}, 0, 100).is_met);
    assert_false(until_ess((KnownSeries){0, first_is_wider, .n_chains = 4}, 0, 100).is_met);
    assert_false(until_ess((KnownSeries){0, constant, .n_chains = 2}, 0, 100).is_met);
}

/* The mean of n independent rows has the variance sd^2/n. */
static void intervals_cover_after_until_se(void **state)
{
    (void)state;
    double n = assert_covers(until_se, (KnownSeries){0, itself, .n_chains = 1}, 0.01, 0);
    assert_in_range(n, 10000, 11000);
    assert_covers(until_se, (KnownSeries){0, lognormal, .n_chains = 1}, 0.5, exp(0.5));
    assert_covers(until_se, (KnownSeries){0, lognormal, .n_chains = 1}, 0.05, exp(0.5));
    assert_covers(until_se, (KnownSeries){0, rare_event, .n_chains = 1}, 3e-4, 0.001);
}

static void they_cover_for_correlated_rows_too(void **state)
{
    (void)state;
    double n = assert_covers(until_se, (KnownSeries){0.9, itself, .n_chains = 1}, 0.05, 0);
    assert_in_range(n, 19 * 400, 1.5 * 19 * 400);
    assert_covers(until_se, (KnownSeries){0.97, itself, .n_chains = 4}, 0.5, 0);
}

static void an_event_that_is_never_seen_takes_three_over_the_target(void **state)
{
    (void)state;
    StoppedRun run = until_se((KnownSeries){0, constant, .n_chains = 1}, 0, 1e-6);
    assert_in_range(run.n_rows, 3000000, 3100000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_cover_after_until_ess),
        cmocka_unit_test(a_long_run_stops_near_its_target_on_any_scale),
        cmocka_unit_test(the_tails_count_however_large_the_target),
        cmocka_unit_test(chains_that_disagree_or_never_move_do_not_stop),
        cmocka_unit_test(intervals_cover_after_until_se),
        cmocka_unit_test(they_cover_for_correlated_rows_too),
        cmocka_unit_test(an_event_that_is_never_seen_takes_three_over_the_target),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
