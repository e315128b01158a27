/* One file as a window of clean text (see encoding.h) that slides along it. */
#ifndef MC_TABLE_INPUT_H
#define MC_TABLE_INPUT_H

#include <stdatomic.h>

#include "base/checksum.h"
#include "base/error.h"
#include "table/encoding.h"

enum { MAX_LINE_MEGABYTES = 64 };

typedef struct {
    const char *name; /* for messages; borrowed */
    int fd;           /* -1 if the bytes are in memory */
    bool owns_fd;
    const atomic_bool *cancelled; /* may be NULL; once true, input_read() fails and does not wait */
    Checksum *checksum;           /* may be NULL; it takes in every byte that is read */
    Decoder decoder;
    Buffer text;
    size_t start;     /* of what has not been consumed */
    size_t lines_end; /* just after the last newline */
    bool ended;
    bool lacked_newline; /* the last line has been given one */
} Input;

/* Whether stdin, unless it is a terminal, has a byte to read. Waits on a pipe; consumes nothing. */
bool stdin_has_data(void);

/* "-" is stdin. Call input_close() even if this fails. */
bool input_open(Input *input, const char *path, Error *error);
void input_open_text(Input *input, const char *name, Span bytes);
void input_close(Input *input);

/* Whether input_read() would return at once, after waiting so long for that. */
bool input_is_ready(const Input *input, int milliseconds);

/* Adds to the text, which may move, or sets `ended`. */
bool input_read(Input *input, Error *error);

/* The same, within the limit on the length of a line. */
bool input_read_lines(Input *input, Error *error);

/* The whole lines that have not been consumed. Once `ended`, that is everything: a last line is
 * given its newline. */
Span input_lines(Input *input);

/* A whole file, such as a model, as a string for the caller to free. NULL on failure. */
char *text_read(const char *path, Error *error);

#endif
