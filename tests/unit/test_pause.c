/* A run that is paused, saved and loaded into new kernels gives the rows of one that is not. */
#include "support/check.h"

#include <math.h>
#include <stdlib.h>

#include "base/checksum.h"
#include "mc-gibbs/gibbs_kernel.h"
#include "mcmc/adaptive_mh.h"
#include "mcmc/adaptive_nuts.h"
#include "support/models.h"

enum { N_CHAINS = 3, N_DRAWS = 300, MOST_THREADS = 6, MOST_UNPAUSED = 150 };

typedef enum { BY_NUTS, BY_MH, BY_GIBBS } PausedSampler;

typedef struct {
    const char *model;
    PausedSampler sampler;
    MhOptions mh;
    MetricKind metric;
    ScanOrder scan;
    size_t batch;
    double *start;
} PausedCase;

static const char TABLE[] =
    "g x y se\nA 1 28 15\nB 2 8 10\nC 3 -3 16\nD 4 7 11\nE 5 -1 9\nF 6 1 11\n";
static const char SCHOOLS[] = "mu ~ normal(0, 5); tau ~ cauchy(0, 5) T[0,]; "
                              "theta[g] ~ normal(mu, tau); y ~ normal(theta, se)";
static const char LINE[] =
    "a, b ~ normal(0, 99); s ~ exponential(0.1); y ~ normal(a + b*(x + 9), s)";
static const char CHANGE[] = "k ~ discrete_range(1, 6); m ~ normal(0, 20); "
                             "y ~ student_t(4, x <= k ? m : 0, 5)";

/* The transitions that are left before the next pause. */
static atomic_long countdown;
static atomic_bool must_pause;
static MoveResult (*own_transition)(Kernel *kernel, Rng *rng, Error *error);

static MoveResult counted_transition(Kernel *kernel, Rng *rng, Error *error)
{
    if (--countdown <= 0)
        must_pause = true;
    return own_transition(kernel, rng, error);
}

/* What one process would have. */
typedef struct {
    Compiled *compiled;
    Gibbs *gibbs;
    Kernel *kernels[N_CHAINS];
    ChainPlan plan;
    ChainSink sink;
    ChainDriver *driver;
} PausedRun;

static void format_nothing(void *context, const ChainBlock *block, size_t worker)
{
    (void)context, (void)block, (void)worker;
}

static bool add_to_checksum(void *checksum, const ChainBlock *block, size_t worker)
{
    (void)worker;
    for (size_t r = 0; r < block->n_rows; r++)
        for (size_t copy = 0; copy < block->copies[r]; copy++) {
            checksum_add(checksum, &block->chain, sizeof block->chain);
            checksum_add(checksum, block->values + r * block->n_columns,
                         block->n_columns * sizeof(double));
        }
    return true;
}

static Kernel *kernel_of(const PausedCase *test, const PausedRun *run)
{
    MhOptions mh = test->mh;
    NutsOptions nuts = NUTS_DEFAULTS;
    mh.warmup = WARMUP_AS_NEEDED;
    nuts.metric = test->metric;
    return test->sampler == BY_GIBBS ? gibbs_kernel(run->gibbs)
           : test->sampler == BY_MH  ? mh_kernel(run->compiled->target, &mh)
                                     : nuts_kernel(run->compiled->target, &nuts);
}

static PausedRun *run_open(const PausedCase *test, uint64_t n_draws, size_t threads, Checksum *rows)
{
    PausedRun *run = NEW(PausedRun, 1);
    ModelSpec spec = {{"model", test->model}, .reads_elements = test->sampler == BY_GIBBS};
    Compiled *compiled = run->compiled =
        compiled_try(spec, TABLE, test->mh.step > 0 ? SCALE_NATURAL : SCALE_LEARNT, test->batch);
    assert_non_null(compiled->target);
    compiled->starts = (Starts){test->start != NULL, .values = test->start};
    GibbsOptions options = {.scan = test->scan,
                            .warmup = 200,
                            .selection = &compiled->selection,
                            .starts = &compiled->starts};
    if (test->sampler == BY_GIBBS)
        run->gibbs = gibbs_new(compiled->model, &options, &compiled->error);
    for (size_t c = 0; c < N_CHAINS; c++) {
        run->kernels[c] = kernel_of(test, run);
        own_transition = run->kernels[c]->transition;
        run->kernels[c]->transition = counted_transition;
    }
    run->plan =
        (ChainPlan){N_CHAINS, n_draws, 3, threads, {gsl_rng_mt19937, .seed = 1}, &must_pause};
    run->sink = (ChainSink){rows, format_nothing, .emit = add_to_checksum};
    run->driver = chains_open(run->kernels, &run->plan, &run->sink);
    return run;
}

static void run_close(PausedRun *run)
{
    chains_close(run->driver);
    for (size_t c = 0; c < N_CHAINS; c++)
        run->kernels[c]->free(run->kernels[c]);
    gibbs_free(run->gibbs);
    compiled_free(run->compiled);
    free(run);
}

/* What a run leaves behind. */
typedef struct {
    Archive state;
    Checksum rows, rows_at_state;
    ChainStats stats;
    size_t n_pauses;
} PausedOutcome;

/* Goes on from the last state, if there is one. With an `rng` it pauses at random, and each time it
 * starts again with another number of threads. */
