/* What the files behind cli/cli.h and cli/report.h share. Tools do not include this. */
#ifndef MC_CLI_INTERNAL_H
#define MC_CLI_INTERNAL_H

#include "cli/cli.h"

/* Reads the words after the program's name. It answers --help and --version itself, and then leaves
 * `cli` incomplete. */
bool command_line_read(Cli *cli, char **words, Error *error);

/* The state behind cli/report.h, for the caller to free. */
struct Reporter *reporter_new(void);

/* Starts the clock of the progress bar, and checks that any --stats file can be written. */
bool reporter_start(const Cli *cli, Error *error);

/* Says that the input will be read as the run goes on, and not before it. */
void reporter_expect_stream(const Cli *cli);

/* Passes on the statistics so far, so that they are written even if the run is cut off. */
void reporter_stage_stats(const Cli *cli);

/* Says that the run has made progress or written rows, so that the --stats file may be begun. */
void reporter_note_work(const Cli *cli);

/* Wipes the progress bar, prints the input's notes, and completes a --stats file that was begun.
 * Returns false, after a message, if that could not be written. */
bool reporter_finish(const Cli *cli);

bool reporter_fell_short(const Cli *cli);

void reporter_error(const Cli *cli, const char *format, ...) PRINTF_LIKE(2);

/* The text of the bar, as in "[#####     ]  50%, 3 s left". `total` may be ENDLESS. */
void progress_describe(char *text, size_t size, size_t done, size_t total, double seconds);

#endif
