#include "mcmc/adaptive_nuts.h"

#include <math.h>

#include "mcmc/dual_averaging.h"
#include "mcmc/initial_state.h"
#include "mcmc/nuts.h"
#include "mcmc/warmup.h"

enum {
    DEFAULT_WARMUP = 400,
    FIRST_WINDOW = 6,
    LONGEST_WINDOW = 60,
    SEARCH_DEPTH = 6,   /* while the metric is poor, long trajectories are a waste of time */
    FEW_LEAPFROGS = 15, /* no metric would shorten such a trajectory by much */
    MOST_SEARCHED = 40, /* with more unknowns, the search for a start costs too much */
    MOST_HALVINGS = 100
};

/* The gains of dual averaging, in the first phase of warm-up and after it. */
static const double SEARCH_GAIN = 10, FINAL_GAIN = 4;

/* These govern the default target acceptance rate. See raise_target_if_unstable(). */
static const double LOWEST_TARGET = 0.8, HIGHEST_TARGET = 0.96, TARGET_RISE = 0.25,
                    LARGE_ENERGY_ERROR = 10;

const char *const nuts_columns[] = {"lp__",         "accept_stat__", "stepsize__", "treedepth__",
                                    "n_leapfrog__", "divergent__",   "energy__",   NULL};

typedef struct {
    ChainState state;
    NutsOptions options;
    Trajectory *trajectory;
    TreeStats tree;
    Warmup warmup;
    DualAveraging averaging;
} AdaptiveNuts;

/* Doubles or halves the step until the acceptance probability of one leapfrog step crosses the
 * target (Hoffman and Gelman 2014, algorithm 4), and ends on the safe side. */
static void find_reasonable_step(AdaptiveNuts *nuts, Rng *rng)
{
    ChainState *state = &nuts->state;
    double target_accept = nuts->averaging.target_accept;
    bool grows = leapfrog_accept_prob(nuts->trajectory, rng) > target_accept;
    for (int i = 0; i < MOST_HALVINGS; i++) {
        state->step *= grows ? 2 : 0.5;
        if ((leapfrog_accept_prob(nuts->trajectory, rng) > target_accept) != grows)
            break;
    }
    if (grows)
        state->step /= 2;
    nuts->averaging = dual_averaging_start(state->step, target_accept, SEARCH_GAIN);
}

/* The first metric has the widths that the search for a start has tuned. Without a search, a
 * coordinate with a steep gradient is taken to be narrow. */
static bool start(Kernel *kernel, Rng *rng, size_t chain, Error *error)
{
    AdaptiveNuts *nuts = (AdaptiveNuts *)kernel;
    ChainState *state = &nuts->state;
    if (kernel->is_stuck)
        warmup_restart(&nuts->warmup, state);
    nuts->averaging.target_accept =
        nuts->options.target_accept > 0 ? nuts->options.target_accept : LOWEST_TARGET;
    uint64_t n_updates = state->n <= MOST_SEARCHED ? kernel->warmup / (state->n + 10) : 0;
    if (!initial_state_search(state, rng, chain, true, n_updates, error))
        return false;
    for (size_t i = 0; i < state->n && kernel->warmup > 0; i++)
        state->metric.scale[i] =
            n_updates > 0 ? state->widths[i] : 1 / sqrt(1 + fabs(state->current.gradient[i]));
    find_reasonable_step(nuts, rng);
    return true;
}

static MoveResult transition(Kernel *kernel, Rng *rng, Error *error)
{
    (void)error;
    AdaptiveNuts *nuts = (AdaptiveNuts *)kernel;
    unsigned max_depth = nuts->options.max_depth;
    if (nuts->warmup.phase == PHASE_SEARCH && max_depth > SEARCH_DEPTH)
        max_depth = SEARCH_DEPTH;
    TreeStats tree = nuts->tree = nuts_transition(nuts->trajectory, rng, max_depth);
    kernel->stats.proposals++;
    kernel->stats.accepted += tree.accept_stat;
    kernel->stats.leapfrogs += tree.n_leapfrogs;
    kernel->stats.divergent += tree.divergent;
    kernel->stats.max_depth_hits += tree.hit_max_depth;
    return MOVE_MADE;
}

