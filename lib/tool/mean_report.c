#include "tool/mean_report.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/vmath.h"
#include "random/mix.h"
#include "tool/draw_columns.h"
#include "tool/mean_advice.h"

/* --running writes at every n that has no more significant digits than this number's three. */
enum { RUNNING_PRECISION = 1000 };

/* One thread's chunk, made ready for the stream. */
typedef struct {
    DrawBlock block;
    const double **values;
    uint64_t *chain;
    size_t capacity;
    Error error;
} Worker;

typedef struct {
    const Cli *cli;
    const MeanOptions *options;
    const Columns *columns;
    DrawColumns roles;
    MeanVariables variables;
    Worker **workers; /* each is made when first needed */
    MeanStream *stream;
    MeanTable table;
    size_t n_read, n_used,
        n_written; /* rows; the last is n_used when estimates were last written */
    bool stopped;  /* there is no more point in writing */
    Error *error;
} Run;

static Worker *worker_for(const Run *run, size_t index)
{
    if (!run->workers[index]) {
        run->workers[index] = NEW(Worker, 1);
        run->workers[index]->values = NEW(const double *, run->variables.count);
    }
    return run->workers[index];
}

static void free_workers(Run *run)
{
    for (size_t i = 0; i < run->cli->threads; i++) {
        if (run->workers[i]) {
            free(run->workers[i]->values);
            free(run->workers[i]->chain);
            free(run->workers[i]);
        }
    }
    free(run->workers);
}

/* Chains of different shards are different chains, whatever their numbers. */
static const uint64_t *chain_keys(Worker *worker, const Chunk *chunk, size_t column, size_t n_rows)
{
    RESERVE(worker->chain, worker->capacity, n_rows);
    uint64_t shard = mix_bits(chunk->shard);
    for (size_t row = 0; row < n_rows; row++)
        worker->chain[row] =
            shard + (column == NOT_FOUND ? 0 : bits_of(chunk->values[column][row]));
    return worker->chain;
}

static void prepare(void *context, const Chunk *chunk, size_t index)
{
    const Run *run = context;
    const DrawColumns *roles = &run->roles;
    Worker *worker = worker_for(run, index);
    DrawBlock *block = &worker->block;
    *block = (DrawBlock){.values = worker->values};
    if (!draw_columns_screen(roles, run->cli, chunk, run->columns->count, &block->n_rows,
                             &worker->error))
        return;
    for (size_t v = 0; v < roles->n_variables; v++)
        worker->values[v] = chunk->values[roles->variable[v]];
    if (roles->log_weight != NOT_FOUND)
        block->log_weight = chunk->values[roles->log_weight];
    if (roles->from_chains)
        block->chain = chain_keys(worker, chunk, roles->chain, block->n_rows);
}

static void write_estimates(Run *run)
{
    for (size_t v = 0; v < run->variables.count; v++) {
        Estimate estimate = stream_estimate(run->stream, v);
        mean_table_add(&run->table, run->variables.name[v], &estimate);
    }
    run->n_written = run->n_used;
    run->stopped = !mean_table_flush(&run->table);
}

static bool is_checkpoint(size_t n)
{
    while (n > RUNNING_PRECISION && n % 10 == 0)
        n /= 10;
    return n <= RUNNING_PRECISION;
}

/* Chunks now end wherever the input pauses, so rows go in singly, lest that show in the last bits.
 */
static void add_running(Run *run, Worker *worker)
{
    DrawBlock row = worker->block;
    row.n_rows = 1;
    for (size_t i = 0; i < worker->block.n_rows && !run->stopped; i++) {
        stream_add(run->stream, &row);
        if (is_checkpoint(++run->n_used))
            write_estimates(run);
        for (size_t v = 0; v < run->variables.count; v++)
            if (worker->values[v])
                worker->values[v]++;
        if (row.log_weight)
            row.log_weight++;
        if (row.chain)
            row.chain++;
    }
}

static bool add(void *context, const Chunk *chunk, size_t index)
{
    Run *run = context;
    Worker *worker = run->workers[index];
    if (worker->error.fault) {
        *run->error = worker->error;
        return false;
    }
    run->n_read += chunk->n_rows;
    if (run->options->running) {
        add_running(run, worker);
    } else if (worker->block.n_rows > 0) {
        stream_add(run->stream, &worker->block);
        run->n_used += worker->block.n_rows;
    }
    return !run->stopped;
}

static void list_variables(Run *run)
{
    MeanVariables *variables = &run->variables;
    const MeanOptions *options = run->options;
    MeanKind kind = run->roles.log_weight == NOT_FOUND ? MEAN_PLAIN
                    : options->unnormalized            ? MEAN_UNNORMALIZED
                                                       : MEAN_WEIGHTED;
    variables->n_columns = run->roles.n_variables;
    variables->count = variables->n_columns + options->log_z;
    variables->name = NEW(const char *, variables->count);
    variables->kind = NEW(MeanKind, variables->count);
    for (size_t v = 0; v < variables->count; v++) {
        bool is_log_z = options->log_z && v + 1 == variables->count;
        variables->kind[v] = is_log_z ? MEAN_LOG_Z : kind;
        variables->name[v] = is_log_z ? "log_z" : run->columns->name[run->roles.variable[v]];
    }
}

static bool read_all(Run *run, Reader *reader)
{
    Error *error = run->error;
    draw_columns_select(&run->roles, reader);
    if (!run->options->running)
        reader_ignore_pauses(reader);
    if (!reader_run(reader, run->cli->threads, &(ChunkHandler){prepare, add}, run, error) ||
        error->fault)
        return false;
    if (run->stopped)
        return true;
    if (!draw_columns_account(run->cli, run->n_read, run->n_used, error))
        return false;
    if (run->variables.kind[0] == MEAN_WEIGHTED && !stream_has_weight(run->stream))
        return FAIL(error, FAULT_RUN, "every weight is zero");
    if (run->n_written < run->n_used)
        write_estimates(run);
    mean_advise(run->cli, run->stream, &run->variables, run->n_used);
    return true;
}

static bool estimate_all(Run *run, Reader *reader)
{
    const MeanOptions *options = run->options;
    bool weighted = run->roles.log_weight != NOT_FOUND;
    if (!weighted && (options->log_z || options->unnormalized))
        return FAIL(run->error, FAULT_RUN, "%s needs weights, but there is no column .log_weight",
                    options->log_z ? "--log-z" : "--unnormalized");
    if (!mean_table_open(&run->table, run->cli, options,
                         options->log_z || (weighted && !options->unnormalized), run->error))
        return false;
    list_variables(run);
    run->stream =
        stream_new(run->variables.kind, run->variables.count, weighted, run->roles.from_chains);
    run->workers = NEW(Worker *, run->cli->threads);
    bool ok = read_all(run, reader);
    free_workers(run);
    stream_free(run->stream);
    free(run->variables.name);
    free(run->variables.kind);
    return mean_table_close(&run->table, ok ? run->error : &(Error){0}) && ok;
}

bool mean_report(const Cli *cli, const MeanOptions *options, Error *error)
{
    Reader *reader = cli_open_input(cli, error);
    if (!reader)
        return false;
    error->fault = FAULT_NONE;
    Run run = {.cli = cli, .options = options, .columns = reader_columns(reader), .error = error};
    bool all_columns = options->expressions.count == 0 && !options->log_z;
    bool ok = draw_columns_find(&run.roles, cli, run.columns, all_columns, error) &&
              estimate_all(&run, reader);
    draw_columns_free(&run.roles);
    reader_close(reader);
    return ok;
}
