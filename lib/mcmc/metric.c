#include "mcmc/metric.h"

#include <math.h>
#include <stdlib.h>

/* `out` comes in equal to z, and leaves stretched. */
INLINE void stretch(const Metric *metric, const double *z, double *out)
{
    size_t n = metric->n;
    for (size_t k = 0; k < metric->rank; k++) {
        const double *u = metric->directions + k * padded(n);
        vector_add(n, (metric->stretch[k] - 1) * vector_dot(n, u, z), u, out);
    }
}

VECTORISED(move, (const Metric *metric, double amount, const double *z, double *x, double *scratch),
           (metric, amount, z, x, scratch))
{
    const size_t end = padded(metric->n);
    const double *scale = metric->scale;
    SIMD_LOOP
    for (size_t i = 0; i < end; i++)
        scratch[i] = z[i];
    stretch(metric, z, scratch);
    SIMD_LOOP
    for (size_t i = 0; i < end; i++)
        x[i] += amount * scale[i] * scratch[i];
}

VECTORISED(whiten_gradient,
           (const Metric *metric, const double *gradient, double *force, double *scratch),
           (metric, gradient, force, scratch))
{
    const size_t end = padded(metric->n);
    const double *scale = metric->scale;
    SIMD_LOOP
    for (size_t i = 0; i < end; i++)
        force[i] = scratch[i] = scale[i] * gradient[i];
    stretch(metric, scratch, force);
}

void metric_move(const Metric *metric, double amount, const double *z, double *x, double *scratch)
{
    move(metric, amount, z, x, scratch);
}

void metric_whiten_gradient(const Metric *metric, const double *gradient, double *force,
                            double *scratch)
{
    whiten_gradient(metric, gradient, force, scratch);
}

void metric_archive(Metric *metric, Archive *archive)
{
    ARCHIVE_ARRAY(archive, metric->scale, padded(metric->n));
    ARCHIVE(archive, metric->rank);
    if (archive->is_loading) {
        free(metric->directions);
        metric->directions = vectors_new(metric->rank, metric->n);
        metric->stretch = memory_resize(metric->stretch, metric->rank, sizeof(double));
    }
    ARCHIVE_ARRAY(archive, metric->stretch, metric->rank);
    ARCHIVE_ARRAY(archive, metric->directions, metric->rank * padded(metric->n));
}

double metric_elongation(const Metric *metric)
{
    double longest = 1, shortest = 1;
    for (size_t k = 0; k < metric->rank; k++) {
        longest = fmax(longest, metric->stretch[k]);
        shortest = fmin(shortest, metric->stretch[k]);
    }
    return longest / shortest;
}