/* Where the curvature varies, a step that suits the bulk is unstable in the tails. Divergent
 * transitions are then too rare for warm-up to see. But large energy errors are some thirty times
 * as common, and hardly occur on a normal posterior. So each of them moves the target acceptance
 * rate part of the way to 1. */
static void raise_target_if_unstable(AdaptiveNuts *nuts)
{
    double *target_accept = &nuts->averaging.target_accept;
    if (nuts->tree.max_energy_error > LARGE_ENERGY_ERROR)
        *target_accept = fmin(*target_accept + TARGET_RISE * (1 - *target_accept), HIGHEST_TARGET);
}

static void adapt(Kernel *kernel, Rng *rng, uint64_t iteration)
{
    AdaptiveNuts *nuts = (AdaptiveNuts *)kernel;
    ChainState *state = &nuts->state;
    Warmup *warmup = &nuts->warmup;
    if (nuts->options.target_accept == 0 && warmup->phase != PHASE_SEARCH)
        raise_target_if_unstable(nuts);
    state->step = dual_averaging_update(&nuts->averaging, nuts->tree.accept_stat);
    if (nuts->tree.n_leapfrogs > FEW_LEAPFROGS)
        warmup->excess_gradients += nuts->tree.n_leapfrogs - FEW_LEAPFROGS;
    if (warmup_update(warmup, state, iteration)) {
        state->step = dual_averaging_result(&nuts->averaging);
        find_reasonable_step(nuts, rng);
        if (warmup->phase != PHASE_SEARCH)
            nuts->averaging.gain = FINAL_GAIN;
    }
    if (iteration + 1 == kernel->warmup)
        warmup_finish(warmup, state, &nuts->averaging);
}

static void row(Kernel *kernel, double *values)
{
    const AdaptiveNuts *nuts = (AdaptiveNuts *)kernel;
    const TreeStats *tree = &nuts->tree;
    const double bookkeeping[] = {tree->accept_stat, nuts->state.step, tree->depth,
                                  tree->n_leapfrogs, tree->divergent,  tree->energy};
    chain_state_row(kernel, values);
    memcpy(values + kernel->n_columns - COUNT_OF(bookkeeping), bookkeeping, sizeof bookkeeping);
}

static void archive_chain(Kernel *kernel, Archive *archive)
{
    AdaptiveNuts *nuts = (AdaptiveNuts *)kernel;
    chain_state_archive(&nuts->state, archive);
    warmup_archive(&nuts->warmup, archive);
    ARCHIVE(archive, nuts->averaging);
}

Kernel *nuts_kernel(const Target *target, const NutsOptions *options)
{
    AdaptiveNuts *nuts = memory_aligned(1, sizeof *nuts);
    Kernel *kernel = &nuts->state.kernel;
    bool flexible = options->warmup == WARMUP_AS_NEEDED;
    chain_state_open(&nuts->state, target->clone(target), target->n_continuous);
    kernel->n_columns = target->n_outputs + COUNT_OF(nuts_columns) - 1;
    kernel->warmup = flexible ? DEFAULT_WARMUP : options->warmup;
    kernel->start = start;
    kernel->transition = transition;
    kernel->adapt = adapt;
    kernel->row = row;
    kernel->archive = archive_chain;

    nuts->options = *options;
    nuts->trajectory = trajectory_new(&nuts->state, options->max_depth);
    nuts->warmup = (Warmup){.flexible = flexible,
                            .first_window = FIRST_WINDOW,
                            .longest_window = LONGEST_WINDOW,
                            .metric = options->metric};
    warmup_start(&nuts->warmup, &nuts->state);
    return kernel;
}
