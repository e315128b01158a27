/* The independence sampler (Tierney 1994): Metropolis-Hastings with a proposal that ignores the
 * current point. Here it is a multivariate t, with the mean and covariance of the draws of warm-up.
 * Near a normal posterior it gives an independent draw in two or three steps, where a random walk
 * takes three for each coordinate. It sticks wherever the posterior is heavier than the t, so it
 * only takes turns with a random walk. */
#ifndef MC_MCMC_INDEPENDENCE_H
#define MC_MCMC_INDEPENDENCE_H

#include "mcmc/chain_state.h"

/* With more continuous coordinates than this, it would accept next to nothing. */
enum { MOST_INDEPENDENT = 50 };

typedef struct {
    size_t n;       /* it moves the continuous coordinates */
    double share;   /* of the transitions that it should make; 0 until it has been fitted */
    double n_draws; /* that it has learnt from */

    /* Private. */
    double n_proposals, accepted; /* the last is a sum of probabilities */
    double *mean, *scatter;       /* of the draws so far */
    double *centre, *factor;      /* of the proposal; the latter is lower triangular */
} Independence;

/* Its arrays last as long as the state. */
Independence independence_new(ChainState *state);

/* Forgets all that it has learnt. */
void independence_reset(Independence *own);

void independence_archive(Independence *own, Archive *archive);

/* Takes in a draw of warm-up, and from time to time fits the proposal and its share again. */
void independence_learn(Independence *own, const double *position);

/* Makes a move, and returns whether it was accepted. The share must be positive. */
bool independence_move(Independence *own, ChainState *state, Rng *rng);

#endif
