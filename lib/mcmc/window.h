/* A window of warm-up draws, and the metric that is estimated from it. */
#ifndef MC_MCMC_WINDOW_H
#define MC_MCMC_WINDOW_H

#include "base/arena.h"
#include "mcmc/metric.h"
#include "mcmc/target.h"

/* Which directions of correlation a metric is given. */
typedef enum {
    METRIC_AUTO,     /* those that save more time than they cost */
    METRIC_DIAGONAL, /* none */
    METRIC_LOW_RANK, /* those that are clearly longer or shorter than the rest */
    METRIC_DENSE     /* all that the draws span */
} MetricKind;

typedef struct {
    size_t n, count, capacity;
    double *draws, *gradients; /* padded vectors; `gradients` may be NULL */
    double *log_densities;
    double *spread; /* each coordinate's standard deviation, at the last fit */
    double *trend;  /* for each, an exponentially weighted sum of the logs of its growth */
} Window;

Window window_new(Arena *arena, size_t n, size_t capacity, bool with_gradients);
void window_archive(Window *window, Archive *archive);

/* The window must not be full. A draw whose gradient is not finite is left out. */
void window_add(Window *window, const double *position, const double *gradient, double log_density);

/* Whether the log density is plainly higher or lower at the end of the window than at its start. */
bool window_drifts(const Window *window);

/* Whether draws of coordinate i with this sd range several times wider than at the last fit. */
bool window_is_wider(const Window *window, size_t i, double sd);

/* Lets the target learn new coordinates from the draws, and moves those and the chain's current
 * point into them. */
void window_reparametrise(Window *window, Target *target, Point *current);

/* Roughly how many nanoseconds window_fit() would take to look for directions. */
double window_fit_cost(const Window *window);

/* How the draws' spread compares with that of the windows before. */
typedef enum {
    SPREAD_NONE, /* no coordinate moved */
    SPREAD_STEADY,
    SPREAD_WIDER,  /* some coordinate ranged several times wider */
    SPREAD_RUNAWAY /* and that one has done so window after window */
} SpreadChange;

/* Fits the metric to the draws, and empties the window. A fitted variance is at most max_inflation
 * times that of the draws. METRIC_AUTO needs the cost of a gradient, in rough nanoseconds. */
SpreadChange window_fit(Window *window, MetricKind kind, double max_inflation, double gradient_cost,
                        Metric *metric);

#endif
