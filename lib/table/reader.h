/* Reading a table of any length in constant memory, by the rules of mc-table(5).
 *
 * Open, select the columns to convert, then use one of: reader_next() in a plain loop,
 * reader_run() on threads, or reader_take() and reader_parse() in a Pipeline of your own. */
#ifndef MC_TABLE_READER_H
#define MC_TABLE_READER_H

#include "base/error.h"
#include "table/buffer.h"
#include "table/cell.h"
#include "table/columns.h"
#include "table/options.h"

typedef struct Reader Reader;

/* Whether there is anything to read: an operand, or at least one byte on a stdin that is not a
 * terminal. On a pipe this waits for the first byte or the end. Consumes nothing. */
bool reader_has_input(size_t n_paths);

/* Reads the files in turn ("-" is stdin), or stdin if there are none, and looks at the first rows
 * to learn the format. NULL on failure; no data at all is a failure, a header with no rows is not.
 * `paths` and `notes` must outlive the reader. Opening and reader_take() add to the notes. */
Reader *reader_open(const char *const *paths, size_t n_paths, const ReadOptions *options,
                    Notes *notes, Error *error);

/* The same for text in memory, which is copied. */
Reader *reader_open_text(Span text, const ReadOptions *options, Notes *notes, Error *error);

void reader_close(Reader *reader); /* accepts NULL */

const Columns *reader_columns(const Reader *reader);

typedef enum {
    USE_NONE,    /* not converted; its text is still there. Every column starts so. */
    USE_NUMBERS, /* a word is an error that names file, line, column and the word */
    USE_LABELS   /* a word is NaN */
} ColumnUse;

/* Call these before the first chunk is taken. */
void reader_select(Reader *reader, size_t column, ColumnUse use);

/* The most rows in a chunk: a power of two, at most 8192, that depends only on the number of
 * columns. A chunk never reaches across a multiple of it, counting rows from the input's start. */
size_t reader_chunk_rows(const Reader *reader);

/* Consecutive rows of one shard. Starts zeroed, and can be used again and again. */
typedef struct {
    /* Set by reader_take(). */
    size_t n_rows;
    size_t first_row; /* the number of rows before these, in all files */
    size_t shard;     /* from 0; rises by 1 where rows follow a new file or a repeated header */
    const char *file; /* for messages: the path, or "stdin" */
    size_t *line;     /* of each row in its file, from 1 */

    /* Set by reader_parse(). */
    double **values; /* values[column][row], NaN if missing; NULL for a column not selected */
    Span *text;      /* each row as clean TSV in the order of reader_columns(), with no newline */

    /* If `fault` is set, input is bad just after these rows, of which there may then be none. */
    Error error;

    struct ChunkStore *store; /* private; it suits one reader only */
} Chunk;

/* Cheap, and for one thread at a time: cuts off the next rows. False at the end of input. A
 * failure comes as a last chunk with `error` set, so that it is met in order. */
bool reader_take(Reader *reader, Chunk *chunk);

/* For any number of threads at once. At a bad row it lowers `n_rows` and sets `error`. */
void reader_parse(const Reader *reader, Chunk *chunk);

/* From any thread: a reader_take() that is waiting for input, or any later one, returns false. */
void reader_cancel(Reader *reader);

/* Takes and parses at least one row. False at the end, when `error->fault` is FAULT_NONE, or on
 * failure. */
bool reader_next(Reader *reader, Chunk *chunk, Error *error);

/* What to do with each parsed chunk, which has at least one row. Either may be NULL. */
typedef struct {
    /* On all threads at once. */
    void (*work)(void *context, const Chunk *chunk, size_t worker);
    /* Then by the same worker, one at a time and in order. False stops the reading. */
    bool (*emit)(void *context, const Chunk *chunk, size_t worker);
} ChunkHandler;

/* Passes all input through the handler. False only for bad input, once the rows before it have
 * been emitted. */
bool reader_run(Reader *reader, size_t threads, const ChunkHandler *handler, void *context,
                Error *error);

/* The text of any cell of a parsed chunk, without quotes. It lives in `scratch`. */
const char *chunk_cell(const Chunk *chunk, size_t row, size_t column, Buffer *scratch);

void chunk_free(Chunk *chunk);

#endif
