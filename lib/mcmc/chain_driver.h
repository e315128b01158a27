/* What the three files behind chain.h share. chain.c takes a run through its stages, which are in
 * chain_warmup.c and chain_blocks.c. */
#ifndef MC_MCMC_CHAIN_DRIVER_H
#define MC_MCMC_CHAIN_DRIVER_H

#include <pthread.h>

#include "base/memory.h"
#include "mcmc/chain.h"

typedef enum {
    CHAIN_NEW,
    CHAIN_STARTED, /* its start has yet to be compared with the others' */
    CHAIN_RESTARTING,
    CHAIN_WARMING_UP,
    CHAIN_READY
} ChainPhase;

/* A block that has not been emitted. A pause may leave it unfinished, even within a row. */
typedef struct {
    _Alignas(CACHE_LINE) ChainBlock block;
    size_t n_wanted, n_drawn; /* rows, with each copy counted */
    uint64_t n_thinned;       /* transitions towards the next row */
    bool has_moved;           /* in those */
    bool is_finished;         /* it is full, or else its chain has failed */
} PendingBlock;

typedef struct {
    _Alignas(CACHE_LINE) Kernel *kernel;
    Rng *rng;
    ChainPhase phase;
    uint64_t iteration; /* of warm-up */
    PendingBlock
        pending[2];       /* of even and odd rounds: one can be drawn as the other is formatted */
    pthread_mutex_t busy; /* held from when a block is taken until it is drawn */
    Error error;
} RunningChain;

/* The rows are emitted in rounds, in each of which every chain has a block of the same length. */
typedef struct {
    uint64_t round, first_row;
    size_t chain;
} BlockPlace;

struct ChainDriver {
    const ChainPlan *plan;
    const ChainSink *sink;
    RunningChain *chains;
    atomic_size_t first_failure; /* the lowest chain that has failed, or n_chains */

    BlockPlace taken, emitted; /* the next block to be so */
    PendingBlock **in_hand;    /* for each worker */
    uint64_t goal;             /* the n_rows of chains_advance() */
    bool holds_last_round;     /* until the run has paused before it */
    bool is_cut_off;           /* the sink wants no more */

    pthread_mutex_t reporting; /* guards the counts of transitions */
    double n_done, n_planned;
};

static inline double warmup_left(const RunningChain *chain)
{
    return (double)(chain->kernel->warmup - chain->iteration);
}

static inline bool driver_must_pause(const ChainDriver *driver)
{
    return driver->plan->pause && atomic_load_explicit(driver->plan->pause, memory_order_relaxed);
}

static inline bool driver_has_failed(const ChainDriver *driver)
{
    return driver->first_failure < driver->plan->n_chains;
}

void driver_record_failure(ChainDriver *driver, size_t chain);
void driver_report_progress(ChainDriver *driver, double done, double newly_planned);

/* Starts the chains and warms them up. Returns false if that failed or was paused. */
bool driver_warm_up(ChainDriver *driver);

/* Draws and emits rows. A chain's failure is only recorded. */
ChainsOutcome driver_draw(ChainDriver *driver);

void pending_block_archive(PendingBlock *pending, Archive *archive);
void pending_block_clear(PendingBlock *pending);

#endif
