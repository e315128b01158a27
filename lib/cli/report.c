#include "cli/report.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/platform.h"
#include "cli/internal.h"
#include "cli/stats_file.h"
#include "table/rows.h"

#define FULL_BAR "########################"
#define ERASE_REST_OF_LINE "\033[K"

enum { BAR_WIDTH = sizeof FULL_BAR - 1, TEXT_ROOM = 100, REMARK_ROOM = 40 };

/* The delays, in seconds. A run that ends before the first draw shows no bar at all. */
static const double first_draw = 1, between_bars = 0.2, between_lines = 10;

typedef enum {
    PROGRESS_NONE,
    PROGRESS_BAR,  /* redrawn in place */
    PROGRESS_LINES /* now and then, for a log */
} ProgressStyle;

typedef struct Reporter {
    ProgressStyle style;
    double started;           /* in seconds */
    _Atomic double due;       /* when to draw the bar next */
    bool on_screen;           /* guarded by stderr's lock */
    char remark[REMARK_ROOM]; /* likewise */
    bool fell_short;
    bool streaming;  /* the input is read as the run goes on */
    Rows stats_rows; /* not yet written */
} Reporter;

Reporter *reporter_new(void)
{
    return NEW(Reporter, 1);
}

/* Takes the bar off the screen, until it is next drawn. */
static void wipe_progress(Reporter *reporter)
{
    flockfile(stderr);
    if (reporter->on_screen)
        fputs(ERASE_REST_OF_LINE, stderr);
    reporter->on_screen = false;
    funlockfile(stderr);
}

__attribute__((format(printf, 3, 0))) static void print_message(const Cli *cli, const char *label,
                                                                const char *format, va_list args)
{
    char *message = memory_vformat(format, args);
    flockfile(stderr);
    wipe_progress(cli->reporter);
    /* This is one write, so that the programs of a pipeline do not garble each other's lines. */
    fprintf(stderr, "%s: %s%s\n", cli->tool->name, label, message);
    funlockfile(stderr);
    free(message);
}

void reporter_error(const Cli *cli, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print_message(cli, "", format, args);
    va_end(args);
}

void cli_warn(const Cli *cli, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (!cli->quiet)
        print_message(cli, "warning: ", format, args);
    va_end(args);
}

void cli_fall_short(const Cli *cli, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print_message(cli, "", format, args);
    va_end(args);
    cli->reporter->fell_short = true;
}

bool reporter_fell_short(const Cli *cli)
{
    return cli->reporter->fell_short;
}

void cli_warn_notes(const Cli *cli, Notes *notes)
{
    for (size_t i = 0; i < notes->count; i++)
        cli_warn(cli, "%s", notes->text[i]);
    notes_free(notes);
}

bool cli_telling(const Cli *cli)
{
    return cli->verbose || (!cli->quiet && isatty(STDERR_FILENO));
}

void cli_tell(const Cli *cli, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (cli_telling(cli))
        print_message(cli, "", format, args);
    va_end(args);
}

/* There is no bar if the terminal also shows the rows as they come, since it would land among them.
 */
static ProgressStyle progress_style(const Cli *cli, bool answers_at_end)
{
    const char *terminal = getenv("TERM");
    bool can_redraw = isatty(STDERR_FILENO) && terminal && strcmp(terminal, "dumb") != 0;
    bool shows_rows = !cli->output_path && !answers_at_end && isatty(STDOUT_FILENO);
    if (cli_telling(cli) && can_redraw && !shows_rows)
        return PROGRESS_BAR;
    return cli->verbose ? PROGRESS_LINES : PROGRESS_NONE;
}

void progress_describe(char *text, size_t size, size_t done, size_t total, double seconds)
{
    if (total == ENDLESS || done == 0) {
        snprintf(text, size, "%zu done in %.0f s", done, seconds);
        return;
    }
    double share = fmin((double)done / (double)total, 1);
    double left = seconds * (1 - share) / share;
    double unit = left > 7200 ? 3600 : left > 120 ? 60 : 1;
    snprintf(text, size, "[%-*.*s] %3.0f%%, %.0f %s left", BAR_WIDTH, (int)(share * BAR_WIDTH),
             FULL_BAR, floor(100 * share), ceil(left / unit),
             unit == 3600 ? "h"
             : unit == 60 ? "min"
                          : "s");
}

/* A job in the background must not scribble over the shell's prompt. */
static bool in_foreground(void)
{
    return tcgetpgrp(STDERR_FILENO) == getpgrp();
}