static void run_to_end(const PausedCase *test, uint64_t n_draws, Rng *rng, PausedOutcome *outcome)
{
    for (ChainsOutcome result = CHAINS_PAUSED; result == CHAINS_PAUSED; outcome->n_pauses++) {
        outcome->rows = outcome->rows_at_state;
        PausedRun *run =
            run_open(test, n_draws, rng ? 1 + rng_below(rng, MOST_THREADS) : 1, &outcome->rows);
        Archive loaded = outcome->state;
        loaded.is_loading = true;
        if (loaded.length > 0)
            chains_archive(run->driver, &loaded);
        assert_int_equal(loaded.n_loaded, loaded.length);

        countdown = rng ? 1 + (long)rng_below(rng, MOST_UNPAUSED) : 1000000000;
        must_pause = false;
        Error error;
        assert_int_equal(chains_advance(run->driver, CHAIN_ENDLESS, &error), CHAINS_PAUSED);
        outcome->state = (Archive){0};
        chains_archive(run->driver, &outcome->state);
        outcome->rows_at_state = outcome->rows;
        if (!must_pause)
            result = chains_advance(run->driver, CHAIN_ENDLESS, &error);
        assert_int_not_equal(result, CHAINS_FAILED);
        outcome->stats = chains_stats(run->kernels, N_CHAINS);
        run_close(run);
        archive_free(&loaded);
    }
}

/* The paused run is also made in two parts, of which the second has a larger number of draws. */
static ChainStats assert_pauses_change_nothing(PausedCase test)
{
    Rng *rng = rng_new(&(Seed){gsl_rng_mt19937, .seed = 2}, 0);
    PausedOutcome whole = {0}, parts = {0};
    run_to_end(&test, N_DRAWS, NULL, &whole);
    run_to_end(&test, N_DRAWS / 2, rng, &parts);
    run_to_end(&test, N_DRAWS, rng, &parts);
    assert_true(parts.n_pauses > 20);
    assert_true(whole.rows.length > sizeof(double) * N_CHAINS * N_DRAWS);
    assert_int_equal(checksum_value(&parts.rows), checksum_value(&whole.rows));
    assert_int_equal(parts.stats.proposals, whole.stats.proposals);
    assert_close(parts.stats.accepted, whole.stats.accepted, 0);
    assert_int_equal(parts.stats.stuck_chains, whole.stats.stuck_chains);
    archive_free(&whole.state);
    archive_free(&parts.state);
    rng_free(rng);
    return whole.stats;
}

static void nuts_with_learnt_centring_and_each_metric(void **state)
{
    (void)state;
    assert_pauses_change_nothing((PausedCase){SCHOOLS, .sampler = BY_NUTS});
    assert_pauses_change_nothing((PausedCase){LINE, BY_NUTS, .metric = METRIC_DENSE});
    assert_pauses_change_nothing((PausedCase){LINE, BY_NUTS, .metric = METRIC_LOW_RANK});
}

static void each_method_of_metropolis(void **state)
{
    (void)state;
    assert_pauses_change_nothing((PausedCase){SCHOOLS, .sampler = BY_MH});
    assert_pauses_change_nothing((PausedCase){CHANGE, .sampler = BY_MH});
    assert_pauses_change_nothing((PausedCase){LINE, BY_MH, .mh.mixed = true});
    assert_pauses_change_nothing((PausedCase){LINE, BY_MH, .mh.method = MH_MALA});
    assert_pauses_change_nothing((PausedCase){LINE, BY_MH, .mh = {MH_ULA, .step = 1e-3}});
    assert_pauses_change_nothing((PausedCase){LINE, BY_MH, {MH_SGLD, .step = 1e-4}, .batch = 3});
}

static void each_scan_of_gibbs(void **state)
{
    (void)state;
    assert_pauses_change_nothing((PausedCase){SCHOOLS, .sampler = BY_GIBBS});
    assert_pauses_change_nothing((PausedCase){LINE, .sampler = BY_GIBBS});
    assert_pauses_change_nothing((PausedCase){CHANGE, BY_GIBBS, .scan = SCAN_RANDOM});
}

/* The chains begin in a trap so narrow that no double lies beside its centre. */
static void chains_that_restart(void **state)
{
    (void)state;
    PausedCase trapped = {"u ~ flat; v ~ normal(0, 1); y ~ normal(v, se); "
                          "target += u > 1e5 ? -2e9 - 1e40*(u - 1e6)^2 : -u^2",
                          BY_NUTS, .start = (double[]){1e6, NAN}};
    assert_int_equal(assert_pauses_change_nothing(trapped).stuck_chains, N_CHAINS);
}

static void a_checksum_depends_on_every_byte_and_not_on_the_pieces(void **state)
{
    (void)state;
    unsigned char bytes[29] = {0};
    uint64_t whole = checksum_of(bytes, sizeof bytes);
    for (size_t i = 0; i < sizeof bytes; i++) {
        assert_int_not_equal(checksum_of(bytes, i), whole);
        bytes[i] = 0x80;
        Checksum in_two = {0};
        checksum_add(&in_two, bytes, i / 2);
        checksum_add(&in_two, bytes + i / 2, sizeof bytes - i / 2);
        assert_int_equal(checksum_value(&in_two), checksum_of(bytes, sizeof bytes));
        assert_int_not_equal(checksum_value(&in_two), whole);
        bytes[i] = 0;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nuts_with_learnt_centring_and_each_metric),
        cmocka_unit_test(each_method_of_metropolis),
        cmocka_unit_test(each_scan_of_gibbs),
        cmocka_unit_test(chains_that_restart),
        cmocka_unit_test(a_checksum_depends_on_every_byte_and_not_on_the_pieces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
