/* A reader cuts its input into chunks on one thread at a time, and numbers their rows, lines and
 * shards as it goes. chunk.c then parses them on any thread. */
#include "table/reader.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "table/chunk.h"
#include "table/cut_line.h"
#include "table/late_words.h"
#include "table/top.h"
#include "table/warmup.h"
#include "table/warnings.h"

/* A chunk's text and values should stay in a core's own cache. */
enum {
    MOST_CHUNK_ROWS = 8192,
    FEWEST_CHUNK_ROWS = 8,
    CHUNK_CELLS = 1 << 15,
    CHUNK_BYTES = 1 << 22
};

struct Reader {
    ColumnPlan plan; /* all threads read this, so it has cache lines to itself */

    _Alignas(CACHE_LINE) Input input;
    const char *const *paths; /* those not yet opened */
    size_t n_paths;
    ReadOptions options;
    Notes *notes;
    RowWarnings warnings;
    SavedWarmup warmup;
    Buffer last_row;

    /* One for each file so far that held a table. They last, since chunks point at them. */
    Layout **layout;
    size_t n_layouts, capacity;

    size_t line; /* the number of the input's next line */
    size_t n_rows, shard;
    bool shard_has_ended, finished;
    atomic_bool cancelled; /* any thread may set this, and a wait for input then ends */
};

static bool skip_lines(Reader *reader, size_t count, Error *error)
{
    Input *input = &reader->input;
    while (count > 0) {
        Span lines = input_lines(input);
        const char *newline = memchr(lines.text, '\n', lines.length);
        if (newline) {
            input->start += (size_t)(newline + 1 - lines.text);
            reader->line++;
            count--;
        } else if (input->ended) {
            break;
        } else if (!input_read_lines(input, error)) {
            return false;
        }
    }
    return true;
}

/* Moves past the header and the lines above it, and heeds the comments among them. */
static void pass_top(Reader *reader, size_t n_lines)
{
    for (size_t i = 0; i < n_lines; i++, reader->line++) {
        Span rest = input_lines(&reader->input);
        Span line = span_between(rest.text, memchr(rest.text, '\n', rest.length));
        if (span_starts_with(line, "#"))
            saved_warmup_read_comment(&reader->warmup, line, reader->line);
        reader->input.start += line.length + 1;
    }
}

/* Learns the layout of the input that is open, and moves to its rows. If it holds no table, no
 * layout is added. */
static bool begin_file(Reader *reader, Error *error)
{
    reader->line = 1;
    Layout layout = {0};
    bool ok = skip_lines(reader, reader->options.skip, error) &&
              top_detect(&layout, &reader->input, reader->line, &reader->options, error);
    bool is_table = ok && layout.columns.count > 0;
    if (is_table && reader->n_layouts > 0)
        ok = layout_match(&layout, reader->layout[0], error);
    else if (is_table && reader->options.look_ahead)
        ok = top_look_ahead(&layout, &reader->input, error);
    if (!ok || !is_table) {
        layout_free(&layout);
        return ok;
    }
    for (size_t i = 0; i < layout.notes.count; i++)
        notes_add(reader->notes, "%s", layout.notes.text[i]);
    if (reader->n_layouts > 0 && !layout.keyed) /* the first file's names serve for all */
        columns_free(&layout.columns);
    RESERVE(reader->layout, reader->capacity, reader->n_layouts + 1);
    reader->layout[reader->n_layouts++] = memory_copy(&layout, 1, sizeof layout);
    reader->warmup = (SavedWarmup){
        .file = layout.file, .notes = reader->notes, .account = reader->options.account};
    pass_top(reader, layout.top_lines);
    return true;
}

/* Opens and begins files until one holds a table. False if none is left, or on failure, which alone
 * sets the error. */
static bool next_file(Reader *reader, Error *error)
{
    size_t n_layouts = reader->n_layouts;
    while (reader->n_paths > 0) {
        input_close(&reader->input);
        reader->n_paths--;
        if (!input_open(&reader->input, *reader->paths++, error))
            return false;
        reader->input.cancelled = &reader->cancelled;
        reader->input.checksum = reader->options.checksum;
        if (!begin_file(reader, error))
            return false;
        if (reader->n_layouts > n_layouts)
            return true;
        if (reader->n_layouts > 0 || reader->n_paths > 0)
            notes_add(reader->notes, "%s has no data", reader->input.name);
    }
    return false;
}

static Reader *reader_new(const ReadOptions *options, Notes *notes, Error *error)
{
    Reader *reader = memory_aligned(1, sizeof *reader);
    reader->options = *options;
    reader->notes = notes;
    error->fault = FAULT_NONE;
    return reader;
}

