/* The state behind cli/report.h. For lib/cli alone. */
#ifndef MC_CLI_REPORTER_H
#define MC_CLI_REPORTER_H

#include <stdarg.h>
#include <stdio.h>

#include "cli/cli.h"
#include "cli/progress.h"

typedef struct Reporter {
    Progress progress;
    Notes input_notes; /* not yet printed */
    const char *stats_path;
    FILE *stats;
    Rows stats_rows; /* not yet written */
} Reporter;

/* Prints "TOOL: ", the label and the message as one line, clear of the progress bar. */
void reporter_print(const Cli *cli, const char *label, const char *format, va_list args)
    __attribute__((format(printf, 3, 0)));

/* Creates the --stats file, if there is to be one, and records the seed. */
bool reporter_open_stats(const Cli *cli, Error *error);

/* Wipes the progress bar, prints pending notes, and completes and closes the --stats file. */
bool reporter_close(const Cli *cli, Error *error);

#endif
