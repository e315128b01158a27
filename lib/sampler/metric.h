/* The shape of a posterior, as a linear map A that turns a standard normal vector into one of that
 * shape. It stretches along a few orthonormal directions u, and then scales each coordinate:
 *
 *     A = diag(scale) (I + sum over k of (stretch[k] - 1) u[k] u[k]')
 *
 * With no directions it is diagonal, and with all of them it is dense. A A' is the random walk's
 * covariance, Langevin's preconditioner, and the inverse of the Hamiltonian mass matrix. */
#ifndef MC_SAMPLER_METRIC_H
#define MC_SAMPLER_METRIC_H

#include "sampler/vector.h"

typedef struct {
    size_t n, rank;
    double *scale;
    double *stretch, *directions; /* `rank` of each */
} Metric;

/* The identity. */
Metric metric_new(size_t n);
void metric_free(Metric *metric);

/* Sets x += amount A z. `spare` is a vector to work in. */
void metric_move(const Metric *metric, double amount, const double *z, double *x, double *spare);

/* Sets force = A' gradient: the gradient with respect to z. */
void metric_force(const Metric *metric, const double *gradient, double *force, double *spare);

/* The longest axis of the stretch over the shortest. */
double metric_elongation(const Metric *metric);

#endif
