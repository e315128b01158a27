/* mc-mean's warnings about estimates and standard errors that cannot be trusted. */
#include "mc-mean/mean.h"

#include <math.h>
#include <stdlib.h>

#include "cli/report.h"
#include "cli/summary/flagged_variables.h"

/* With a smaller effective sample size than this, se is itself only a rough estimate. */
enum { LEAST_ESS = 20 };

/* Rows with a greater lag-1 correlation may be merely sorted, so they get a warning whether or not
 * se allows for it. The table must be long: short ones are often data in order of time or group. */
#define MOST_CORRELATION 0.3
enum { LEAST_SERIES = 1000 };

/* A widened se with fewer degrees of freedom rests on a few long stretches, as in sorted data. */
enum { LEAST_DF = 8 };

/* No tail can be fitted if fewer than 50 terms w x, in effect, make up a weighted estimate. That
 * gets a warning if they are also under 1 in 30 of the draws, since the proposal then seldom
 * reaches the region that matters. */
enum { LEAST_TERMS = 50, DRAWS_PER_TERM = 30 };

typedef enum {
    MISSING,
    INFINITE,
    HEAVY_TAIL,
    AUTOCORRELATED,
    SORTED_OR_CYCLIC,
    SLOW_CHAINS,
    CONSTANT_CHAINS,
    UNEVEN_WEIGHTS,
    FEW_TERMS,
    ALWAYS_ZERO,
    N_MEAN_WARNINGS
} MeanWarning;

static const char *const warning_text[N_MEAN_WARNINGS] = {
    [MISSING] = "missing or NaN values are left out, and n counts the rest",
    [INFINITE] = "the mean is infinite, undefined or beyond the range of a double",
    [HEAVY_TAIL] =
        "a heavy tail, so the mean or its variance may not exist, and se cannot be trusted",
    [AUTOCORRELATED] =
        "neighbouring rows are alike, and se is widened to allow for that; if they are "
        "independent draws that were merely sorted, shuffle them first",
    [SORTED_OR_CYCLIC] =
        "neighbouring rows are alike, but seem merely sorted or cyclic, so se is that of "
        "independent draws; for a series, use mc-ess",
    [SLOW_CHAINS] =
        "the chains are worth so few independent draws that se may be far too small; run "
        "them longer",
    [CONSTANT_CHAINS] =
        "the chains never move, so se is 0; if that is not by design, they are stuck",
    [UNEVEN_WEIGHTS] =
        "the weights leave the worth of so few independent draws that se may be far too "
        "small; take more draws, or a closer proposal",
    [FEW_TERMS] =
        "so few draws carry the estimate that a heavy tail would not show, and se cannot be "
        "trusted; take more draws, or a proposal that goes there more often",
    [ALWAYS_ZERO] =
        "0 in every row, so se is 0 too; an event that n independent draws never show may "
        "still have a probability as large as 3/n",
};

struct MeanWarnings {
    const SummaryVariables *variables;
    FlaggedVariables flagged[N_MEAN_WARNINGS];
    FlaggedGroups copy, disorder, no_weight, heavy_weights;
};

MeanWarnings *mean_warnings_new(const SummaryVariables *variables)
{
    MeanWarnings *warnings = NEW(MeanWarnings, 1);
    warnings->variables = variables;
    return warnings;
}

/* sum(|w x|)^2/sum((w x)^2). NaN without weights, or if every term is 0. */
static double effective_count(Moments sizes)
{
    double variation = moments_sd(sizes, sizes.weight) / moments_mean(sizes);
    return sizes.weight / (1 + variation * variation);
}

static void check_series(const Cli *cli, const StreamVariable *own, const Estimate *estimate,
                         const char *name, FlaggedVariables *flagged)
{
    double correlation = serial_correlation(&own->serial);
    bool widened = estimate->n_chains > 0;
    bool strong = correlation > MOST_CORRELATION && estimate->n >= LEAST_SERIES;
    if (estimate->seems_sorted || (!widened && strong && estimate->ess >= LEAST_SERIES))
        flagged_variables_add(&flagged[SORTED_OR_CYCLIC], "%s (correlation %.2f)", name,
                              correlation);
    else if (widened && (strong || estimate->df < LEAST_DF))
        flagged_variables_add(&flagged[AUTOCORRELATED], "%s (correlation %.2f)", name, correlation);
    else if (widened)
        cli_tell(cli,
                 "the rows of %s are correlated, so se is %.3g times that of independent draws",
                 name, estimate->se / totals_estimate(&own->totals).se);
}

