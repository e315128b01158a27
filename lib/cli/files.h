/* Keeping the user's files from harm. */
#ifndef MC_CLI_FILES_H
#define MC_CLI_FILES_H

#include "cli/cli.h"

/* The mode of a new file, before the umask. */
enum { ANYONE_MAY_READ_AND_WRITE = 0666 };

/* It is a usage error if an output is also an input or another output, by any path or link. The
 * files are stdout, the operands or stdin, and those that the options name: see Option.use. */
bool files_are_distinct(const Cli *cli, const Options *options, Error *error);

/* Whether the path leads to a regular file, and the descriptor has that file open. */
bool path_is_open_as(const char *path, int fd);

/* After a failed write, cuts a regular file back to its last whole row. `written` is what went out
 * last, from the start of a row. A signal's handler may call this. */
void file_remove_partial_row(int fd, Span written);

#endif
