/* The driver's first stage: starting the chains, and warming them up. A chain is abandoned only
 * when one with a lower number has failed, so the failure that is reported is the same for any
 * number of threads. */
#include <math.h>

#include "base/parallel.h"
#include "mcmc/chain_driver.h"

enum { WARMUP_REPORTS = 100 };

/* A chain that is still stuck after this many restarts goes on as it is. */
enum { MOST_WARMUP_RESTARTS = 3 };

static bool may_go_on(const ChainDriver *driver, size_t number)
{
    return number < driver->first_failure && !driver_must_pause(driver);
}

static bool all_are(const ChainDriver *driver, ChainPhase phase)
{
    for (size_t c = 0; c < driver->plan->n_chains; c++)
        if (driver->chains[c].phase != phase)
            return false;
    return true;
}

static void start(void *context, size_t number, size_t worker)
{
    (void)worker;
    ChainDriver *driver = context;
    RunningChain *chain = &driver->chains[number];
    if (chain->phase != CHAIN_NEW || !may_go_on(driver, number))
        return;
    chain->kernel->warming_up = true;
    if (chain->kernel->start(chain->kernel, chain->rng, number, &chain->error))
        chain->phase = CHAIN_STARTED;
    else
        driver_record_failure(driver, number);
}

/* A minor mode with a wide basin can draw in all the restarts of one chain, but seldom of all. */
static void compare_starts(RunningChain *chains, size_t n_chains)
{
    double highest = -INFINITY;
    for (size_t c = 0; c < n_chains; c++)
        highest = fmax(highest, chains[c].kernel->peak);
    for (size_t c = 0; c < n_chains; c++) {
        Kernel *kernel = chains[c].kernel;
        kernel->is_outdone = highest > kernel->far_higher;
        chains[c].phase = kernel->is_outdone ? CHAIN_RESTARTING : CHAIN_WARMING_UP;
    }
}

static bool needs_restart(const Kernel *kernel)
{
    return kernel->is_stuck && kernel->n_restarts < MOST_WARMUP_RESTARTS;
}

/* Makes one transition, or else takes the chain to its next phase. False if it fails. */
static bool step(RunningChain *chain, size_t number)
{
    Kernel *kernel = chain->kernel;
    if (chain->phase == CHAIN_RESTARTING) {
        chain->phase = CHAIN_WARMING_UP;
        chain->iteration = 0;
        return kernel->start(kernel, chain->rng, number, &chain->error);
    }
    if (needs_restart(kernel)) {
        chain->phase = CHAIN_RESTARTING;
        kernel->n_restarts++;
    } else if (chain->iteration == kernel->warmup) {
        chain->phase = CHAIN_READY;
        kernel->warming_up = false;
        kernel->stats = (ChainStats){0};
    } else {
        if (kernel->transition(kernel, chain->rng, &chain->error) == MOVE_FAILED)
            return false;
        if (kernel->adapt)
            kernel->adapt(kernel, chain->rng, chain->iteration);
        chain->iteration++;
    }
    return true;
}

static bool has_step_to_take(const ChainDriver *driver, size_t number)
{
    ChainPhase phase = driver->chains[number].phase;
    return (phase == CHAIN_RESTARTING || phase == CHAIN_WARMING_UP) && may_go_on(driver, number);
}

static void warm_up(void *context, size_t number, size_t worker)
{
    (void)worker;
    ChainDriver *driver = context;
    RunningChain *chain = &driver->chains[number];
    uint64_t stride = chain->kernel->warmup / WARMUP_REPORTS + 1;
    while (has_step_to_take(driver, number)) {
        double was_left = warmup_left(chain);
        uint64_t done = 0;
        while (done < stride && has_step_to_take(driver, number)) {
            uint64_t before = chain->iteration;
            if (!step(chain, number))
                driver_record_failure(driver, number);
            done += chain->iteration > before;
        }
        driver_report_progress(driver, (double)done, (double)done + warmup_left(chain) - was_left);
    }
}

bool driver_warm_up(ChainDriver *driver)
{
    const ChainPlan *plan = driver->plan;
    parallel_for(plan->threads, plan->n_chains, start, driver);
    if (all_are(driver, CHAIN_STARTED))
        compare_starts(driver->chains, plan->n_chains);
    parallel_for(plan->threads, plan->n_chains, warm_up, driver);
    return all_are(driver, CHAIN_READY);
}
