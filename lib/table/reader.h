/* Reading a table of any length in constant memory, by the rules of mc-table(5).
 *
 * Open, select the columns to convert, then call reader_next() in a plain loop, or
 * reader_run() to use threads. */
#ifndef MC_TABLE_READER_H
#define MC_TABLE_READER_H

#include "base/checksum.h"
#include "base/error.h"
#include "table/buffer.h"
#include "table/cell.h"
#include "table/columns.h"

typedef enum { HEADER_DETECT, HEADER_PRESENT, HEADER_ABSENT } HeaderRule;

/* What a user can say about input that is ambiguous. Zeroed, everything is detected. */
typedef struct {
    char delimiter;        /* --delimiter C: an ASCII character; ' ' is any run of blanks */
    char decimal;          /* --decimal C: '.' or ','; the other may then group thousands */
    HeaderRule header;     /* --input-header yes|no */
    size_t skip;           /* --skip N: lines to pass over at the top of each file */
    bool no_totals;        /* set by a tool to which "total" is a label like any other */
    const char *text_name; /* what messages call text in memory, if not "text" */

    /* Normally a pause in the input ends the sample and the chunk, so that a filter answers row by
     * row. If this is set they depend on the text alone, and so do the layout and the bits of sums
     * that are formed chunk by chunk. */
    bool ignore_pauses;

    /* Whether to read ahead for the kind of a column that has no value at the top of the input. If
     * it has none there either, reader_run() takes a word in it as missing, with a note. */
    bool look_ahead;

    Notes *account;     /* gets remarks that are no warnings; may be NULL */
    Checksum *checksum; /* takes in the bytes of the files; may be NULL */
} ReadOptions;

typedef struct Reader Reader;

/* Reads the files in turn ("-" is stdin), or stdin if there are none, and looks at the first rows
 * to learn the format. NULL on failure; no data at all is a failure, a header with no rows is not.
 * `paths` and `notes` must outlive the reader. Opening and reading add to the notes. */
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

/* Call this before the first chunk is read. */
void reader_select(Reader *reader, size_t column, ColumnUse use);

/* The most rows in a chunk: a power of two, at most 8192, that depends only on the number of
 * columns. A chunk never reaches across a multiple of it, counting rows from the input's start. */
size_t reader_chunk_rows(const Reader *reader);

/* Consecutive rows of one shard. Starts zeroed, and can be used again and again. */
typedef struct {
    size_t n_rows;
    size_t first_row; /* the number of rows before these, in all files */
    size_t shard;     /* from 0; rises by 1 where rows follow a new file or a repeated header */
    const char *file; /* for messages: the path, or "stdin" */
    size_t *line;     /* of each row in its file, from 1 */

    double **values; /* values[column][row], NaN if missing; NULL for a column not selected */
    Span *text;      /* each row as clean TSV in the order of reader_columns(), with no newline */

    /* If `fault` is set, input is bad just after these rows, of which there may then be none. */
    Error error;

    struct ChunkStore *store; /* private; it suits one reader only */
} Chunk;

/* Reads at least one row. False at the end, when `error->fault` is FAULT_NONE, or on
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
