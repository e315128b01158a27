#include "sampler/explore.h"

#include <math.h>
#include <stdlib.h>

#include "sampler/sweep.h"

enum { N_SCOUTS = 4, MOST_SWEEPS = 30, MOST_ROUNDS = 20 };

static const double BOLD_GAIN = 1.8, CALM_GAIN = 0.6;

/* The approach goes on while a round raises the log density by this for each coordinate. */
static const double STEEP_RISE = 100;

/* Beyond the number of coordinates: a difference in log density that chance does not give. */
static const double FAR_HIGHER = 10;

static void sweep_often(Walker *walker, Rng *rng, uint64_t n_sweeps, double gain)
{
    for (uint64_t s = 0; s < n_sweeps; s++)
        sweep(walker, rng, 0, gain);
}

/* Mixtures and moving averages have low modes that trap a few starts in a hundred, so scouts set
 * out from several. The first is followed unless another gets far higher: chains must still end up
 * apart where modes are of like weight, or R-hat could not show them. */
static bool scout(Walker *walker, Rng *rng, size_t chain, uint64_t n_sweeps, Error *error)
{
    size_t n = walker->n;
    Point best = point_new(n);
    double *best_widths = NEW(double, n);
    for (int k = 0; k < N_SCOUTS && walker_start(walker, rng, chain, false, error); k++) {
        for (size_t i = 0; i < n; i++)
            walker->widths[i] = 1;
        sweep_often(walker, rng, n_sweeps, BOLD_GAIN);
        if (walker->here.log_density > best.log_density + FAR_HIGHER + (double)n) {
            point_copy(n, &walker->here, &best);
            memcpy(best_widths, walker->widths, n * sizeof(double));
        }
    }
    point_copy(n, &best, &walker->here);
    memcpy(walker->widths, best_widths, n * sizeof(double));
    point_free(&best);
    free(best_widths);
    if (walker->here.log_density == -INFINITY)
        return false;
    *error = (Error){0}; /* a later scout may have found no start */
    return true;
}

static void approach(Walker *walker, Rng *rng, uint64_t n_sweeps)
{
    double before = -INFINITY, steep = STEEP_RISE * (double)walker->n;
    for (int round = 0; round < MOST_ROUNDS && walker->here.log_density - before > steep; round++) {
        before = walker->here.log_density;
        sweep_often(walker, rng, n_sweeps, BOLD_GAIN);
    }
    sweep_often(walker, rng, n_sweeps, CALM_GAIN);
}

bool explore(Walker *walker, Rng *rng, size_t chain, bool with_gradient, uint64_t n_sweeps,
             Error *error)
{
    if (n_sweeps > 0) {
        n_sweeps = n_sweeps < MOST_SWEEPS ? n_sweeps : MOST_SWEEPS;
        if (!scout(walker, rng, chain, n_sweeps, error))
            return false;
        approach(walker, rng, n_sweeps);
        if (!with_gradient || walker_differentiate(walker, &walker->here))
            return true;
    }
    return walker_start(walker, rng, chain, with_gradient, error);
}
