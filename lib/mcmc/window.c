#include "mcmc/window.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include <gsl/gsl_statistics_double.h>

#include "mcmc/low_rank_metric.h"

enum { FEWEST_DRAWS = 3, FEWEST_FOR_AXES = 9 };

/* An axis is clearly long or short if its length differs from the median by this factor. */
static const double CLEAR_STRETCH = 1.3;

/* The scale of a coordinate that never moved is multiplied by this. */
static const double STUCK_SHRINK = 0.3;

/* In an improper posterior a coordinate spreads some ten times wider in each window, so its trend
 * tends to log(10)/(1 - TREND_MEMORY), which is well above RUNAWAY_TREND. */
static const double WIDER = 3, TREND_MEMORY = 0.8, RUNAWAY_TREND = 6;

/* A standard deviation this large counts as running away, since the variance will soon overflow and
 * hide its growth. */
static const double WIDEST = 1e120;

Window window_new(Arena *arena, size_t n, size_t capacity, bool with_gradients)
{
    return (Window){.n = n,
                    .capacity = capacity,
                    .draws = arena_adopt(arena, vectors_new(capacity, n)),
                    .gradients =
                        with_gradients ? arena_adopt(arena, vectors_new(capacity, n)) : NULL,
                    .log_densities = ARENA_NEW(arena, double, capacity),
                    .spread = ARENA_NEW(arena, double, n),
                    .trend = ARENA_NEW(arena, double, n)};
}

void window_archive(Window *window, Archive *archive)
{
    ARCHIVE(archive, window->count);
    ARCHIVE_ARRAY(archive, window->draws, window->count * padded(window->n));
    if (window->gradients)
        ARCHIVE_ARRAY(archive, window->gradients, window->count * padded(window->n));
    ARCHIVE_ARRAY(archive, window->log_densities, window->count);
    ARCHIVE_ARRAY(archive, window->spread, window->n);
    ARCHIVE_ARRAY(archive, window->trend, window->n);
}

void window_add(Window *window, const double *position, const double *gradient, double log_density)
{
    size_t n = window->n, at = window->count * padded(n);
    memcpy(window->draws + at, position, n * sizeof *position);
    if (window->gradients) {
        memcpy(window->gradients + at, gradient, n * sizeof *gradient);
        if (!isfinite(vector_dot(n, window->gradients + at, window->gradients + at)))
            return;
    }
    window->log_densities[window->count++] = log_density;
}

/* Compares the first third of the window with the last. In equilibrium the log density of a normal
 * posterior has standard deviation sqrt(n/2). Other posteriors vary more, so the smaller standard
 * deviation of the two thirds is allowed for too. */
bool window_drifts(const Window *window)
{
    size_t third = window->count / 3;
    if (third < 2)
        return false;
    const double *early = window->log_densities, *late = early + window->count - third;
    double least_sd = fmin(gsl_stats_sd(early, 1, third), gsl_stats_sd(late, 1, third));
    double change = gsl_stats_mean(late, 1, third) - gsl_stats_mean(early, 1, third);
    return fabs(change) > 2 + 2 * sqrt((double)window->n / 2) + 2 * least_sd;
}

void window_reparametrise(Window *window, Target *target, Point *current)
{
    size_t n = window->n, count = window->count;
    if (!target->reparametrise || count < FEWEST_DRAWS)
        return;
    Point *points = NEW(Point, count + 1);
    for (size_t j = 0; j < count; j++)
        points[j] = (Point){window->draws + j * padded(n), window->gradients + j * padded(n), 0};
    points[count] = *current;
    double *before = memory_copy(current->position, n, sizeof(double));
    if (target->reparametrise(target, points, count + 1)) {
        current->log_density = points[count].log_density;
        for (size_t i = 0; i < n; i++)
            if (current->position[i] != before[i])
                window->spread[i] = 0; /* it cannot be compared with the next */
    }
    free(before);
    free(points);
}

/* The axes are found from the earlier draws and measured on the later ones. Chance correlations do
 * not repeat, so they are not taken for shape. */
static size_t n_earlier(const Window *window)
{
    return window->count - window->count / 3;
}

double window_fit_cost(const Window *window)
{
    double m = (double)axes_most(window->n, n_earlier(window));
    return m * m * (15 * m + (double)window->n);
}

/* Subtracts the mean, and returns the variances for the caller to free. The first vector is
 * subtracted first, so that a coordinate that never changed has a variance of exactly 0. */
VECTORISED_RETURNING(double *, centre, (size_t n, size_t count, double *vectors),
                     (n, count, vectors))
{
    double *mean = vectors_new(1, n), *variance = vectors_new(1, n), share = 1 / (double)count;
    for (size_t j = count; j-- > 0;) {
        vector_add(n, -1, vectors, vectors + j * padded(n));
        vector_add(n, share, vectors + j * padded(n), mean);
    }
    for (double *v = vectors; v < vectors + count * padded(n); v += padded(n)) {
        vector_add(n, -1, mean, v);
        SIMD_LOOP
        for (size_t i = 0; i < padded(n); i++)
            variance[i] += share * v[i] * v[i];
    }
    free(mean);
    return variance;
}

/* Along any line, sqrt(var(draws)/var(gradients)) is the variance that minimises the Fisher
 * divergence. It is capped because gradients do not show a discontinuity in the density. */
static double fitted_sd(double of_draws, double of_gradients, double max_inflation)
{
    if (!(of_gradients > 0))
        return sqrt(of_draws);
    return sqrt(fmin(sqrt(of_draws) / sqrt(of_gradients), max_inflation * of_draws));
}