void reporter_expect_stream(const Cli *cli)
{
    cli->reporter->streaming = true;
}

/* A stream may yet be refused for a bad row, so its run counts only once it has proved long. */
void reporter_note_work(const Cli *cli)
{
    const Reporter *reporter = cli->reporter;
    if (cli->stats_path &&
        (!reporter->streaming || platform_seconds() >= reporter->started + first_draw))
        stats_file_begin();
}

void cli_progress(const Cli *cli, size_t done, size_t total)
{
    Reporter *reporter = cli->reporter;
    reporter_note_work(cli);
    if (reporter->style == PROGRESS_NONE)
        return;
    double time = platform_seconds();
    if (time < reporter->due)
        return;
    char text[TEXT_ROOM];
    progress_describe(text, sizeof text, done, total, time - reporter->started);
    flockfile(stderr);
    if (time >= reporter->due) { /* unless another thread has just drawn */
        reporter->due = time + (reporter->style == PROGRESS_BAR ? between_bars : between_lines);
        if (reporter->style == PROGRESS_LINES) {
            fprintf(stderr, "%s: %s%s\n", cli->tool->name, text, reporter->remark);
        } else if (in_foreground()) {
            fprintf(stderr, "%s: %s%s" ERASE_REST_OF_LINE "\r", cli->tool->name, text,
                    reporter->remark);
            reporter->on_screen = true;
        }
    }
    funlockfile(stderr);
}

void cli_answers_at_end(const Cli *cli)
{
    cli->reporter->style = progress_style(cli, true);
}

void cli_progress_end(const Cli *cli)
{
    wipe_progress(cli->reporter);
}

void cli_progress_remark(const Cli *cli, const char *format, ...)
{
    char words[REMARK_ROOM - 2];
    va_list args;
    va_start(args, format);
    vsnprintf(words, sizeof words, format, args);
    va_end(args);
    flockfile(stderr);
    snprintf(cli->reporter->remark, REMARK_ROOM, "; %s", words);
    funlockfile(stderr);
}

static void stat_text(const Cli *cli, const char *name, const char *value)
{
    Rows *rows = &cli->reporter->stats_rows;
    rows_label(rows, name);
    rows_label(rows, value);
    rows_end(rows);
}

void cli_stat(const Cli *cli, const char *name, double value)
{
    Rows *rows = &cli->reporter->stats_rows;
    rows_label(rows, name);
    rows_number(rows, value);
    rows_end(rows);
}

void cli_stat_count(const Cli *cli, const char *name, uint64_t value)
{
    char digits[sizeof "18446744073709551615"];
    snprintf(digits, sizeof digits, "%" PRIu64, value);
    stat_text(cli, name, digits);
}

/* Valid until the next row is added. */
static Span take_stats(Reporter *reporter)
{
    Buffer *text = &reporter->stats_rows.buffer;
    Span rows = {buffer_string(text), text->length};
    text->length = 0;
    return rows;
}

void reporter_stage_stats(const Cli *cli)
{
    if (cli->stats_path)
        stats_file_add(take_stats(cli->reporter));
}

/* Sets errno on failure. */
static bool prepare_stats(const Cli *cli)
{
    stat_text(cli, "name", "value");
    if (cli->tool->takes & TAKES_SEED) {
        cli_stat_count(cli, "seed", cli->seed.seed);
        cli_stat_count(cli, "stream", cli->seed.stream);
        stat_text(cli, "rng", cli->seed.type->name);
    }
    return stats_file_prepare(cli->stats_path, take_stats(cli->reporter));
}

bool reporter_start(const Cli *cli, Error *error)
{
    Reporter *reporter = cli->reporter;
    reporter->style = progress_style(cli, false);
    reporter->started = platform_seconds();
    reporter->due = reporter->started + first_draw;
    return !cli->stats_path || prepare_stats(cli) ||
           FAIL(error, FAULT_RUN, "cannot write %s: %s", cli->stats_path, strerror(errno));
}

bool reporter_finish(const Cli *cli)
{
    Reporter *reporter = cli->reporter;
    wipe_progress(reporter);
    for (size_t i = 0; i < cli->read.account->count; i++)
        cli_tell(cli, "%s", cli->read.account->text[i]);
    notes_free(cli->read.account);
    cli_warn_notes(cli, cli->input_notes);
    bool written = stats_file_finish(take_stats(reporter));
    if (!written)
        reporter_error(cli, "cannot write %s: %s", cli->stats_path, strerror(errno));
    rows_free(&reporter->stats_rows);
    return written;
}
