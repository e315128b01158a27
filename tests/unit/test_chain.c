/* The driver, with a kernel that counts. */
#include "support/check.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "mcmc/chain.h"

enum { N_CHAINS = 3, MOST_THREADS = 8, MOST_ROWS = 40000 };

/* Its row is its count of moves and a random number. It moves at every `period`-th transition. */
typedef struct {
    Kernel kernel;
    uint64_t n_transitions, n_adaptations, period, fail_at, extra_warmup;
    double n_moves, random;
} CountingKernel;

static bool start(Kernel *kernel, Rng *rng, size_t chain, Error *error)
{
    (void)rng;
    return ((CountingKernel *)kernel)->fail_at > 0 ||
           FAIL(error, FAULT_RUN, "no start for %zu", chain);
}

static MoveResult transition(Kernel *kernel, Rng *rng, Error *error)
{
    CountingKernel *counter = (CountingKernel *)kernel;
    kernel->stats.proposals++;
    if (++counter->n_transitions == counter->fail_at) {
        error_set(error, FAULT_RUN, "it broke");
        return MOVE_FAILED;
    }
    if (counter->n_transitions % counter->period != 0)
        return MOVE_STAYED;
    counter->n_moves++;
    counter->random = rng_uniform(rng);
    return MOVE_MADE;
}

static void adapt(Kernel *kernel, Rng *rng, uint64_t iteration)
{
    (void)rng;
    CountingKernel *counter = (CountingKernel *)kernel;
    counter->n_adaptations++;
    if (iteration == 0)
        kernel->warmup += counter->extra_warmup;
}

static void row(Kernel *kernel, double *values)
{
    values[0] = ((CountingKernel *)kernel)->n_moves;
    values[1] = ((CountingKernel *)kernel)->random;
}

typedef struct {
    double chain, n_moves, random;
} CounterRow;

typedef struct {
    CountingKernel counters[N_CHAINS];
    ChainPlan plan;
    CounterRow pending[MOST_THREADS][MOST_ROWS], rows[MOST_ROWS];
    size_t n_pending[MOST_THREADS], n_rows, wanted;
    double done, planned;
    ChainStats stats;
    Error error;
} CounterRun;

static void format(void *context, const ChainBlock *block, size_t worker)
{
    CounterRun *run = context;
    run->n_pending[worker] = 0;
    for (size_t r = 0; r < block->n_rows; r++)
        for (size_t copy = 0; copy < block->copies[r]; copy++)
            run->pending[worker][run->n_pending[worker]++] =
                (CounterRow){(double)block->chain, block->values[2 * r], block->values[2 * r + 1]};
}

static bool emit(void *context, const ChainBlock *block, size_t worker)
{
    (void)block;
    CounterRun *run = context;
    memcpy(run->rows + run->n_rows, run->pending[worker],
           run->n_pending[worker] * sizeof(CounterRow));
    run->n_rows += run->n_pending[worker];
    return run->n_rows < run->wanted;
}

static void progress(void *context, double done, double planned)
{
    ((CounterRun *)context)->done = done;
    ((CounterRun *)context)->planned = planned;
}

static CounterRun *run_new(size_t n_chains, uint64_t n_draws, size_t threads)
{
    CounterRun *run = NEW(CounterRun, 1);
    run->plan = (ChainPlan){n_chains, n_draws, 1, threads, .seed.type = gsl_rng_mt19937};
    run->wanted = MOST_ROWS;
    for (size_t c = 0; c < N_CHAINS; c++)
        run->counters[c] = (CountingKernel){
            .kernel = {2, .start = start, .transition = transition, .adapt = adapt, .row = row},
            .period = 1,
            .fail_at = UINT64_MAX};
    return run;
}

