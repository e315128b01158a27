/* mc-mean: Monte Carlo estimates with error bars, in constant memory. This file feeds the rows of
 * the input to the estimators of mean_stream.h. */
#include <math.h>
#include <stdlib.h>

#include "cli/report.h"
#include "mc-mean/mean.h"
#include "mc-mean/precision.h"

/* --running writes at every n up to this, and at each of those times any power of ten. */
enum { RUNNING_STEPS = 1000 };

typedef struct {
    const MeanOptions *options;
    RowStream input;
    SummaryVariables variables;
    RowGroups groups; /* each has a MeanSummary */
    MeanKind kind;
    MeanTable table;
    UntilSe until;
    const double **values; /* room for a DrawBlock's values */
} MeanJob;

/* The option, if any, whose estimates divide by the number of rows and not by their weight. */
static const char *option_dividing_by_n(const MeanOptions *options)
{
    return options->log_z ? "--log-z" : options->unnormalized ? "--unnormalized" : NULL;
}

static bool choose_variables(MeanJob *job, Error *error)
{
    const MeanOptions *options = job->options;
    RowStream *input = &job->input;
    input->keeps_weightless = true; /* they count in the n of sum(w x)/n */
    if (!summary_choose_variables(&job->variables, input, &options->request, error))
        return false;
    if (input->weight_column == NOT_FOUND && option_dividing_by_n(options))
        return FAIL(error, FAULT_RUN, "%s needs weights, but there is no column .log_weight",
                    option_dividing_by_n(options));
    job->kind = input->weight_column == NOT_FOUND ? MEAN_PLAIN
                : options->unnormalized           ? MEAN_UNNORMALIZED
                                                  : MEAN_WEIGHTED;
    return true;
}

static MeanSummary *mean_summary_new(const MeanJob *job)
{
    const RowStream *input = &job->input;
    size_t n_means = job->variables.count;
    MeanSummary *summary = NEW(MeanSummary, 1);
    summary->watch = row_watch_new(&job->variables);
    bool undecided = input->chain_column != bookkeeping_chain_candidate(summary->watch.bookkeeping);
    RowGrouping grouping = undecided                               ? ROWS_IN_EITHER
                           : row_watch_has_chains(&summary->watch) ? ROWS_IN_CHAINS
                                                                   : ROWS_IN_SERIES;
    size_t most_rows =
        job->groups.by == NOT_FOUND ? reader_chunk_rows(input->reader) : job->groups.block_rows;
    summary->estimates = stream_new(job->kind, n_means + job->options->log_z, most_rows, grouping);
    summary->estimates.keeps_serial |= job->until.target > 0;
    if (job->options->log_z)
        summary->estimates.variable[n_means].totals.kind = MEAN_LOG_Z;
    return summary;
}

static void mean_summary_free(RowGroup *group)
{
    MeanSummary *summary = group->summary;
    if (!summary)
        return;
    stream_free(&summary->estimates);
    row_watch_free(&summary->watch);
    free(summary);
    group->summary = NULL;
}

/* Adds n rows of the batch to the estimates, from row `first`. */
static void add_block(MeanJob *job, MeanSummary *summary, const RowBatch *batch, size_t first,
                      size_t n)
{
    for (size_t v = 0; v < job->variables.count; v++)
        job->values[v] = summary_values(&job->variables, batch, v) + first;
    const uint64_t *chain = row_watch_add(&summary->watch, batch, first, n);
    const double *log_weight = batch->log_weight ? batch->log_weight + first : NULL;
    MeanStream *estimates = &summary->estimates;
    stream_add(estimates, &(DrawBlock){n, job->values, log_weight, chain});
    if (estimates->series && estimates->chains)
        estimates->chained = bookkeeping_chain_column(summary->watch.bookkeeping) != NOT_FOUND;
}

static void write_estimates(MeanJob *job, const RowGroup *group)
{
    MeanSummary *summary = group->summary;
    const MeanStream *estimates = &summary->estimates;
    for (size_t v = 0; v < estimates->n_variables; v++) {
        if (row_watch_passes_over(&summary->watch, v))
            continue;
        Estimate estimate = stream_estimate(estimates, v);
        mean_table_add(&job->table, group->label, mean_name(&job->variables, v), &estimate);
    }
    summary->n_written = estimates->n_rows;
}

