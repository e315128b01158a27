#include "mcmc/warmup.h"

#include "mcmc/frozen.h"

enum {
    MOST_SEARCH_EXTENSIONS = 40,
    MOST_METRIC_EXTENSIONS = 2,
    WINDOW_VALUES = 1 << 22, /* a window is thinned to hold at most this many values, */
    FEWEST_KEPT = 32,        /* beyond this many draws */
    SHORTEST_USEFUL = 20     /* a shorter warm-up adapts next to nothing */
};

/* The most by which a fitted variance may exceed that of the draws. It is large in the search, so
 * that the chain spreads quickly, and small for the metric that is kept. */
static const double SEARCH_INFLATION = 100, FINAL_INFLATION = 4;

/* A metric gets this elongation only if the posterior is flat in some direction. The chain then
 * stalls at the limit of precision, and would otherwise seem to have settled. */
static const double UNIDENTIFIED = 1e11;

/* The principal axes are always looked for if that takes fewer nanoseconds than this. */
static const double CHEAP_FIT = 6e5;

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

void warmup_start(Warmup *warmup, ChainState *state)
{
    size_t n = state->metric.n;
    uint64_t length = state->kernel.warmup;
    size_t capacity = least(300 + 4 * n, FEWEST_KEPT + WINDOW_VALUES / (n + 1));
    warmup->phase = length > 0 ? PHASE_SEARCH : PHASE_STEP_SIZE;
    warmup->planned = length;
    warmup->search_end = length * 7 / 20;
    warmup->metric_window = length / 2;
    warmup->window_end = least(warmup->first_window, warmup->search_end);
    capacity = least(capacity, warmup->metric_window + 1); /* no window is longer */
    warmup->window = window_new(&state->warmup_arena, n, capacity, state->target->gradient != NULL);
    if (length < SHORTEST_USEFUL)
        state->kernel.warning = "so short a warm-up cannot tune the step, and the draws may be far "
                                "from the posterior; leave out --warmup";
}

void warmup_restart(Warmup *warmup, ChainState *state)
{
    chain_state_reset(state);
    state->kernel.warmup = warmup->planned;
    state->kernel.is_stuck = false;
    *warmup = (Warmup){.flexible = warmup->flexible,
                       .first_window = warmup->first_window,
                       .longest_window = warmup->longest_window,
                       .metric = warmup->metric};
    warmup_start(warmup, state);
}

void warmup_archive(Warmup *warmup, Archive *archive)
{
    ARCHIVE(archive, warmup->phase);
    ARCHIVE(archive, warmup->window_start);
    ARCHIVE(archive, warmup->window_end);
    ARCHIVE(archive, warmup->n_extensions);
    ARCHIVE(archive, warmup->unidentified);
    ARCHIVE(archive, warmup->excess_gradients);
    if (warmup->phase != PHASE_STEP_SIZE)
        window_archive(&warmup->window, archive);
}

bool warmup_wants_draw(const Warmup *warmup, uint64_t iteration)
{
    if (warmup->phase == PHASE_STEP_SIZE)
        return false;
    uint64_t stride = (warmup->window_end - warmup->window_start) / warmup->window.capacity + 1;
    return (iteration + 1 - warmup->window_start) % stride == 0;
}

/* Finding the axes may take as much time as they could save, in the next window or in the run. */
static bool axes_worth_finding(const Warmup *warmup, const ChainState *state)
{
    double saving = warmup->excess_gradients * target_cost(state->target) *
                    (warmup->phase == PHASE_METRIC ? 8 : 2);
    return state->metric.rank > 0 || window_fit_cost(&warmup->window) < CHEAP_FIT + saving;
}