bool window_is_wider(const Window *window, size_t i, double sd)
{
    return window->spread[i] > 0 && sd > WIDER * window->spread[i];
}

static SpreadChange note_spread(Window *window, size_t i, double sd)
{
    double growth = sd > 0 && window->spread[i] > 0 ? sd / window->spread[i] : 1;
    bool is_wider = window_is_wider(window, i, sd);
    window->spread[i] = sd;
    window->trend[i] = TREND_MEMORY * window->trend[i] + log(growth);
    if (!(sd < WIDEST))
        return SPREAD_RUNAWAY;
    if (is_wider)
        return window->trend[i] > RUNAWAY_TREND ? SPREAD_RUNAWAY : SPREAD_WIDER;
    return sd > 0 ? SPREAD_STEADY : SPREAD_NONE;
}

static SpreadChange fit_scales(Window *window, double max_inflation, Metric *metric)
{
    size_t n = window->n;
    double *of_draws = centre(n, window->count, window->draws);
    double *of_gradients =
        window->gradients ? centre(n, window->count, window->gradients) : vectors_new(1, n);
    SpreadChange widest = SPREAD_NONE;
    for (size_t i = 0; i < n; i++) {
        double sd = fitted_sd(of_draws[i], of_gradients[i], max_inflation);
        metric->scale[i] =
            sd > 0 && isfinite(sd) ? sd : fmax(STUCK_SHRINK * metric->scale[i], DBL_MIN);
        SpreadChange spread = note_spread(window, i, sqrt(of_draws[i]));
        widest = spread > widest ? spread : widest;
    }
    free(of_draws);
    free(of_gradients);
    return widest;
}

static void standardise(Window *window, const double *scale)
{
    for (size_t j = 0; j < window->count; j++) {
        for (size_t i = 0, at = j * padded(window->n); i < window->n; i++, at++) {
            window->draws[at] /= scale[i];
            if (window->gradients)
                window->gradients[at] *= scale[i];
        }
    }
}

VECTORISED_RETURNING(double, later_variance,
                     (const Window *window, const double *vectors, const double *axis),
                     (window, vectors, axis))
{
    size_t n = window->n, first = n_earlier(window);
    double sum = 0;
    for (size_t j = first; vectors && j < window->count; j++) {
        double along = vector_dot(n, axis, vectors + j * padded(n));
        sum += along * along;
    }
    return sum / (double)(window->count - first);
}

/* Sets the stretch of each axis relative to the median, and moves that median into the scales.
 * Returns false if some stretch cannot be estimated. */
static bool measure_axes(const Window *window, double max_inflation, Metric *metric)
{
    for (size_t k = 0; k < metric->rank; k++) {
        const double *axis = metric->directions + k * padded(window->n);
        metric->stretch[k] =
            fitted_sd(later_variance(window, window->draws, axis),
                      later_variance(window, window->gradients, axis), max_inflation);
        if (!(metric->stretch[k] > 0 && isfinite(metric->stretch[k])))
            return false;
    }
    double *scratch = memory_copy(metric->stretch, metric->rank, sizeof(double));
    double typical = gsl_stats_median(scratch, 1, metric->rank);
    free(scratch);
    for (size_t k = 0; k < metric->rank; k++)
        metric->stretch[k] /= typical;
    vector_scale(window->n, typical, metric->scale);
    return true;
}

static void keep_clear_axes(Metric *metric)
{
    size_t n = metric->n, kept = 0;
    for (size_t k = 0; k < metric->rank; k++) {
        if (fabs(log(metric->stretch[k])) < log(CLEAR_STRETCH))
            continue;
        memmove(metric->directions + kept * padded(n), metric->directions + k * padded(n),
                n * sizeof(double));
        metric->stretch[kept++] = metric->stretch[k];
    }
    metric->rank = kept;
}

/* Whether the axes save more time than it takes to apply them. The number of steps that a chain
 * needs is proportional to the elongation that its metric leaves uncorrected. */
static bool axes_pay(const Metric *metric, double gradient_cost)
{
    double cost = (double)metric->rank * (5 + 0.2 * (double)metric->n);
    return metric_elongation(metric) / (CLEAR_STRETCH * CLEAR_STRETCH) > 1 + cost / gradient_cost;
}

static void fit_axes(Window *window, double max_inflation, Metric *metric)
{
    standardise(window, metric->scale);
    free(metric->directions);
    metric->directions =
        axes_find(window->n, n_earlier(window), window->draws, window->gradients, &metric->rank);
    metric->stretch = memory_resize(metric->stretch, metric->rank, sizeof(double));
    if (metric->rank == 0 || !measure_axes(window, max_inflation, metric))
        metric->rank = 0;
}

SpreadChange window_fit(Window *window, MetricKind kind, double max_inflation, double gradient_cost,
                        Metric *metric)
{
    SpreadChange spread = SPREAD_STEADY;
    if (window->count >= FEWEST_DRAWS) {
        spread = fit_scales(window, max_inflation, metric);
        metric->rank = 0;
    }
    if (kind != METRIC_DIAGONAL && window->count >= FEWEST_FOR_AXES && window->n > 1) {
        fit_axes(window, max_inflation, metric);
        if (kind != METRIC_DENSE)
            keep_clear_axes(metric);
        if (kind == METRIC_AUTO && !axes_pay(metric, gradient_cost))
            metric->rank = 0;
    }
    window->count = 0;
    return spread;
}
