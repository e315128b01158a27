/* The posterior of a state-space model's static unknowns, with the states integrated out by a
 * filter. */
#ifndef MC_SMC_MARGINAL_POSTERIOR_H
#define MC_SMC_MARGINAL_POSTERIOR_H

#include "mcmc/posterior.h"
#include "smc/state_space.h"

/* The likelihood of a whole series, as a function of the values of the static unknowns. It has
 * scratch space, so each thread works on a clone of its own. */
typedef struct SeriesLikelihood SeriesLikelihood;

struct SeriesLikelihood {
    size_t n_operations; /* as for a Target */

    /* Returns -inf where the likelihood is zero, and NaN where the model is not defined. */
    double (*log_lik)(SeriesLikelihood *likelihood, const double *statics);

    /* Appends to the error why that is not finite. */
    void (*explain)(SeriesLikelihood *likelihood, const double *statics, Error *error);

    /* These may be NULL. One is called before each initial point of a chain is drawn, and the other
     * at each point that is written. */
    void (*on_start)(SeriesLikelihood *likelihood, Rng *rng, size_t chain);
    void (*on_output)(SeriesLikelihood *likelihood, const double *statics);

    /* As for a Target, and may be NULL. */
    void (*archive)(SeriesLikelihood *likelihood, Archive *archive);

    SeriesLikelihood *(*clone)(const SeriesLikelihood *likelihood);
    void (*free)(SeriesLikelihood *likelihood);
};

/* posterior_target() for the space's statics, times a clone of the likelihood. It has no gradient.
 * The space must outlive it. NULL if the statics cannot be moved, or their proposal used. */
Target *marginal_posterior(const StateSpace *space, const SeriesLikelihood *likelihood,
                           const PosteriorOptions *options, Error *error);

#endif