static Reader *finish_opening(Reader *reader, Error *error)
{
    if (!error->fault && reader->n_layouts == 0)
        error_set(error, FAULT_RUN, "%s has no data", reader->input.name);
    if (error->fault) {
        reader_close(reader);
        return NULL;
    }
    const Columns *columns = &reader->layout[0]->columns;
    size_t most_rows = MOST_CHUNK_ROWS;
    while (most_rows > FEWEST_CHUNK_ROWS && most_rows * columns->count > CHUNK_CELLS)
        most_rows /= 2;
    reader->plan = (ColumnPlan){columns, NEW(ColumnUse, columns->count), most_rows};
    reader->warnings = (RowWarnings){.columns = columns, .notes = reader->notes};
    reader->warnings.noted[WARN_TOTAL] = reader->options.no_totals;
    return reader;
}

Reader *reader_open(const char *const *paths, size_t n_paths, const ReadOptions *options,
                    Notes *notes, Error *error)
{
    static const char *const only_stdin[] = {"-"};
    Reader *reader = reader_new(options, notes, error);
    reader->paths = n_paths > 0 ? paths : only_stdin;
    reader->n_paths = n_paths > 0 ? n_paths : 1;
    next_file(reader, error);
    return finish_opening(reader, error);
}

Reader *reader_open_text(Span text, const ReadOptions *options, Notes *notes, Error *error)
{
    Reader *reader = reader_new(options, notes, error);
    input_open_text(&reader->input, options->text_name ? options->text_name : "text", text);
    begin_file(reader, error);
    return finish_opening(reader, error);
}

void reader_close(Reader *reader)
{
    if (!reader)
        return;
    input_close(&reader->input);
    for (size_t i = 0; i < reader->n_layouts; i++) {
        layout_free(reader->layout[i]);
        free(reader->layout[i]);
    }
    free(reader->layout);
    fields_free(&reader->warnings.fields);
    buffer_free(&reader->last_row);
    free(reader->plan.use);
    free(reader);
}

const Columns *reader_columns(const Reader *reader)
{
    return reader->plan.columns;
}

void reader_select(Reader *reader, size_t column, ColumnUse use)
{
    reader->plan.use[column] = use;
}

size_t reader_chunk_rows(const Reader *reader)
{
    return reader->plan.most_rows;
}

/* For an empty line, a comment or a repeated header. */
static void pass_other(Reader *reader, const Layout *layout, const Record *record)
{
    row_warnings_check_other(&reader->warnings, layout, record, reader->line);
    if (record->kind == RECORD_COMMENT)
        saved_warmup_read_comment(&reader->warmup, record->text, reader->line);
    if (record->kind == RECORD_FIELDS)
        saved_warmup_end_run(&reader->warmup);
    reader->shard_has_ended |= record->kind == RECORD_FIELDS;
}

/* Whether the last row of a file was cut short, which is then noted. */
static bool is_cut(Reader *reader, const Layout *layout, Span row, Span previous)
{
    if (!reader->input.lacked_newline || previous.length == 0 ||
        !line_is_cut(row, previous, reader->plan.columns, layout->delimiter))
        return false;
    notes_add(reader->notes,
              "%s:%zu: left out the last line, which seems to be cut short; if it is whole, end it "
              "with a newline",
              layout->file, reader->line);
    return true;
}

/* Moves rows from the text at hand to the chunk. True if the chunk can take no more. Rows that are
 * next to each other are copied together. */
static bool take_rows(Reader *reader, Chunk *chunk)
{
    ChunkStore *store = chunk->store;
    const Layout *layout = store->layout;
    Span header = {layout->header.text, layout->header.length};
    Span lines = input_lines(&reader->input);
    Records records = records_in(lines, layout->delimiter, reader->input.ended);
    size_t most_rows = reader->plan.most_rows - chunk->first_row % reader->plan.most_rows;
    size_t possible_rows = chunk->n_rows + lines.length / 2;
    chunk_reserve(chunk, &reader->plan, possible_rows < most_rows ? possible_rows : most_rows);
    const char *uncopied = lines.text;
    Span previous = {reader->last_row.text, reader->last_row.length};
    bool full = false;
    for (Record record; !full && records_next(&records, &record); reader->line += record.n_lines) {
        bool is_row = record.kind == RECORD_FIELDS && !span_equal(record.text, header);
        if (!is_row)
            pass_other(reader, layout, &record);
        if (!is_row ||
            (records.rest.length == 0 && is_cut(reader, layout, record.text, previous)) ||
            saved_warmup_count_row(&reader->warmup)) {
            buffer_append(&store->raw, span_between(uncopied, record.text.text));
            uncopied = records.rest.text;
            previous = is_row ? record.text : previous;
            full = reader->shard_has_ended && chunk->n_rows > 0;
            continue;
        }
        previous = record.text;
        size_t row = chunk->n_rows++;
        if (row == 0) {
            reader->shard += reader->shard_has_ended && reader->n_rows > 0;
            reader->shard_has_ended = false;
            chunk->shard = reader->shard;
        }
        row_warnings_check_row(&reader->warnings, layout, &record, reader->line);
        reader->n_rows++;
        chunk->line[row] = reader->line;
        store->start[row + 1] = store->start[row] + record.text.length + 1;
        full = chunk->n_rows == most_rows || store->start[row + 1] >= CHUNK_BYTES;
    }
    buffer_append(&store->raw, span_between(uncopied, records.rest.text));
    if (previous.text != reader->last_row.text) {
        reader->last_row.length = 0;
        buffer_append(&reader->last_row, previous);
    }
    reader->input.start += lines.length - records.rest.length;
    return full;
}