static void check_estimate(const Cli *cli, const MeanStream *stream, size_t v, const char *name,
                           bool is_expression, FlaggedVariables *flagged)
{
    size_t n_rows = stream->n_rows;
    Estimate estimate = stream_estimate(stream, v);
    if (estimate.n < (double)n_rows)
        flagged_variables_add(&flagged[MISSING], "%s (%.0f of %zu)", name,
                              (double)n_rows - estimate.n, n_rows);
    if (estimate.ess > 0 && !isfinite(estimate.mean))
        flagged_variables_add(&flagged[INFINITE], "%s", name);
    double k = stream_heavy_terms(stream, v, &estimate);
    if (k > 0)
        flagged_variables_add(&flagged[HEAVY_TAIL], "%s (Pareto k %.2f)", name, k);
    if (!stream->chained)
        check_series(cli, &stream->variable[v], &estimate, name, flagged);

    double ess = pow(estimate.sd / estimate.se, 2);
    double weights_ess =
        estimate.kind == MEAN_LOG_Z ? estimate.n / (1 + estimate.sd * estimate.sd) : estimate.ess;
    double effective_terms = effective_count(stream->variable[v].sizes);
    if (weights_ess < fmin(LEAST_ESS, estimate.n / 2))
        flagged_variables_add(&flagged[UNEVEN_WEIGHTS], "%s (ess %.1f)", name, weights_ess);
    else if (k == 0 && effective_terms < LEAST_TERMS &&
             effective_terms < estimate.n / DRAWS_PER_TERM)
        flagged_variables_add(&flagged[FEW_TERMS], "%s (%.1f of %.0f draws)", name, effective_terms,
                              estimate.n);
    else if (stream->chained && ess < LEAST_ESS)
        flagged_variables_add(&flagged[SLOW_CHAINS], "%s (ess %.1f)", name, ess);
    if (is_expression && estimate.kind != MEAN_LOG_Z && estimate.mean == 0 && estimate.sd == 0)
        flagged_variables_add(&flagged[ALWAYS_ZERO], "%s", name);
    else if (estimate.n_chains > 0 && estimate.sd == 0)
        flagged_variables_add(&flagged[CONSTANT_CHAINS], "%s", name);
}

static void check_rows(MeanWarnings *warnings, const RowGroup *group, const RowWatch *watch)
{
    if (watch->copy.fault)
        flagged_groups_add(&warnings->copy, group, "%s", watch->copy.text);
    size_t order = bookkeeping_order_column(watch->bookkeeping);
    if (order != NOT_FOUND)
        flagged_groups_add(
            &warnings->disorder, group,
            "the rows are not in the order of %s, so se may miss their autocorrelation; sort "
            "them, or use mc-ess, which does",
            warnings->variables->stream->columns->name[order]);
}

void mean_check_group(MeanWarnings *warnings, const RowGroup *group, const MeanSummary *summary)
{
    const SummaryVariables *variables = warnings->variables;
    const Cli *cli = variables->stream->cli;
    const MeanStream *stream = &summary->estimates;
    if (cli->quiet)
        return;

    /* Only a self-normalised estimate divides by the sum of the weights. An unnormalised one
     * depends on its terms w x alone, and x may be 0 wherever w is large. */
    bool normalised = stream->variable[0].totals.kind == MEAN_WEIGHTED;
    if (normalised && stream->log_scale == -INFINITY) {
        flagged_groups_add(&warnings->no_weight, group,
                           "every weight is zero, so the means are NA");
        return;
    }
    double k = normalised ? tails_alarming_shape(&stream->weight_tails, 1) : 0;
    if (k > 0)
        flagged_groups_add(
            &warnings->heavy_weights, group,
            "the weights have a heavy tail (Pareto k %.2f), so the estimates and their errors "
            "cannot be trusted; use a proposal that is wider, or closer to the target; if it aims "
            "at a rare event, try --unnormalized",
            k);
    check_rows(warnings, group, &summary->watch);
    Buffer name = {0};
    for (size_t v = 0; v < stream->n_variables; v++)
        if (!row_watch_passes_over(&summary->watch, v))
            check_estimate(cli, stream, v, row_group_qualify(group, mean_name(variables, v), &name),
                           v >= variables->n_columns, warnings->flagged);
    buffer_free(&name);
}

void mean_warnings_finish(MeanWarnings *warnings)
{
    const Cli *cli = warnings->variables->stream->cli;
    if (warnings->variables->not_finite.fault)
        cli_warn(cli, "%s", warnings->variables->not_finite.text);
    flagged_groups_warn(&warnings->copy, cli);
    flagged_groups_warn(&warnings->disorder, cli);
    for (MeanWarning warning = 0; warning < N_MEAN_WARNINGS; warning++)
        flagged_variables_warn(&warnings->flagged[warning], cli, warning_text[warning]);
    flagged_groups_warn(&warnings->no_weight, cli);
    flagged_groups_warn(&warnings->heavy_weights, cli);
    free(warnings);
}
