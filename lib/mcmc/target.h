/* All that a chain sampler or an optimiser sees of a model: a log density over a vector.
 *
 * A position has the continuous coordinates first and then the discrete ones, which hold whole
 * numbers. A Target has scratch space, so each thread works on a clone of its own. */
#ifndef MC_MCMC_TARGET_H
#define MC_MCMC_TARGET_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"
#include "optimise/point.h"
#include "random/rng.h"

typedef struct Target Target;

struct Target {
    size_t n_continuous, n_discrete;
    size_t n_outputs;    /* the columns that a position is written as */
    size_t n_operations; /* on single numbers, roughly, in one evaluation of the log density */

    /* Returns -inf where the density is zero, and NaN where the model is not defined. */
    double (*log_density)(Target *target, const double *position);

    /* Returns the log density, and sets its derivatives with respect to the continuous coordinates.
     * NULL if there are none to be had. */
    double (*gradient)(Target *target, const double *position, double *gradient);

    /* As `gradient`, but with unbiased estimates from a minibatch of random rows. NULL unless a
     * batch size was given. */
    double (*batch_gradient)(Target *target, Rng *rng, const double *position, double *gradient);

    /* The user's proposal: draws `to`, and returns log q(from | to) - log q(to | from). NULL unless
     * one was given. */
    double (*propose)(Target *target, Rng *rng, const double *from, double *to);

    /* Learns better coordinates from draws of warm-up, which have their gradients. If it changes
     * the coordinates, it rewrites those points in the new ones and returns true. Any other
     * position then means nothing. There must be at least one point. NULL if the coordinates are
     * fixed. */
    bool (*reparametrise)(Target *target, Point *points, size_t count);

    /* What learnt coordinates add to the log density, at the position last given to outputs(). */
    double log_jacobian;

    /* Draws a candidate for the initial position of a chain. It may have zero density, and the
     * caller then makes the next attempt, which may range more widely. Initial values that the user
     * gave are kept. */
    void (*initial_point)(Target *target, Rng *rng, size_t chain, size_t attempt, double *position);

    /* Fills a row of n_outputs values for a position. */
    void (*outputs)(Target *target, const double *position, double *row);

    /* Appends to the error why the log density is not finite here: statement, value and row. */
    void (*explain)(Target *target, const double *position, Error *error);

    /* Saves or loads what the target keeps from one call to the next. NULL if that is nothing. */
    void (*archive)(Target *target, Archive *archive);

    Target *(*clone)(const Target *target);
    void (*free)(Target *target);
};

static inline size_t target_dimension(const Target *target)
{
    return target->n_continuous + target->n_discrete;
}

/* Roughly how many nanoseconds a gradient takes, judged from the size of the model. A measured time
 * would make the draws depend on the clock. */
static inline double target_cost(const Target *target)
{
    return 100 + 5 * (double)target_dimension(target) + 0.5 * (double)target->n_operations;
}

#endif
