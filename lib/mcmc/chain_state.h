/* The state that every kernel over a Target has: the current point, a proposed one, and the size
 * and shape of its moves. */
#ifndef MC_MCMC_CHAIN_STATE_H
#define MC_MCMC_CHAIN_STATE_H

#include "base/arena.h"
#include "mcmc/chain.h"
#include "mcmc/metric.h"
#include "mcmc/target.h"
#include "optimise/point.h"

typedef struct {
    Kernel kernel;
    Target *target;
    size_t n; /* the number of coordinates */
    Point current, proposal;
    double accept_prob; /* of the last proposal */

    /* Whether a noisy density is estimated again at the current point for each proposal. That
     * keeps a chain from sticking but biases it, so it is for warm-up only. */
    bool reestimates;

    /* A joint move changes the first metric.n coordinates, by `step` times the metric's shape. */
    double step;
    Metric metric;

    double *widths;                  /* for each coordinate, the scale of a move of it alone */
    double *noise, *force, *scratch; /* vectors to work in */

    Arena arena, warmup_arena; /* the second is freed as soon as the metric is fixed */
} ChainState;

/* Joint moves are to change n_joint coordinates. No other thread may use the target. Of the kernel,
 * this sets n_columns, `row` and `free`. The last closes the state, and frees it and its target. */
void chain_state_open(ChainState *state, Target *target, size_t n_joint);
void chain_state_close(ChainState *state);

/* Forgets all that warm-up has learnt. That includes the target's coordinates, so the target is
 * replaced by a new clone. */
void chain_state_reset(ChainState *state);

/* It includes the target. */
void chain_state_archive(ChainState *state, Archive *archive);

/* These return zeros for all coordinates, which last until the state is closed. */
double *chain_state_vector(ChainState *state);
Point chain_state_point(ChainState *state);

/* Evaluates the log density and gradient at a point. Returns whether they are all finite. */
bool chain_state_differentiate(ChainState *state, Point *point);

/* Makes the proposal the current point. */
void chain_state_accept(ChainState *state);

/* Counts a position whose log density is NaN, and explains the first after warm-up. */
void chain_state_count_undefined(ChainState *state, const double *position);

/* Writes the target's outputs at the current point, and then lp__. */
void chain_state_row(Kernel *kernel, double *row);

#endif
