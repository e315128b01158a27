#include "cli/fit/chain_output.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "cli/fit/chain_report.h"
#include "cli/fit/checkpoints.h"
#include "cli/report.h"
#include "cli/sink.h"
#include "mcmc/reachability.h"

/* A value beyond this is a sign of an improper posterior, such as that of a scale with a flat prior
 * and too few data. */
static const double RUNAWAY = 1e200;

typedef struct {
    _Alignas(CACHE_LINE) Rows rows; /* each worker on cache lines of its own */
    size_t runaway;                 /* a variable beyond RUNAWAY, or NOT_FOUND */
} FormattedBlock;

typedef struct {
    const Cli *cli;
    const ChainColumns *columns;
    Seed seed;
    Sink sink;
    FormattedBlock *formatted; /* for each worker */
    size_t runaway;
    ChainDriver *driver;
    bool has_chain_failed;

    DrawsFile file;           /* with -o */
    Checkpoints *checkpoints; /* with --resume; or NULL */

    StoppingRule *rule;        /* with --until-ess; or NULL */
    uint64_t next_look;        /* the rows of each chain when the rule is next applied */
    double n_done, n_expected; /* transitions, for the progress bar */
} ChainOutput;

uint64_t chain_warmup(const Cli *cli)
{
    return cli_given(cli, "warmup") ? cli->warmup : WARMUP_AS_NEEDED;
}

Seed chain_seed(const Cli *cli, const Starts *starts)
{
    Seed seed = cli->seed;
    seed.salt ^= starts->salt;
    return seed;
}

void warn_if_unreachable(const Cli *cli, const Model *model, bool is_one_move)
{
    const char *value = unreachable_value(model, is_one_move, cli->seed.type);
    if (value)
        cli_warn(
            cli,
            "the proposal cannot reach all of the support: it cannot move between a state with %s "
            "and some others, so the draws stand for only a part; widen the proposal, or bound the "
            "unknown in the model",
            value);
}

/* Repeats the text from `start` on, until it is there `copies` times. */
static void repeat_text(Buffer *buffer, size_t start, size_t copies)
{
    size_t length = buffer->length - start;
    for (size_t copy = 1; copy < copies; copy++) {
        char *room = buffer_room(buffer, length);
        memcpy(room, buffer->text + start, length);
        buffer->length += length;
    }
}

static void format_block(void *context, const ChainBlock *block, size_t worker)
{
    const ChainOutput *output = context;
    FormattedBlock *formatted = &output->formatted[worker];
    Rows *rows = &formatted->rows;
    rows->buffer.length = 0;
    formatted->runaway = NOT_FOUND;
    for (size_t r = 0; r < block->n_rows; r++) {
        const double *values = block->values + r * block->n_columns;
        size_t start = rows->buffer.length;
        rows_numbers(rows, values, block->n_columns);
        rows_number(rows, (double)block->chain + 1);
        rows_end(rows);
        repeat_text(&rows->buffer, start, block->copies[r]);
        for (size_t j = 0; j < output->columns->n_variables; j++)
            if (fabs(values[j]) > RUNAWAY && isfinite(values[j]))
                formatted->runaway = j;
    }
}

static bool emit_block(void *context, const ChainBlock *block, size_t worker)
{
    ChainOutput *output = context;
    FormattedBlock *formatted = &output->formatted[worker];
    if (output->runaway == NOT_FOUND)
        output->runaway = formatted->runaway;
    if (output->rule)
        stopping_rule_add(output->rule, block);
    return sink_write(&output->sink, &formatted->rows);
}

/* With --until-ess the run is expected to end when the last verdict says, if there has been one. */
static void show_progress(void *context, double done, double planned)
{
    ChainOutput *output = context;
    output->n_done = done;
    planned = output->rule ? fmin(planned, output->n_expected) : planned;
    bool is_known = planned < 0x1p63 && (!output->rule || isfinite(output->n_expected));
    cli_progress(output->cli, (size_t)done, is_known ? (size_t)planned : ENDLESS);
}

/* Judges the chains, which have next_look rows each, and plans the next look if they need one. */
static bool are_long_enough(ChainOutput *output)
{
    const Cli *cli = output->cli;
    StoppingVerdict verdict = stopping_rule_judge(output->rule);
    if (verdict.growth <= 1)
        return true;
    double n_drawn = (double)output->next_look * (double)cli->chains * (double)cli->thin;
    output->n_expected = output->n_done + (verdict.growth - 1) * n_drawn;
    if (verdict.weakest != NOT_FOUND)
        cli_progress_remark(cli, "ess %.0f of %zu, rhat %.2f", verdict.ess, cli->until_ess,
                            verdict.rhat);
    output->next_look = stopping_rule_next(output->next_look, verdict);
    return false;
}

static void archive_run(ChainOutput *output, Archive *archive)
{
    ARCHIVE(archive, output->runaway);
    ARCHIVE(archive, output->next_look);
    if (output->rule)
        stopping_rule_archive(output->rule, archive);
    chains_archive(output->driver, archive);
}

static bool save(ChainOutput *output, Error *error)
{
    Archive *state = checkpoint_begin(output->checkpoints, error);
    if (state) {
        archive_run(output, state);
        checkpoint_commit(output->checkpoints);
    }
    return state != NULL;
}