static bool run_chains(CounterRun *run)
{
    Kernel *kernels[N_CHAINS];
    for (size_t c = 0; c < N_CHAINS; c++)
        kernels[c] = &run->counters[c].kernel;
    bool ok =
        chains_run(kernels, &run->plan, &(ChainSink){run, format, emit, progress}, &run->error);
    run->stats = chains_stats(kernels, run->plan.n_chains);
    return ok;
}

static void warm_up_is_neither_written_nor_counted(void **state)
{
    (void)state;
    CounterRun *run = run_new(1, 500, 1);
    run->plan.thin = 3;
    run->counters[0].kernel.warmup = 250;
    run->counters[0].extra_warmup = 7;
    assert_true(run_chains(run));
    assert_int_equal(run->counters[0].n_adaptations, 257);
    assert_int_equal(run->stats.proposals, 1500);
    assert_int_equal(run->n_rows, 500);
    for (size_t i = 0; i < 500; i++)
        assert_close(run->rows[i].n_moves, 257 + 3 * ((double)i + 1), 0);
    assert_close(run->done, 1757, 0);
    assert_close(run->planned, 1757, 0);
    free(run);
}

static void a_chain_that_stays_repeats_its_row(void **state)
{
    (void)state;
    CounterRun *run = run_new(1, 1000, 2);
    run->plan.thin = 2;
    run->counters[0].period = 7;
    assert_true(run_chains(run));
    assert_int_equal(run->n_rows, 1000);
    for (size_t i = 0; i < 1000; i++)
        assert_int_equal(run->rows[i].n_moves, 2 * (i + 1) / 7);
    free(run);
}

static void threads_change_nothing(void **state)
{
    (void)state;
    CounterRun *alone = run_new(N_CHAINS, 12000, 1);
    assert_true(run_chains(alone));
    double n_seen[N_CHAINS] = {0};
    for (const CounterRow *r = alone->rows; r < alone->rows + alone->n_rows; r++)
        assert_close(r->n_moves, ++n_seen[(size_t)r->chain], 0);
    assert_int_equal(alone->n_rows, N_CHAINS * 12000);
    assert_true(alone->counters[0].random != alone->counters[1].random);
    for (size_t threads = 2; threads <= MOST_THREADS; threads *= 2) {
        CounterRun *run = run_new(N_CHAINS, 12000, threads);
        assert_true(run_chains(run));
        assert_memory_equal(run->rows, alone->rows, sizeof run->rows);
        free(run);
    }
    free(alone);
}

static void an_endless_run_ends_with_its_reader(void **state)
{
    (void)state;
    CounterRun *run = run_new(2, CHAIN_ENDLESS, 4);
    run->wanted = 1000;
    assert_true(run_chains(run));
    assert_in_range(run->n_rows, 1000, 2000);
    free(run);
}

static void rows_before_a_failure_are_emitted(void **state)
{
    (void)state;
    CounterRun *run = run_new(1, 1000, 2);
    run->counters[0].fail_at = 300;
    assert_false(run_chains(run));
    assert_int_equal(run->n_rows, 299);
    assert_string_equal(run->error.text, "it broke");
    free(run);
}

static void the_first_chain_to_fail_in_warm_up_is_named(void **state)
{
    (void)state;
    CounterRun *run = run_new(N_CHAINS, 10, N_CHAINS);
    run->counters[1].kernel.warmup = run->counters[1].fail_at = 100000;
    run->counters[2].kernel.warmup = run->counters[2].fail_at = 1;
    assert_false(run_chains(run));
    assert_int_equal(run->n_rows, 0);
    assert_string_equal(run->error.text, "chain 2: it broke");
    free(run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(warm_up_is_neither_written_nor_counted),
        cmocka_unit_test(a_chain_that_stays_repeats_its_row),
        cmocka_unit_test(threads_change_nothing),
        cmocka_unit_test(an_endless_run_ends_with_its_reader),
        cmocka_unit_test(rows_before_a_failure_are_emitted),
        cmocka_unit_test(the_first_chain_to_fail_in_warm_up_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
