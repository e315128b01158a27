/* The schedule of warm-up, for every sampler that adapts a metric. It has three phases:
 *
 *     search      short windows, with a new metric after each, until the chain has settled
 *     metric      one long window, for the metric that is kept
 *     step size   the metric is fixed, and only the step size is adapted
 *
 * They take 35%, 50% and 15% of the planned length. Unless the user fixed the length, a phase is
 * extended while the log density still drifts or the draws still spread. From the end of
 * the planned search on, a chain that has frozen (see frozen.h) is reported as stuck. */
#ifndef MC_MCMC_WARMUP_H
#define MC_MCMC_WARMUP_H

#include "mcmc/chain_state.h"
#include "mcmc/dual_averaging.h"
#include "mcmc/window.h"

typedef enum { PHASE_SEARCH, PHASE_METRIC, PHASE_STEP_SIZE } WarmupPhase;

typedef struct {
    /* The sampler sets these, and leaves the rest zero. */
    bool flexible;           /* whether the length may grow */
    uint64_t first_window;   /* of the search; each later one is half again as long as the last, */
    uint64_t longest_window; /* up to this */
    MetricKind metric;

    WarmupPhase phase;
    uint64_t planned, search_end, metric_window; /* in transitions */
    uint64_t window_start, window_end;
    unsigned n_extensions; /* of this phase */
    bool unidentified;     /* the posterior has proved to be flat in some direction */
    Window window;

    /* The gradients in this window that a better metric might have saved. The kernel adds them. */
    double excess_gradients;
} Warmup;

/* The state's kernel.warmup must be the planned length. If that is too short to adapt in, this sets
 * the kernel's warning. */
void warmup_start(Warmup *warmup, ChainState *state);

/* Resets the state, and goes back to the beginning of the planned warm-up. */
void warmup_restart(Warmup *warmup, ChainState *state);

void warmup_archive(Warmup *warmup, Archive *archive);

/* Whether warmup_update() will look at the state's gradient after this transition. */
bool warmup_wants_draw(const Warmup *warmup, uint64_t iteration);

/* Call this after each transition of warm-up. Returns true if the state has a new metric, and so
 * needs a new step size. It may extend the kernel's warm-up, and set its warning and is_stuck. */
bool warmup_update(Warmup *warmup, ChainState *state, uint64_t iteration);

/* Call this after the last transition of warm-up, to fix the state's step. It sets the kernel's
 * is_stuck if that step no longer suits the chain. */
void warmup_finish(const Warmup *warmup, ChainState *state, const DualAveraging *averaging);

#endif
