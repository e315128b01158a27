/* The file of --stats. It is left as it was until the run is under way, so that a run that is
 * refused does no harm. There is one for the process, since a signal's handler must reach it. */
#ifndef MC_CLI_STATS_FILE_H
#define MC_CLI_STATS_FILE_H

#include "table/buffer.h"

/* Checks that the file can be written, and keeps a copy of its first rows. `path` is borrowed.
 * Sets errno on failure. */
bool stats_file_prepare(const char *path, Span first_rows);

/* Adds to the first rows. No other thread may be at work. */
void stats_file_add(Span rows);

/* Creates or empties the file. A regular file gets its first rows at once, in case the run is
 * killed. Only the first call counts. Any thread may call it, and so may a signal's handler. */
void stats_file_begin(void);

/* Adds the other rows, if the file was begun, and closes it. Sets errno on failure. */
bool stats_file_finish(Span rows);

#endif