/* A warm-up of fixed length can end before the draws have filled even a proper posterior. */
static const char *warning_for(const Warmup *warmup, SpreadChange spread, bool drifts)
{
    if (warmup->unidentified || (spread == SPREAD_RUNAWAY && warmup->flexible))
        return "the chain spread without limit in warm-up: the posterior may be improper, and "
               "then the draws mean nothing; give proper priors in place of flat ones";
    if (spread == SPREAD_RUNAWAY)
        return "the chain was still spreading late in warm-up: --warmup may be too short, or the "
               "posterior may be improper, and then the draws mean nothing";
    if (drifts)
        return "the log density was still drifting late in warm-up: the first draws may not be "
               "from the posterior; try a longer --warmup, or --init";
    return NULL;
}

/* Fits the coordinates and the metric to the window that has ended, and returns whether the chain
 * has settled. */
static bool refit(Warmup *warmup, ChainState *state)
{
    MetricKind kind = warmup->metric;
    if (kind == METRIC_AUTO && !axes_worth_finding(warmup, state))
        kind = METRIC_DIAGONAL;
    double inflation = warmup->phase == PHASE_METRIC ? FINAL_INFLATION : SEARCH_INFLATION;
    bool drifts = window_drifts(&warmup->window);
    if (!drifts) /* curvatures that are measured far from the posterior would mislead */
        window_reparametrise(&warmup->window, state->target, &state->current);
    SpreadChange spread =
        window_fit(&warmup->window, kind, inflation, target_cost(state->target), &state->metric);
    warmup->unidentified |= metric_elongation(&state->metric) > UNIDENTIFIED;
    warmup->excess_gradients = 0;

    if (state->kernel.warmup >= SHORTEST_USEFUL)
        state->kernel.warning = warning_for(warmup, spread, drifts);
    return !drifts && spread == SPREAD_STEADY;
}

static bool may_extend(Warmup *warmup, bool settled, unsigned most)
{
    return !settled && warmup->flexible && warmup->n_extensions++ < most;
}

/* Sets the phase of the window after one that ended `now`, and returns its length. */
static uint64_t plan_window(Warmup *warmup, Kernel *kernel, uint64_t now, bool settled)
{
    if (warmup->phase == PHASE_METRIC) {
        if (may_extend(warmup, settled, MOST_METRIC_EXTENSIONS))
            kernel->warmup += warmup->metric_window;
        else
            warmup->phase = PHASE_STEP_SIZE;
        return warmup->metric_window;
    }
    uint64_t last = now - warmup->window_start;
    uint64_t length = least(last + last / 2, warmup->longest_window);
    if (now < warmup->search_end) /* a remainder that is too short joins this window */
        return warmup->search_end - now < 2 * length ? warmup->search_end - now : length;
    if (may_extend(warmup, settled, MOST_SEARCH_EXTENSIONS)) {
        kernel->warmup += length;
        return length;
    }
    warmup->phase = PHASE_METRIC;
    warmup->n_extensions = 0;
    return warmup->metric_window;
}

bool warmup_update(Warmup *warmup, ChainState *state, uint64_t iteration)
{
    const Point *current = &state->current;
    uint64_t now = iteration + 1;
    if (warmup_wants_draw(warmup, iteration))
        window_add(&warmup->window, current->position, current->gradient, current->log_density);
    if (warmup->phase == PHASE_STEP_SIZE || now < warmup->window_end)
        return false;

    /* A chain also freezes at the limit of precision if the posterior is flat in some direction. */
    state->kernel.is_stuck = now >= warmup->search_end && !warmup->unidentified &&
                             window_is_frozen(&warmup->window, state);
    bool settled = refit(warmup, state);
    warmup->window_end = now + plan_window(warmup, &state->kernel, now, settled);
    warmup->window_start = now;
    if (warmup->phase == PHASE_STEP_SIZE)
        arena_free(&state->warmup_arena);
    return true;
}

void warmup_finish(const Warmup *warmup, ChainState *state, const DualAveraging *averaging)
{
    state->step = dual_averaging_result(averaging);
    if (warmup->planned >= SHORTEST_USEFUL && !warmup->unidentified)
        state->kernel.is_stuck |= dual_averaging_has_collapsed(averaging);
}
