/* All that a tool says besides its table. Messages go to stderr after the tool's name, and are
 * lower case with no final newline. */
#ifndef MC_CLI_REPORT_H
#define MC_CLI_REPORT_H

#include "cli/cli.h"

/* "mc-mh: warning: ...", unless -q. */
void cli_warn(const Cli *cli, const char *format, ...) PRINTF_LIKE(2);

/* Warns of each note, then frees them, leaving `notes` empty. */
void cli_warn_notes(const Cli *cli, Notes *notes);

/* Says that the run has ended without meeting its target, even with -q. The exit status is then 3.
 */
void cli_fall_short(const Cli *cli, const char *format, ...) PRINTF_LIKE(2);

/* A line of information about the run, shown only on a terminal or with --verbose. cli_start() has
 * already told the seed. */
void cli_tell(const Cli *cli, const char *format, ...) PRINTF_LIKE(2);

/* Whether cli_tell() prints anything, so that costly work for it can be skipped. */
bool cli_telling(const Cli *cli);

/* Draws a bar once the run has proved long; `total` may be ENDLESS. Any thread may call it, as
 * often as for each block of rows: it costs a look at the clock. */
void cli_progress(const Cli *cli, size_t done, size_t total);

/* A tool that writes no row before its end may have a bar even if its table goes to the terminal.
 * It says so with the first of these, and wipes the bar with the second before it writes. */
void cli_answers_at_end(const Cli *cli);
void cli_progress_end(const Cli *cli);

/* Sets the words that follow the bar, to say how far the run is from its target. */
void cli_progress_remark(const Cli *cli, const char *format, ...) PRINTF_LIKE(2);

/* Add a row to --stats, if that was given. The rows `seed`, `stream` and `rng` are there already
 * for a tool that takes a seed. */
void cli_stat(const Cli *cli, const char *name, double value);
void cli_stat_count(const Cli *cli, const char *name, uint64_t value);

#endif