static bool is_checkpoint(size_t n)
{
    while (n > RUNNING_STEPS && n % 10 == 0)
        n /= 10;
    return n <= RUNNING_STEPS;
}

/* With --running, a batch ends wherever the input pauses. The last bits of a sum depend on how its
 * terms are grouped, so rows are then added one at a time. */
static void add_rows(void *context, RowGroup *group, const RowBatch *batch)
{
    MeanJob *job = context;
    if (!group->summary)
        group->summary = mean_summary_new(job);
    MeanSummary *summary = group->summary;
    if (!job->options->running) {
        add_block(job, summary, batch, 0, batch->n_rows);
        return;
    }
    for (size_t row = 0; row < batch->n_rows && !job->table.sink.stopped; row++) {
        add_block(job, summary, batch, row, 1);
        if (is_checkpoint(summary->estimates.n_rows)) {
            write_estimates(job, group);
            sink_flush(&job->table.sink);
        }
    }
}

/* Where a batch ends depends on the pauses in the input. So the rows are held, and added in blocks
 * that depend only on their number. If it is time to stop, the batch is cut there. */
static bool add_until_precise(MeanJob *job, RowBatch *batch)
{
    UntilSe *until = &job->until;
    for (size_t first = 0, n; (n = batch->n_rows - first) > 0; first += n) {
        size_t to_look = until->next_look - until->n_rows;
        n = n < to_look ? n : to_look;
        row_groups_hold(&job->groups, batch, first, first + n);
        until->n_rows += n;
        if (n == to_look && until_se_look(until, &job->variables, &job->groups)) {
            batch->n_rows = first + n;
            return false;
        }
    }
    cli_progress(job->input.cli, until->n_rows, until->n_expected);
    return true;
}

static bool add_batch(void *context, RowBatch *batch, Error *error)
{
    (void)error;
    MeanJob *job = context;
    bool goes_on = true;
    if (job->until.target > 0)
        goes_on = add_until_precise(job, batch);
    else
        row_groups_add(&job->groups, batch);
    summary_note_rows(&job->variables, batch);
    return goes_on && !job->table.sink.stopped;
}

/* If a label is itself drawn, the number of rows that have it depends on the proposal. */
static void warn_of_drawn_labels(const MeanJob *job)
{
    const char *option = option_dividing_by_n(job->options);
    if (option && job->groups.interleaved && job->groups.by != job->input.chain_column)
        cli_warn(job->input.cli,
                 "%s takes each group for a run of its own, but their rows are mixed; if %s was "
                 "drawn with the rest, the result depends on the proposal, so leave out --by and "
                 "use a comparison in -e",
                 option, job->input.columns->name[job->groups.by]);
}

static void report_groups(MeanJob *job)
{
    MeanWarnings *warnings = mean_warnings_new(&job->variables);
    cli_progress_end(job->input.cli);
    row_groups_sort(&job->groups);
    for (size_t k = 0; k < job->groups.count; k++) {
        RowGroup *group = row_groups_finish(&job->groups, k);
        const MeanSummary *summary = group->summary;
        if (summary->n_written < summary->estimates.n_rows)
            write_estimates(job, group);
        if (k == 0)
            row_watch_tell(&summary->watch);
        mean_check_group(warnings, group, summary);
        if (job->until.target > 0)
            until_se_check(&job->until, &job->variables, group);
        mean_summary_free(group);
    }
    sink_flush(&job->table.sink);
    warn_of_drawn_labels(job);
    mean_warnings_finish(warnings);
    until_se_finish(&job->until, job->input.cli);
}

static bool read_and_report(MeanJob *job, Error *error)
{
    if (!summary_read_rows(&job->input, &(RowHandler){.consume = add_batch}, job, error))
        return false;
    if (job->table.sink.stopped)
        return true;
    if (job->kind == MEAN_WEIGHTED && job->variables.count > 0 && !job->variables.has_weight)
        return FAIL(error, FAULT_RUN, "every weight is zero");
    report_groups(job);
    return true;
}

