/* --until-se: looks at the estimates now and then, and says how the run ended. The rule for one
 * estimate is in precision.c. */
#include <math.h>

#include "cli/report.h"
#include "mc-mean/mean.h"
#include "mc-mean/precision.h"

static bool is_judged(const MeanSummary *summary, size_t v)
{
    return !row_watch_passes_over(&summary->watch, v);
}

/* The search ends at the first group that falls short, so that small groups need no summaries. */
bool until_se_look(UntilSe *until, const SummaryVariables *variables, RowGroups *groups)
{
    double growth = 0, error = NAN;
    size_t weakest = 0;
    for (size_t g = 0; g < groups->count && growth <= 1; g++) {
        const MeanSummary *summary = row_groups_flush(groups, g)->summary;
        for (size_t v = 0; v < summary->estimates.n_variables; v++) {
            double own =
                is_judged(summary, v) ? growth_for_error(&summary->estimates, v, until->target) : 0;
            if (isnan(own))
                return true;
            if (own > growth) {
                growth = own;
                weakest = v;
                error = stream_estimate(&summary->estimates, v).se;
            }
        }
    }
    double n_expected = growth * (double)until->n_rows;
    until->n_expected = n_expected < 0x1p63 ? (size_t)n_expected : ENDLESS;
    until->next_look = next_look(until->n_rows, growth);
    cli_progress_remark(groups->stream->cli, "se %.2g for %s", error,
                        mean_name(variables, weakest));
    return growth <= 1;
}

static void check_variable(UntilSe *until, const MeanStream *stream, size_t v, const char *name)
{
    double error = stream_estimate(stream, v).se;
    if (isnan(error))
        error_set(&until->shortfall, FAULT_RUN, "%s has no standard error", name);
    else if (error > until->target)
        error_set(&until->shortfall, FAULT_RUN, "the error of %s is %.3g", name, error);
    else if (awaits_event(stream, v, until->target))
        error_set(&until->shortfall, FAULT_RUN,
                  "%s has never varied, and may be a rare event; if it is a constant, leave it out "
                  "with -k",
                  name);
}

void until_se_check(UntilSe *until, const SummaryVariables *variables, const RowGroup *group)
{
    const MeanSummary *summary = group->summary;
    Buffer name = {0};
    for (size_t v = 0; v < summary->estimates.n_variables && !until->shortfall.fault; v++)
        if (is_judged(summary, v))
            check_variable(until, &summary->estimates, v,
                           row_group_qualify(group, mean_name(variables, v), &name));
    buffer_free(&name);
}

void until_se_finish(const UntilSe *until, const Cli *cli)
{
    if (until->shortfall.fault)
        cli_fall_short(cli, "--until-se %g was not met with %zu rows: %s", until->target,
                       until->n_rows, until->shortfall.text);
}
