#include "mc-ess/summary.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "stats/batch_means.h"

/* The variance by batch means replaces the usual one if it is this many times as large, and the
 * excess is significant at this level. */
#define LEAST_EXCESS 1.2
#define EXCESS_LEVEL 5e-3

Estimate batch_estimate(const double *x, const double *w, size_t n, const Chains *chains)
{
    Totals totals = {.kind = w ? MEAN_WEIGHTED : MEAN_PLAIN};
    totals_add(&totals, x, w, n, 0);
    double mean = moments_mean(totals.moments);
    if (!isfinite(mean))
        return totals_estimate(&totals);
    const Chains *groups = chains ? chains : &(Chains){1, (size_t[]){0, n}};
    BatchMeans *batches = batch_means_new(1);
    SerialSums serial = {0};
    double *masked = w ? NEW(double, n) : NULL; /* the mean stands in where there is no weight */
    for (size_t i = 0; w && i < n; i++)
        masked[i] = w[i] > 0 ? x[i] : mean;
    x = w ? masked : x;
    serial_add(&serial, x, w, n, mean);
    for (size_t c = 0, i = 0; c < groups->count; c++)
        for (size_t length; (length = groups->start[c + 1] - i) > 0;) {
            BatchSum *batch = batch_means_next(batches, c, &length);
            BatchSum sums = {0};
            for (size_t end = i + length; i < end; i++) {
                sums.sum += (w ? w[i] : 1) * (x[i] - mean);
                sums.weight += w ? w[i] : 1;
            }
            *batch = (BatchSum){batch->sum + sums.sum, batch->weight + sums.weight};
        }
    Estimate estimate = chains ? batch_means_estimate(batches, 0, totals, 0, mean)
                               : batch_means_estimate_series(batches, 0, totals, 0, mean, &serial);
    free(masked);
    batch_means_free(batches);
    return estimate;
}

void summary_widen(Summary *summary, const double *x, size_t n)
{
    if (!(summary->mcse_mean > 0))
        return;
    Estimate estimate = batch_estimate(x, NULL, n, NULL);
    Inflation excess = {pow(estimate.se / summary->mcse_mean, 2), .df = estimate.df};
    summary->widened = estimate.n_chains > 0 && excess.factor > LEAST_EXCESS &&
                       inflation_p_value(excess, 1) < EXCESS_LEVEL;
    if (summary->widened) {
        summary->mcse_mean = estimate.se;
        summary->ess_mean /= excess.factor;
    }
}

Summary summarise_weighted(const double *x, const Weights *weights, const Chains *chains)
{
    size_t n = weights->count;
    if (weights->total == 0)
        return summary_missing;
    for (size_t i = 0; i < n; i++)
        if (isnan(x[i]) && weights->weight[i] > 0)
            return summary_missing;
    Estimate estimate = batch_estimate(x, weights->weight, n, chains);
    Summary summary = summary_missing;
    summary.mean = estimate.mean;
    summary.sd = estimate.sd;
    summary.mcse_mean = estimate.se;
    summary.flaw = isfinite(estimate.mean) ? FLAW_NONE : FLAW_INFINITE;
    Ranked *sorted = sort_ranked(x, n);
    summary.q5 = sorted_weighted_quantile(sorted, weights->weight, n, 0.05);
    summary.median = sorted_weighted_quantile(sorted, weights->weight, n, 0.5);
    summary.q95 = sorted_weighted_quantile(sorted, weights->weight, n, 0.95);
    free(sorted);
    return summary;
}