static bool mean_estimate(const Cli *cli, const MeanOptions *options, Error *error)
{
    MeanJob job = {
        .options = options,
        .until = {options->until_se, .next_look = FEWEST_TO_STOP, .n_expected = ENDLESS}};
    RowPace pace = options->running || options->until_se > 0 ? ANSWER_ROW_BY_ROW : ANSWER_AT_END;
    if (!options->running)
        cli_answers_at_end(cli);
    bool ok = row_stream_open(&job.input, cli, pace, error) && choose_variables(&job, error);
    if (ok) {
        size_t by = job.variables.by;
        size_t block_rows = options->running ? 1 : row_groups_block_rows(&job.input);
        job.groups = (RowGroups){&job.input, by, block_rows, add_rows, .context = &job};
        job.values = NEW(const double *, job.variables.count + options->log_z);
        job.table =
            mean_table_open(cli, options, by == NOT_FOUND ? NULL : job.input.columns->name[by],
                            options->log_z || job.kind == MEAN_WEIGHTED);
        ok = sink_close(&job.table.sink, read_and_report(&job, error), error);
    }
    for (size_t g = 0; g < job.groups.count; g++)
        mean_summary_free(&job.groups.group[g]);
    row_groups_free(&job.groups);
    free(job.values);
    summary_variables_free(&job.variables);
    row_stream_close(&job.input);
    return ok;
}

int main(int argc, char **argv)
{
    MeanOptions mean = {.level = 0.95, .truth = NAN};
    const Option options[] = {
        {"estimate", "'NAME = EXPR'", "estimate the mean of an expression; may be repeated",
         .letter = 'e', .texts = &mean.request.expressions},
        summary_by_option(&mean.request),
        {"unnormalized", NULL, "divide weighted sums by n, not by the sum of the weights",
         .flag = &mean.unnormalized},
        {"log-z", NULL, "estimate the log of the mean weight: the normalising constant",
         .flag = &mean.log_z},
        {"running", NULL, "write the estimates again and again as the rows come in",
         .flag = &mean.running},
        {"until-se", "S",
         "stop reading once every standard error is at most S; exit with 3 if the "
         "input ends first",
         .real = &mean.until_se, .domain = OPTION_POSITIVE},
        {"truth", "V", "add the bias, rmse and relative error against this value",
         .real = &mean.truth},
        {"level", "P", "the intervals' coverage (default 0.95)", .real = &mean.level,
         .domain = OPTION_FRACTION},
        {"merge", NULL, "pool the summaries that mc-mean wrote for separate shards",
         .flag = &mean.merge},
    };
    const Tool tool = {
        .name = "mc-mean",
        .usage = "[OPTION]... [FILE]...",
        .summary = "Estimate the mean of each variable, with its standard error and interval. The "
                   "error allows for weights in .log_weight, for chains, and for rows that are "
                   "clearly correlated.",
        .example = "mc-uniform -n 1e6 -d 2 | mc-mean -e 'p = 4*(u1^2 + u2^2 <= 1)'\n"
                   "mc-sample -n 1e4 'k ~ bernoulli(0.5); x ~ normal(k, 1)' | mc-mean --by k",
        .takes = TAKES_CONSTANTS | TAKES_KEEP | TAKES_INPUT | TAKES_OUTPUT | TAKES_THREADS,
        .options = options,
        .n_options = COUNT_OF(options),
    };
    Cli *cli = cli_start(&tool, argc, argv);
    static const char *const need_draws[] = {"estimate", "unnormalized", "log-z",
                                             "running",  "until-se",     "drop-missing"};
    for (size_t i = 0; i < COUNT_OF(need_draws); i++)
        cli_exclude(cli, "merge", need_draws[i]);
    summary_check_request(cli, &mean.request);
    mean.request.no_default = mean.log_z;
    Error error;
    if (!(mean.merge ? mean_merge : mean_estimate)(cli, &mean, &error))
        cli_fail(cli, &error);
    return cli_finish(cli);
}
