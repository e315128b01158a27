/* The shape of a posterior, as a linear map A that turns a standard normal vector into one of that
 * shape. It stretches along a few orthonormal directions u, and then scales each coordinate:
 *
 *     A = diag(scale) (I + sum over k of (stretch[k] - 1) u[k] u[k]')
 *
 * With no directions it is diagonal, and with all of them it is dense. A A' is the random walk's
 * covariance, Langevin's preconditioner, and the inverse of the Hamiltonian mass matrix. */
#ifndef MC_MCMC_METRIC_H
#define MC_MCMC_METRIC_H

#include "base/vector.h"
#include "random/rng.h"

typedef struct {
    size_t n, rank;
    double *scale;
    double *stretch, *directions; /* `rank` of each, from malloc */
} Metric;

/* Fills x with standard normal values. The padding is zeroed, as an overflow may have left NaN in
 * it. */
INLINE void vector_draw(size_t n, Rng *rng, double *x)
{
    memset(x + padded(n) - LANES, 0, LANES * sizeof *x);
    rng_fill_normal(rng, n, x);
}

/* Sets x += amount A z. `scratch` is a vector to work in. */
void metric_move(const Metric *metric, double amount, const double *z, double *x, double *scratch);

/* Sets force = A' gradient: the gradient with respect to z. */
void metric_whiten_gradient(const Metric *metric, const double *gradient, double *force,
                            double *scratch);

void metric_archive(Metric *metric, Archive *archive);

/* Returns the ratio of the longest stretch to the shortest. */
double metric_elongation(const Metric *metric);

#endif
