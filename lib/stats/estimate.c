#include "stats/estimate.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

void totals_add(Totals *totals, const double *term, const double *w, size_t n)
{
    totals->n += (double)n;
    if (totals->kind == MEAN_WEIGHTED) {
        moments_pool(&totals->moments, moments_weighted(term, w, n, 1));
        moments_pool(&totals->by_square, moments_weighted(term, w, n, 2));
    } else {
        moments_pool(&totals->moments, moments_of(term, n));
    }
}

/* Whether a weight counts in the totals, so that their unit matters. */
static bool has_scale(const Totals *totals)
{
    if (totals->kind == MEAN_WEIGHTED)
        return totals->moments.weight > 0;
    return totals->kind != MEAN_PLAIN && (totals->moments.mean != 0 || totals->moments.squares > 0);
}

void totals_rescale(Totals *totals, double log_scale)
{
    long double factor = has_scale(totals) ? expl((long double)totals->log_scale - log_scale) : 1;
    totals->log_scale = log_scale;
    if (totals->kind == MEAN_WEIGHTED) {
        totals->moments.weight *= factor;
        totals->moments.squares *= factor;
        totals->by_square.weight *= factor * factor;
        totals->by_square.squares *= factor * factor;
    } else {
        totals->moments.mean *= factor;
        totals->moments.squares *= factor * factor;
    }
}

void totals_pool(Totals *into, Totals other)
{
    if (has_scale(&other) && (!has_scale(into) || other.log_scale > into->log_scale))
        totals_rescale(into, other.log_scale);
    totals_rescale(&other, into->log_scale);
    into->n += other.n;
    into->infinite += other.infinite;
    moments_pool(&into->moments, other.moments);
    moments_pool(&into->by_square, other.by_square);
}

/* By the delta method, se^2 = sum(w^2 (x - mean)^2)/sum(w)^2. It and the variance are divided by
 * 1 - 1/ESS, so that equal weights give the plain estimate. */
static void estimate_weighted(const Totals *totals, Estimate *estimate)
{
    Moments moments = totals->moments;
    estimate->log_total = (double)(totals->log_scale + logl(moments.weight));
    estimate->ess = 0;
    if (moments.weight == 0)
        return;
    long double square = moments.weight * moments.weight, rest = square - totals->by_square.weight;
    estimate->ess = (double)(square / totals->by_square.weight);
    estimate->centre = (double)totals->by_square.mean;
    estimate->mean = (double)moments.mean;
    if (estimate->ess > 1) {
        estimate->sd = (double)sqrtl(moments.squares * moments.weight / rest);
        estimate->se = (double)sqrtl(moments_squares_about(totals->by_square, moments.mean) / rest);
    }
}

/* x exp(log_scale), where the second factor alone may be out of range. NaN if the product is too
 * small for a double, since 0 with an error of 0 would pass for an answer. */
static double unscaled(long double x, double log_scale)
{
    double product = x == 0 ? 0 : (double)(x * expl(log_scale));
    return product == 0 && x != 0 && log_scale < 0 ? NAN : product;
}

static void estimate_average(const Totals *totals, Estimate *estimate)
{
    long double mean = totals->moments.mean, sd = sqrtl(totals->moments.squares / (totals->n - 1));
    double log_scale = totals->kind == MEAN_PLAIN ? 0 : totals->log_scale;
    if (totals->kind == MEAN_LOG_Z) {
        estimate->mean = (double)(log_scale + logl(mean));
        estimate->sd = (double)(sd / mean);
        estimate->log_total = estimate->mean + log(totals->n);
    } else {
        estimate->mean = unscaled(mean, log_scale);
        estimate->sd = unscaled(sd, log_scale);
    }
    estimate->se = estimate->sd / sqrt(totals->n);
}

Estimate totals_estimate(const Totals *totals)
{
    Estimate estimate = {.kind = totals->kind, .n = totals->n, .ess = totals->n};
    estimate.mean = estimate.sd = estimate.se = estimate.log_total = estimate.centre = NAN;
    if (totals->kind == MEAN_WEIGHTED)
        estimate_weighted(totals, &estimate);
    else if (totals->n > 0)
        estimate_average(totals, &estimate);
    if (totals->infinite != 0) {
        estimate.mean = totals->infinite;
        estimate.sd = estimate.se = NAN;
    }
    estimate.df = fmax(estimate.ess - 1, 1);
    return estimate;
}

static void recover_weighted(const Estimate *estimate, Totals *totals)
{
    long double share = 1.0L / estimate->ess, gap = (long double)estimate->centre - estimate->mean;
    long double sd = estimate->ess > 1 ? estimate->sd : 0,
                se = estimate->ess > 1 ? estimate->se : 0;
    totals->log_scale = estimate->log_total;
    totals->moments = (Moments){1, estimate->mean, sd * sd * (1 - share)};
    totals->by_square =
        (Moments){share, estimate->centre, fmaxl(se * se * (1 - share) - share * gap * gap, 0)};
}

Totals estimate_totals(const Estimate *estimate)
{
    Totals totals = {.kind = estimate->kind, .n = estimate->n};
    long double sd = estimate->n > 1 ? estimate->sd : 0, squares = sd * sd * (estimate->n - 1);
    if (estimate->n == 0 || (estimate->kind == MEAN_WEIGHTED && estimate->ess == 0))
        return totals;
    if (estimate->kind == MEAN_LOG_Z && estimate->mean == -INFINITY) {
        totals.moments.weight = estimate->n;
    } else if (!isfinite(estimate->mean)) {
        totals.infinite = estimate->mean;
    } else if (estimate->kind == MEAN_WEIGHTED) {
        recover_weighted(estimate, &totals);
    } else if (estimate->kind == MEAN_LOG_Z) {
        totals.log_scale = estimate->mean;
        totals.moments = (Moments){estimate->n, 1, squares};
    } else {
        totals.moments = (Moments){estimate->n, estimate->mean, squares};
    }
    return totals;
}

/* A sum of autocovariances over the lags from -L to L has about n/(2 L + 1) degrees of freedom, and
 * Geyer's rule stops near twice the correlation time: a quarter of the effective size in all.
 * However sticky the chains, their means give one fewer than there are chains. */
void estimate_correlate(Estimate *estimate, double factor, double n_chains)
{
    estimate->se *= sqrt(factor);
    estimate->n_chains = n_chains;
    estimate->df = fmax(fmin(estimate->df, estimate->ess / factor / 4), fmax(n_chains - 1, 1));
}

double estimate_margin(const Estimate *estimate, double level)
{
    return isnan(estimate->se) ? NAN
                               : estimate->se * gsl_cdf_tdist_Qinv((1 - level) / 2, estimate->df);
}
