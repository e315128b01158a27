/* Slice sampling along oblique axes, for single values that are too strongly correlated to get far
 * one at a time, as the coefficients of raw columns are. The axes are the columns of the Cholesky
 * factor of their covariance, which is learnt in ever longer windows of warm-up and then fixed. */
#include <gsl/gsl_linalg.h>

#include "sampler/gibbs/slicer.h"
#include "sampler/gibbs/update.h"

enum { FIRST_WINDOW = 12, DRAWS_PER_VARIABLE = 3 };

static const double WINDOW_GROWTH = 1.3, FIRST_WIDTH = 4;

/* The axes are used if some variable has less than this share of its variance to itself. */
static const double OWN_SHARE = 0.4;

typedef struct {
    Update update;
    const Formula **bounds; /* for each variable; NULL if it has none */
    size_t memory;          /* where each chain keeps its Axes */
} Oblique;

/* A view of a chain's memory. Matrices are n by n, in the lower triangle. */
typedef struct {
    size_t n;
    double *in_use, *window, *count;
    double *width, *mean, *scatter, *factor;
} Axes;

static size_t memory_needed(size_t n)
{
    return 3 + 2 * n + 2 * n * n;
}

static Axes axes_in(double *memory, size_t n)
{
    double *width = memory + 3, *scatter = width + 2 * n;
    return (Axes){n, memory, memory + 1, memory + 2, width, width + n, scatter, scatter + n * n};
}

/* A window in which the variables did not move in every direction leaves the axes as they were. */
static void end_window(Axes axes, double *spare)
{
    size_t n = axes.n;
    for (size_t k = 0; k < n * n; k++)
        spare[k] = axes.scatter[k] / *axes.count;
    gsl_matrix_view matrix = gsl_matrix_view_array(spare, n, n);
    if (gsl_linalg_cholesky_decomp1(&matrix.matrix) == GSL_SUCCESS && isfinite(spare[n * n - 1])) {
        memcpy(axes.factor, spare, n * n * sizeof(double));
        *axes.in_use = false;
        for (size_t j = 0; j < n; j++) {
            double own = spare[j * n + j] * spare[j * n + j] * *axes.count;
            if (own < OWN_SHARE * axes.scatter[j * n + j])
                *axes.in_use = true;
            axes.width[j] = FIRST_WIDTH;
        }
    }
    memset(axes.mean, 0, n * sizeof(double));
    memset(axes.scatter, 0, n * n * sizeof(double));
    *axes.window = WINDOW_GROWTH * *axes.count;
    *axes.count = 0;
}

/* Welford's recurrence. */
static void learn(Axes axes, const Batch *batch, Sweeper *sweeper)
{
    size_t n = axes.n;
    double *change = sweeper_scratch(sweeper, n * n, sizeof(double)), count = ++*axes.count;
    for (size_t i = 0; i < n; i++) {
        change[i] = sweeper->state[batch_place(batch, i, 0)] - axes.mean[i];
        axes.mean[i] += change[i] / count;
        for (size_t j = 0; j <= i; j++)
            axes.scatter[i * n + j] += change[i] * change[j] * (count - 1) / count;
    }
    if (count >= *axes.window && count >= (double)(FIRST_WINDOW + DRAWS_PER_VARIABLE * n))
        end_window(axes, change);
}

static void place(Axes axes, size_t axis, const double *origin, double u, const Batch *batch,
                  Sweeper *sweeper)
{
    for (size_t i = axis; i < axes.n; i++)
        sweeper->state[batch_place(batch, i, 0)] = origin[i] + u * axes.factor[i * axes.n + axis];
}

static double log_density(const Oblique *oblique, const Batch *batch, Sweeper *sweeper)
{
    for (size_t j = 0; j < batch->n_variables; j++)
        if (oblique->bounds[j] && !bounds_hold(sweeper_bounds(sweeper, oblique->bounds[j]), 0,
                                               sweeper->state[batch_place(batch, j, 0)]))
            return -INFINITY;
    double value = 0;
    sweeper_density(sweeper, oblique->update.density, &value);
    return value;
}

static Outcome run_oblique(const Update *update, const Batch *batch, Sweeper *sweeper, Error *error)
{
    (void)error;
    const Oblique *oblique = (const Oblique *)update;
    Axes axes = axes_in(sweeper->memory + oblique->memory, batch->n_variables);
    if (sweeper->is_warming_up)
        learn(axes, batch, sweeper);
    if (*axes.in_use == 0)
        return UPDATE_DECLINED;

    double *origin = sweeper_scratch(sweeper, axes.n, sizeof(double));
    double here = log_density(oblique, batch, sweeper), there = here;
    for (size_t axis = 0; axis < axes.n; axis++) {
        for (size_t i = 0; i < axes.n; i++)
            origin[i] = sweeper->state[batch_place(batch, i, 0)];
        Slicer slicer = slicer_around(sweeper->rng, 0, here, axes.width[axis]);
        while (slicer_next(&slicer, sweeper->rng)) {
            place(axes, axis, origin, slicer.trial, batch, sweeper);
            there = log_density(oblique, batch, sweeper);
            slicer_judge(&slicer, there);
        }
        if (slicer.has_moved)
            here = there;
        else
            place(axes, axis, origin, 0, batch, sweeper);
        if (sweeper->is_warming_up)
            axes.width[axis] = slicer_learnt_width(&slicer);
    }
    return UPDATE_DONE;
}

const Update *oblique_update(Network *network, const Batch *batch)
{
    Oblique *oblique = ARENA_NEW(&network->graph->arena, Oblique, 1);
    *oblique = (Oblique){
        .update = {.method = "slice sampling along oblique axes, if they prove correlated",
                   .run = run_oblique,
                   .density = density_of(network, batch, blanket_of(network, batch, NULL, 0))},
        .bounds = bounds_of_each(network, batch->variable, batch->n_variables, batch->index),
        .memory = network->n_values};
    network->n_values += memory_needed(batch->n_variables);
    return &oblique->update;
}
