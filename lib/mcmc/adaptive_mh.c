#include "mcmc/adaptive_mh.h"

#include <math.h>

#include "mcmc/dual_averaging.h"
#include "mcmc/independence.h"
#include "mcmc/initial_state.h"
#include "mcmc/langevin.h"
#include "mcmc/metropolis.h"
#include "mcmc/warmup.h"

enum {
    FIXED_WARMUP = 1000,     /* the default when nothing is adapted */
    LONGEST_WARMUP = 500000, /* the largest default, before any extension */
    MOST_JOINT_DISCRETE = 4  /* up to this many discrete coordinates take part in joint moves */
};

/* The gain of dual averaging. */
static const double STEP_GAIN = 2;

/* What each transition adds to Warmup.excess_gradients. A run is usually much longer than its
 * warm-up, so a transition of warm-up stands for several. */
static const double EXCESS_PER_STEP = 5;

typedef struct {
    ChainState state;
    MhOptions options;
    bool adapts; /* the step size and metric of joint moves */
    Warmup warmup;
    DualAveraging averaging;
    Independence independence; /* its n is 0 if it is not used */
    double joint_accept_prob;  /* of the last joint move; NaN if that has no step to tune */
    double discrete_gain;      /* for metropolis_componentwise(); 0 after warm-up */
    unsigned n_unstable;
} AdaptiveMh;

/* Starts dual averaging from the step and acceptance rate that are optimal for a standard normal
 * target (Roberts and Rosenthal 2001). For a random walk that rate falls from 0.44 in one dimension
 * to 0.234 in many. */
static void restart_step(AdaptiveMh *mh)
{
    double n = (double)mh->state.metric.n;
    bool random_walk = mh->options.method == MH_WALK;
    mh->state.step = random_walk ? 2.38 / sqrt(n) : 1.36 / cbrt(n);
    mh->averaging =
        dual_averaging_start(mh->state.step, random_walk ? 0.234 + 0.206 / n : 0.574, STEP_GAIN);
}

static bool start(Kernel *kernel, Rng *rng, size_t chain, Error *error)
{
    AdaptiveMh *mh = (AdaptiveMh *)kernel;
    ChainState *state = &mh->state;
    if (kernel->is_stuck) {
        warmup_restart(&mh->warmup, state);
        restart_step(mh);
        independence_reset(&mh->independence);
    }
    bool with_gradient = mh->options.method != MH_WALK;
    /* The search would cost SGLD whole passes over the data. */
    bool searches = mh->options.method != MH_SGLD && (mh->adapts || !mh->options.given_start);
    uint64_t affordable = searches ? kernel->warmup / (state->n + 1) / 4 : 0;
    /* If a noisy estimate that happened to be high were kept, even the smallest steps would be
     * rejected, and the widths would shrink to nothing. */
    state->reestimates = mh->options.noisy;
    if (!initial_state_search(state, rng, chain, with_gradient, affordable, error))
        return false;
    state->reestimates = false;
    if (mh->adapts)
        memcpy(state->metric.scale, state->widths, state->metric.n * sizeof(double));
    return true;
}

static bool move_jointly(AdaptiveMh *mh, Rng *rng)
{
    ChainState *state = &mh->state;
    mh->joint_accept_prob = NAN;
    if (mh->independence.share > 0 && rng_uniform(rng) < mh->independence.share)
        return independence_move(&mh->independence, state, rng);
    bool moved = mh->options.method == MH_MALA ? langevin_adjusted(state, rng)
                                               : metropolis_random_walk(state, rng);
    mh->joint_accept_prob = state->accept_prob;
    return moved;
}

static MoveResult transition(Kernel *kernel, Rng *rng, Error *error)
{
    AdaptiveMh *mh = (AdaptiveMh *)kernel;
    ChainState *state = &mh->state;
    Target *target = state->target;
    MhMethod method = mh->options.method;
    if (mh_is_unadjusted(method))
        return langevin_unadjusted(state, rng, &mh->n_unstable, error);
    if (target->propose)
        return metropolis_user_proposal(state, rng) ? MOVE_MADE : MOVE_STAYED;

    bool moved = state->metric.n > 0 && move_jointly(mh, rng);
    size_t first_alone = mh->options.componentwise ? 0 : target->n_continuous;
    if (first_alone < state->n &&
        metropolis_componentwise(state, rng, first_alone, mh->discrete_gain)) {
        moved = true;
        if (method == MH_MALA)
            chain_state_differentiate(state, &state->current);
    }
    return moved ? MOVE_MADE : MOVE_STAYED;
}

/* A random walk needs gradients only for its metric. Those of discrete coordinates are central
 * differences, or 0 at the edge of the support. */