/* A new run is saved before it writes a row, so that its draws are never without a state. */
static bool load_or_save(ChainOutput *output, Error *error)
{
    Archive *saved = &output->file.saved;
    if (!saved->is_loading)
        return save(output, error) && checkpoints_wait(output->checkpoints, error);
    archive_run(output, saved);
    cli_tell(output->cli, "resuming %s", output->cli->output_path);
    return saved->n_loaded == saved->length ||
           FAIL(error, FAULT_RUN, "the state of %s does not fit this run",
                output->cli->output_path);
}

static bool advance_to_end(ChainOutput *output, Error *error)
{
    for (;;) {
        switch (chains_advance(output->driver, output->next_look, error)) {
        case CHAINS_FAILED:
            output->has_chain_failed = true;
            return false;
        case CHAINS_ENDED:
            return true;
        case CHAINS_PAUSED:
            if (!save(output, error))
                return false;
            break;
        case CHAINS_ARRIVED:
            if (are_long_enough(output))
                return !output->checkpoints || save(output, error);
        }
    }
}

static bool drive(ChainOutput *output, Kernel *const *kernels, Error *error)
{
    const Cli *cli = output->cli;
    Checkpoints *checkpoints = output->checkpoints;
    ChainPlan plan = {.n_chains = cli->chains,
                      .n_draws = cli->draws == ENDLESS ? CHAIN_ENDLESS : cli->draws,
                      .thin = cli->thin,
                      .threads = cli->threads,
                      .seed = output->seed,
                      .pause = checkpoints ? checkpoints_due(checkpoints) : NULL};
    ChainSink sink = {output, format_block, emit_block, show_progress};
    output->driver = chains_open(kernels, &plan, &sink);
    bool ran = checkpoints ? load_or_save(output, error) && advance_to_end(output, error) &&
                                 checkpoints_wait(checkpoints, error)
                           : advance_to_end(output, error);
    chains_close(output->driver);
    return ran;
}

static bool write_table(ChainOutput *output, Kernel *const *kernels, Error *error)
{
    const Cli *cli = output->cli;
    const ChainColumns *columns = output->columns;
    output->sink =
        cli->output_path ? sink_open_file(cli, output->file.fd, cli->output_path) : sink_open(cli);
    sink_add_columns(&output->sink, columns->variables, columns->n_variables);
    for (const char *const *name = columns->bookkeeping; name && *name; name++)
        sink_add_column(&output->sink, *name);
    sink_add_column(&output->sink, ".chain");

    output->formatted = memory_aligned(cli->threads, sizeof(FormattedBlock));
    for (size_t w = 0; w < cli->threads; w++)
        output->formatted[w].rows = sink_new_rows(&output->sink);
    bool ran = output->sink.stopped || drive(output, kernels, error);
    for (size_t w = 0; w < cli->threads; w++)
        rows_free(&output->formatted[w].rows);
    free(output->formatted);
    return sink_close(&output->sink, ran, error);
}

static bool open_and_write(ChainOutput *output, Kernel *const *kernels, Error *error)
{
    const Cli *cli = output->cli;
    if (cli->output_path && !draws_file_open(&output->file, cli, error))
        return false;
    if (!cli->resume)
        return write_table(output, kernels, error);
    output->checkpoints = checkpoints_start(&output->file, error);
    bool ran = output->checkpoints && write_table(output, kernels, error);
    checkpoints_free(output->checkpoints);
    if (output->has_chain_failed)
        draws_file_forget_if_empty(&output->file);
    return ran;
}

static void report(const ChainOutput *output, Kernel *const *kernels, const ChainStats *stats)
{
    const Cli *cli = output->cli;
    const char *const *variables = output->columns->variables;
    report_chains(cli, kernels, stats);
    if (output->runaway != NOT_FOUND)
        cli_warn(cli, "%s ran away beyond %g: the posterior may be improper",
                 variables[output->runaway], RUNAWAY);
    if (output->rule && !output->sink.stopped)
        report_stopping(cli, variables,
                        output->next_look < cli->draws ? output->next_look : cli->draws,
                        stopping_rule_judge(output->rule));
}

bool chain_output(const Cli *cli, const Starts *starts, Kernel *const *kernels,
                  const ChainColumns *columns, ChainStats *stats, Error *error)
{
    ChainOutput output = {.cli = cli,
                          .columns = columns,
                          .seed = chain_seed(cli, starts),
                          .file.fd = -1,
                          .runaway = NOT_FOUND,
                          .next_look = cli->until_ess ? FIRST_JUDGED_ROWS : CHAIN_ENDLESS,
                          .n_expected = INFINITY};
    if (cli->until_ess)
        output.rule = stopping_rule_new(cli->chains, columns->n_variables, (double)cli->until_ess);
    bool ran = open_and_write(&output, kernels, error);
    *stats = chains_stats(kernels, cli->chains);
    if (ran)
        report(&output, kernels, stats);
    for (size_t c = 0; c < cli->chains; c++)
        kernels[c]->free(kernels[c]);
    stopping_rule_free(output.rule);
    draws_file_close(&output.file);
    return ran;
}
