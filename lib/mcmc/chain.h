/* The one driver of all chain samplers. A kernel makes one transition; the driver starts the
 * chains, warms them up, thins them and hands their rows to a sink, in constant memory. */
#ifndef MC_MCMC_CHAIN_H
#define MC_MCMC_CHAIN_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "random/rng.h"

/* After MOVE_STAYED the row is the same as before, so the driver need not format it again. */
typedef enum { MOVE_FAILED, MOVE_STAYED, MOVE_MADE } MoveResult;

/* What a kernel counts. The driver zeroes it when warm-up ends. */
typedef struct {
    uint64_t proposals;
    double accepted;     /* the number of proposals accepted, or the sum of their probabilities */
    uint64_t undefined;  /* points at which the log density was NaN */
    Error why_undefined; /* the first of them, explained */
    uint64_t leapfrogs, divergent, max_depth_hits; /* of Hamiltonian trajectories */
    size_t stuck_chains;                           /* only in the sum over chains */
} ChainStats;

/* As a sampler's warm-up length, this asks for the default, which is extended if need be. */
#define WARMUP_AS_NEEDED UINT64_MAX

/* One chain. A sampler makes this the first member of its own state. Kernels run on several threads
 * at once, so they share nothing that changes. */
typedef struct Kernel Kernel;

struct Kernel {
    size_t n_columns; /* of a row: the variables, then bookkeeping such as lp__ */
    uint64_t warmup;  /* transitions that are not written; adapt() may add to them */
    ChainStats stats;
    bool warming_up;     /* set by the driver, which will discard the statistics */
    const char *warning; /* about warm-up: a text that outlasts the run, or NULL */
    bool is_stuck;       /* warm-up has found the chain in a state that it is not going to leave */
    bool has_rival_peak; /* start() found modes that the chain is not going to move between */
    unsigned n_restarts; /* counted by the driver */

    /* If start() searches for modes, it sets these. They are the log density of the highest smooth
     * mode that it found, and the log density beyond which a mode is far higher than its start. */
    double peak, far_higher;
    bool is_outdone; /* set by the driver if another chain found such a mode: start() must look
                        further */

    /* Finds the first state of chain number `chain`, from 0. If adapt() sets is_stuck, the driver
     * may call this again, and warm up from iteration 0. It must then forget all that was learnt.
     */
    bool (*start)(Kernel *kernel, Rng *rng, size_t chain, Error *error);

    /* Sets the error if it returns MOVE_FAILED. */
    MoveResult (*transition)(Kernel *kernel, Rng *rng, Error *error);

    /* Learns from the transition just made, number `iteration` of warm-up, from 0. May be NULL. */
    void (*adapt)(Kernel *kernel, Rng *rng, uint64_t iteration);

    /* Writes the current state as n_columns values. */
    void (*row)(Kernel *kernel, double *row);

    /* Saves or loads the sampler's own state, between transitions and after start(). The driver
     * sees to the members above. */
    void (*archive)(Kernel *kernel, Archive *archive);

    void (*free)(Kernel *kernel);
};

/* Successive rows of one chain. Row i is at values + i*n_columns, and occurs copies[i] times. */
typedef struct {
    size_t chain; /* from 0 */
    size_t n_rows, n_columns;
    double *values;
    size_t *copies;
} ChainBlock;

/* Where the rows go. `worker` is the number of the calling thread, below the plan's `threads`, so
 * that each thread can have a buffer of its own. */
typedef struct {
    void *context;

    /* May turn a block into text, in place of any that `worker` has not emitted. Several threads
     * call it at once. A pause can make it see a block twice. */
    void (*format)(void *context, const ChainBlock *block, size_t worker);

    /* Passes on the block that `worker` last formatted, or returns false to end the run without an
     * error. The calls come one at a time, in an order that does not depend on the threads. May be
     * NULL. */
    bool (*emit)(void *context, const ChainBlock *block, size_t worker);

    /* Is told from time to time, by one thread at a time, how many transitions have been made and
     * are planned. The counts cover all chains, and include warm-up, but not what was done before
     * the run was loaded. May be NULL. */
    void (*progress)(void *context, double done, double planned);
} ChainSink;

#define CHAIN_ENDLESS UINT64_MAX

typedef struct {
    size_t n_chains;
    uint64_t n_draws; /* rows for each chain, or CHAIN_ENDLESS */
    uint64_t thin;    /* transitions for each row; at least 1 */
    size_t threads;
    Seed seed; /* chain c draws from substream c */

    /* Is set from outside when the run should pause to be saved. NULL if it is never saved. */
    const atomic_bool *pause;
} ChainPlan;

/* Runs one kernel for each chain. The kernels remain the caller's. If a chain fails, the rows
 * before the failure have been emitted, and the error names the chain. */
bool chains_run(Kernel *const *kernels, const ChainPlan *plan, const ChainSink *sink, Error *error);

/* The same in steps. The plan and the sink must outlive the driver. */
typedef struct ChainDriver ChainDriver;

ChainDriver *chains_open(Kernel *const *kernels, const ChainPlan *plan, const ChainSink *sink);
void chains_close(ChainDriver *driver);

typedef enum {
    CHAINS_FAILED,
    CHAINS_ENDED, /* all the plan's rows have been emitted, or the sink wants no more */
    CHAINS_PAUSED,
    CHAINS_ARRIVED
} ChainsOutcome;

/* Goes on until each chain has emitted n_rows in all, and no more have been drawn. After a pause,
 * it must be called with the same n_rows. A run that is saved also pauses just before it emits its
 * last rows, since that is the last state from which a longer run can go on. */
ChainsOutcome chains_advance(ChainDriver *driver, uint64_t n_rows, Error *error);

/* Saves a run that has not failed or ended, or loads one into a new driver. Of the plan, n_draws
 * may then be larger, and `threads` may differ. */
void chains_archive(ChainDriver *driver, Archive *archive);

/* The sum of the kernels' statistics. */
ChainStats chains_stats(Kernel *const *kernels, size_t n_chains);

#endif