static void find_gradient(ChainState *state)
{
    Target *target = state->target;
    double *x = state->current.position, *gradient = state->current.gradient;
    target->gradient(target, x, gradient);
    for (size_t i = target->n_continuous; i < state->metric.n; i++) {
        double value = x[i];
        x[i] = value + 1;
        double rise = target->log_density(target, x);
        x[i] = value - 1;
        rise -= target->log_density(target, x);
        x[i] = value;
        gradient[i] = isfinite(rise) ? rise / 2 : 0;
    }
}

/* It learns once the coordinates are fixed. That last phase is short, and so is made longer. */
static void learn_independence(AdaptiveMh *mh)
{
    if (mh->independence.n_draws == 0 && mh->warmup.flexible)
        mh->state.kernel.warmup += mh->warmup.planned / 2;
    independence_learn(&mh->independence, mh->state.current.position);
}

/* With a noisy density the acceptance rate stays low however small the step is, so the step is left
 * at its optimal value for a normal target. */
static void adapt(Kernel *kernel, Rng *rng, uint64_t iteration)
{
    (void)rng;
    AdaptiveMh *mh = (AdaptiveMh *)kernel;
    ChainState *state = &mh->state;
    if (mh->adapts) {
        if (mh->options.method == MH_WALK && state->target->gradient &&
            warmup_wants_draw(&mh->warmup, iteration))
            find_gradient(state);
        if (!mh->options.noisy && !isnan(mh->joint_accept_prob))
            state->step = dual_averaging_update(&mh->averaging, mh->joint_accept_prob);
        mh->warmup.excess_gradients += EXCESS_PER_STEP;
        if (warmup_update(&mh->warmup, state, iteration))
            restart_step(mh);
        if (mh->independence.n > 0 && mh->warmup.phase == PHASE_STEP_SIZE)
            learn_independence(mh);
    }
    bool last = iteration + 1 == kernel->warmup;
    state->reestimates = mh->options.noisy && mh->adapts && mh->warmup.phase == PHASE_SEARCH;
    mh->discrete_gain = last ? 0 : 1 / sqrt(1 + (double)iteration / 10);
    if (last && mh->adapts)
        warmup_finish(&mh->warmup, state, &mh->averaging);
}

static void archive_chain(Kernel *kernel, Archive *archive)
{
    AdaptiveMh *mh = (AdaptiveMh *)kernel;
    chain_state_archive(&mh->state, archive);
    warmup_archive(&mh->warmup, archive);
    independence_archive(&mh->independence, archive);
    ARCHIVE(archive, mh->averaging);
    ARCHIVE(archive, mh->discrete_gain);
    ARCHIVE(archive, mh->n_unstable);
}

/* A random walk takes about 3n steps for each independent draw, and a Langevin chain fewer. Without
 * gradients, a covariance needs several independent draws for each dimension. */
static uint64_t default_warmup(const AdaptiveMh *mh)
{
    double n = (double)mh->state.metric.n;
    if (!mh->adapts)
        return FIXED_WARMUP;
    double length = FIXED_WARMUP + (mh->options.method == MH_MALA ? 50 : 300) * n;
    if (!mh->state.target->gradient)
        length += 50 * n * n;
    return (uint64_t)fmin(length, LONGEST_WARMUP);
}

/* The number of coordinates that joint moves change. A count that is correlated with other unknowns
 * mixes well only if it moves with them. */
static size_t count_joint(const Target *target, bool adaptive_walk)
{
    bool with_discrete =
        adaptive_walk && target->n_discrete <= MOST_JOINT_DISCRETE && target_dimension(target) > 1;
    return with_discrete ? target_dimension(target) : target->n_continuous;
}

Kernel *mh_kernel(const Target *target, const MhOptions *options)
{
    AdaptiveMh *mh = memory_aligned(1, sizeof *mh);
    Kernel *kernel = &mh->state.kernel;
    bool tunes = options->step == 0 && !target->propose;
    size_t n_joint =
        options->componentwise ? 0 : count_joint(target, tunes && options->method == MH_WALK);
    chain_state_open(&mh->state, target->clone(target), n_joint);
    mh->options = *options;
    mh->adapts = tunes && n_joint > 0;
    mh->state.step = options->step;

    bool flexible = options->warmup == WARMUP_AS_NEEDED;
    kernel->warmup = flexible ? default_warmup(mh) : options->warmup;
    kernel->start = start;
    kernel->transition = transition;
    kernel->adapt = adapt;
    kernel->archive = archive_chain;
    if (mh->adapts) {
        uint64_t window = default_warmup(mh) / 12;
        mh->warmup =
            (Warmup){.flexible = flexible, .first_window = window / 2, .longest_window = window};
        warmup_start(&mh->warmup, &mh->state);
        restart_step(mh);
        if (options->mixed && target->n_continuous <= MOST_INDEPENDENT)
            mh->independence = independence_new(&mh->state);
    }
    return kernel;
}
