/* The one way in which a tool writes its table to stdout.
 *
 *     Sink sink = sink_open(cli);
 *     sink_add_column(&sink, "x");
 *     for (size_t i = 0; i < n && !sink.stopped; i++) {
 *         rows_number(&sink.rows, x[i]);
 *         sink_end_row(&sink);
 *     }
 *     return sink_close(&sink, true, error);
 *
 * The header goes out with the first rows, so a run that fails before then writes nothing.
 * SIGINT, SIGTERM and SIGHUP end the process between rows, and a write that fails leaves whole rows
 * in a regular file. */
#ifndef MC_CLI_SINK_H
#define MC_CLI_SINK_H

#include "base/arena.h"
#include "cli/cli.h"
#include "table/rows.h"

/* For one thread at a time. Other threads format into rows of their own: see sink_new_rows(). */
typedef struct {
    Rows rows;    /* those that have not been written yet; the caller adds cells to them */
    bool stopped; /* a write failed or the pipe's reader has left, so the run may as well end */

    /* Private. */
    const Cli *cli;
    const char *name;
    int fd;
    int failure; /* the errno of the first write that failed */
    Rows header;
    bool wants_header;
} Sink;

/* If stdout cannot be written to, the sink is stopped from the start and sink_close() says why. */
Sink sink_open(const Cli *cli);

/* The same for a file that the caller has opened, and will close. If the file is open at some place
 * after its start, the header is taken to be there already. */
Sink sink_open_file(const Cli *cli, int fd, const char *name);

/* Name the next columns, before any row is written. The names are copied. */
void sink_add_column(Sink *sink, const char *name);
void sink_add_columns(Sink *sink, const char *const *names, size_t count);

/* The names of the columns that summarise a variable: x_mean, x_sd, and x_q5 and so on for the
 * probabilities. For x[2] they are x_mean[2] and so on. */
const char **estimate_names(Arena *arena, const char *variable, const double *probability,
                            size_t n_probabilities);

/* Empty rows with the precision of --digits, for the caller to free. */
Rows sink_new_rows(const Sink *sink);

/* Each of the next four returns false once the sink is stopped. */

/* Ends the last of the sink's own rows, and writes them if they have grown long. */
bool sink_end_row(Sink *sink);

/* Writes the header and the sink's own rows now, for a reader that is waiting for them. */
bool sink_flush(Sink *sink);

/* The same, and then writes and empties `rows`. */
bool sink_write(Sink *sink, Rows *rows);

/* Writes bytes at once, for output that is not a table. */
bool sink_write_bytes(Sink *sink, const void *bytes, size_t length);

/* Writes what is left, and frees the sink. `ok` is whether the run succeeded: if it did not, its
 * error is kept. Returns false if the run or a write failed; a reader that left is no failure. */
bool sink_close(Sink *sink, bool ok, Error *error);

/* Waits for any rows that are being written, and lets no thread write more. It is for a tool that
 * is about to end while its other threads are at work. */
void sinks_stop(void);

#endif
