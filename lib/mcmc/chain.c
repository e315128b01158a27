#include "mcmc/chain.h"

#include <math.h>
#include <stdlib.h>

#include "mcmc/chain_driver.h"

void driver_report_progress(ChainDriver *driver, double done, double newly_planned)
{
    if (!driver->sink->progress)
        return;
    pthread_mutex_lock(&driver->reporting);
    driver->n_done += done;
    driver->n_planned += newly_planned;
    driver->sink->progress(driver->sink->context, driver->n_done, driver->n_planned);
    pthread_mutex_unlock(&driver->reporting);
}

void driver_record_failure(ChainDriver *driver, size_t chain)
{
    size_t first = driver->first_failure;
    while (chain < first && !atomic_compare_exchange_weak(&driver->first_failure, &first, chain))
        continue;
}

static double transitions_left(const ChainDriver *driver)
{
    const ChainPlan *plan = driver->plan;
    double n_rows = (double)(plan->n_draws - driver->emitted.first_row), sum = 0;
    for (size_t c = 0; c < plan->n_chains; c++)
        sum += warmup_left(&driver->chains[c]) + n_rows * (double)plan->thin;
    return plan->n_draws == CHAIN_ENDLESS ? INFINITY : sum;
}

ChainDriver *chains_open(Kernel *const *kernels, const ChainPlan *plan, const ChainSink *sink)
{
    ChainDriver *driver = NEW(ChainDriver, 1);
    *driver = (ChainDriver){.plan = plan,
                            .sink = sink,
                            .chains = memory_aligned(plan->n_chains, sizeof(RunningChain)),
                            .first_failure = plan->n_chains,
                            .in_hand = NEW(PendingBlock *, plan->threads),
                            .holds_last_round = plan->pause != NULL};
    pthread_mutex_init(&driver->reporting, NULL);
    for (size_t c = 0; c < plan->n_chains; c++) {
        RunningChain *chain = &driver->chains[c];
        chain->kernel = kernels[c];
        chain->rng = rng_new(&plan->seed, c);
        for (size_t k = 0; k < COUNT_OF(chain->pending); k++)
            chain->pending[k].block = (ChainBlock){c, .n_columns = kernels[c]->n_columns};
        pthread_mutex_init(&chain->busy, NULL);
    }
    driver->n_planned = transitions_left(driver);
    return driver;
}

void chains_close(ChainDriver *driver)
{
    for (size_t c = 0; c < driver->plan->n_chains; c++) {
        RunningChain *chain = &driver->chains[c];
        rng_free(chain->rng);
        for (size_t k = 0; k < COUNT_OF(chain->pending); k++)
            pending_block_clear(&chain->pending[k]);
        pthread_mutex_destroy(&chain->busy);
    }
    pthread_mutex_destroy(&driver->reporting);
    free(driver->chains);
    free(driver->in_hand);
    free(driver);
}

ChainsOutcome chains_advance(ChainDriver *driver, uint64_t n_rows, Error *error)
{
    driver->goal = n_rows;
    ChainsOutcome outcome = driver_warm_up(driver) ? driver_draw(driver) : CHAINS_PAUSED;
    if (!driver_has_failed(driver))
        return outcome;
    size_t failed = driver->first_failure;
    const Error *cause = &driver->chains[failed].error;
    *error = *cause;
    if (driver->plan->n_chains > 1)
        error_set(error, cause->fault, "chain %zu: %s", failed + 1, cause->text);
    return CHAINS_FAILED;
}

bool chains_run(Kernel *const *kernels, const ChainPlan *plan, const ChainSink *sink, Error *error)
{
    ChainDriver *driver = chains_open(kernels, plan, sink);
    ChainsOutcome outcome = chains_advance(driver, CHAIN_ENDLESS, error);
    chains_close(driver);
    return outcome != CHAINS_FAILED;
}

static void archive_kernel(Kernel *kernel, Archive *archive)
{
    ARCHIVE(archive, kernel->warmup);
    ARCHIVE(archive, kernel->stats);
    ARCHIVE(archive, kernel->warming_up);
    archive_text(archive, &kernel->warning);
    ARCHIVE(archive, kernel->is_stuck);
    ARCHIVE(archive, kernel->has_rival_peak);
    ARCHIVE(archive, kernel->n_restarts);
    ARCHIVE(archive, kernel->peak);
    ARCHIVE(archive, kernel->far_higher);
    ARCHIVE(archive, kernel->is_outdone);
    kernel->archive(kernel, archive);
}

/* A chain may have failed in a block that has yet to be emitted, so its error is kept too. */
static void archive_chain(RunningChain *chain, Archive *archive)
{
    ARCHIVE(archive, chain->phase);
    if (chain->phase == CHAIN_NEW)
        return;
    ARCHIVE(archive, chain->iteration);
    ARCHIVE(archive, chain->error);
    rng_archive(chain->rng, archive);
    archive_kernel(chain->kernel, archive);
    for (size_t k = 0; k < COUNT_OF(chain->pending); k++)
        pending_block_archive(&chain->pending[k], archive);
}

void chains_archive(ChainDriver *driver, Archive *archive)
{
    ARCHIVE(archive, driver->emitted);
    for (size_t c = 0; c < driver->plan->n_chains; c++)
        archive_chain(&driver->chains[c], archive);
    if (archive->is_loading)
        driver->n_planned = transitions_left(driver);
}

ChainStats chains_stats(Kernel *const *kernels, size_t n_chains)
{
    ChainStats sum = {0};
    for (size_t c = 0; c < n_chains; c++) {
        const ChainStats *stats = &kernels[c]->stats;
        if (sum.undefined == 0)
            sum.why_undefined = stats->why_undefined;
        sum.proposals += stats->proposals;
        sum.accepted += stats->accepted;
        sum.undefined += stats->undefined;
        sum.leapfrogs += stats->leapfrogs;
        sum.divergent += stats->divergent;
        sum.max_depth_hits += stats->max_depth_hits;
        sum.stuck_chains += kernels[c]->is_stuck;
    }
    return sum;
}
