/* Whole text files, such as models. */
#ifndef MC_TABLE_TEXT_H
#define MC_TABLE_TEXT_H

#include "base/error.h"

/* Reads the file, or stdin if `path` is "-", as UTF-8 with no byte-order mark, no NUL inside and
 * lines that end in LF, from UTF-8, UTF-16 or Windows-1252 with any line ends. Returns a string for
 * the caller to free, or NULL on failure. `length` may be NULL. */
char *text_read(const char *path, size_t *length, Error *error);

#endif