/* False at the end of input or on failure. */
static bool fill_chunk(Reader *reader, Chunk *chunk)
{
    for (;;) {
        chunk->store->layout = reader->layout[reader->n_layouts - 1];
        chunk->file = chunk->store->layout->file;
        if (take_rows(reader, chunk))
            return true;
        bool ended = reader->input.ended;
        if (chunk->n_rows > 0 &&
            (ended || !(reader->options.ignore_pauses || input_is_ready(&reader->input, 0))))
            return true;
        if (ended) {
            saved_warmup_end_run(&reader->warmup);
            reader->shard_has_ended = true;
            reader->warnings.empty_line = 0;
        }
        if (ended ? !next_file(reader, &chunk->error)
                  : !input_read_lines(&reader->input, &chunk->error))
            return false;
    }
}

/* Cuts off the next rows, on one thread at a time. False at the end of input. A failure comes as a
 * last chunk with `error` set, so that it is met in order. */
static bool take_chunk(Reader *reader, Chunk *chunk)
{
    chunk_reset(chunk, &reader->plan);
    chunk->first_row = reader->n_rows;
    if (reader->finished || reader->cancelled)
        return false;
    reader->finished = !fill_chunk(reader, chunk);
    return !reader->cancelled && (chunk->n_rows > 0 || chunk->error.fault);
}

bool reader_next(Reader *reader, Chunk *chunk, Error *error)
{
    if (!chunk->error.fault && take_chunk(reader, chunk)) {
        chunk_parse(chunk, &reader->plan);
        if (chunk->n_rows > 0)
            return true;
    }
    error->fault = FAULT_NONE;
    if (chunk->error.fault)
        *error = chunk->error;
    return false;
}

typedef struct {
    _Alignas(CACHE_LINE) Chunk chunk;
} ChunkWorker;

typedef struct {
    Reader *reader;
    const ChunkHandler *handler;
    void *context;
    ChunkWorker *worker;
    const Error *failure;
    LateWords late_words;
} ReaderRun;

static bool take(void *context, size_t task, size_t worker)
{
    (void)task;
    ReaderRun *run = context;
    return take_chunk(run->reader, &run->worker[worker].chunk);
}

static void work(void *context, size_t task, size_t worker)
{
    (void)task;
    ReaderRun *run = context;
    Chunk *chunk = &run->worker[worker].chunk;
    chunk_parse(chunk, &run->reader->plan);
    if (chunk->n_rows > 0 && run->handler->work)
        run->handler->work(run->context, chunk, worker);
}

static bool emit(void *context, size_t task, size_t worker)
{
    (void)task;
    ReaderRun *run = context;
    const Chunk *chunk = &run->worker[worker].chunk;
    late_words_find(&run->late_words, chunk);
    bool wanted = chunk->n_rows == 0 || !run->handler->emit ||
                  run->handler->emit(run->context, chunk, worker);
    if (wanted && !chunk->error.fault)
        return true;
    if (wanted)
        run->failure = &chunk->error;
    run->reader->cancelled = true;
    return false;
}

bool reader_run(Reader *reader, size_t threads, const ChunkHandler *handler, void *context,
                Error *error)
{
    /* Input that ended within the first sample is read in less time than a thread takes to start.
     */
    if (reader->input.ended && reader->n_paths == 0)
        threads = 1;
    ReaderRun run = {reader, handler, context,
                     .worker = memory_aligned(threads, sizeof(ChunkWorker))};
    if (reader->options.look_ahead)
        late_words_allow(&run.late_words, reader->layout[0], reader->plan.use);
    parallel_pipeline(threads, &(Pipeline){take, work, emit}, &run);
    late_words_note(&run.late_words, reader->notes);
    if (run.failure)
        *error = *run.failure;
    for (size_t i = 0; i < threads; i++)
        chunk_free(&run.worker[i].chunk);
    free(run.worker);
    return !run.failure;
}
