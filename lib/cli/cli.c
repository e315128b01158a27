#include "cli/cli.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <gsl/gsl_errno.h>

#include "base/memory.h"
#include "base/simd.h"
#include "cli/internal.h"
#include "cli/report.h"
#include "cli/stats_file.h"

static const char *tool_name;

/* A failing tool leaves by _Exit, since other threads may still be at work. */
static void out_of_memory(void)
{
    fprintf(stderr, "%s: out of memory\n", tool_name);
    _Exit(FAULT_RUN);
}

/* Any other error of GSL's comes back to its caller as a status or a NaN. */
static void on_gsl_error(const char *reason, const char *file, int line, int code)
{
    (void)reason, (void)file, (void)line;
    if (code == GSL_ENOMEM)
        out_of_memory();
}

/* If a standard stream was closed, the next file to be opened would take its place. So /dev/null
 * is opened there, read-only: stdin is then empty, and writing to the other two still fails. */
static void occupy_standard_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
            _Exit(FAULT_RUN);
}

Cli *cli_start(const Tool *tool, int argc, char **argv)
{
    occupy_standard_streams();
    signal(SIGXFSZ, SIG_IGN); /* so that a limit on the size of files fails a write */
    tool_name = tool->name;
    memory_on_exhaustion(out_of_memory);
    gsl_set_error_handler(on_gsl_error);

    Cli *cli = NEW(Cli, 1);
    cli->tool = tool;
    cli->input_notes = NEW(Notes, 1);
    cli->read.account = NEW(Notes, 1);
    cli->reporter = reporter_new();
    Error error;
    if (!command_line_read(cli, argv + (argc > 0), &error))
        cli_fail(cli, &error);
    if (cli_given(cli, "help") || cli_given(cli, "version"))
        exit(cli_finish(cli));
    cli_exclude(cli, "quiet", "verbose");
    if (!reporter_start(cli, &error))
        cli_fail(cli, &error);
    if (simd_unknown_cap)
        cli_warn(cli, "MC_SIMD is ignored: it must be portable, avx2 or avx512, not '%s'",
                 simd_unknown_cap);
    if (tool->takes & TAKES_SEED && (cli->verbose || !cli_given(cli, "seed")))
        cli_tell(cli, "seed %" PRIu64, cli->seed.seed);
    return cli;
}

bool cli_given(const Cli *cli, const char *name)
{
    return names_find(&cli->given, name, strlen(name)) != NOT_FOUND;
}

void cli_note_effect(const Cli *cli, const char *name, uint64_t checksum)
{
    cli->given_checksum[names_find(&cli->given, name, strlen(name))] ^= checksum;
}

void cli_exclude(const Cli *cli, const char *name, const char *other)
{
    if (cli_given(cli, name) && cli_given(cli, other))
        cli_usage_error(cli, "--%s cannot be used with --%s", name, other);
}

void cli_require(const Cli *cli, const char *name, bool met, const char *what)
{
    if (cli_given(cli, name) && !met)
        cli_usage_error(cli, "--%s needs %s", name, what);
}

void cli_fail(const Cli *cli, const Error *error)
{
    reporter_finish(cli);
    reporter_error(cli, "%s", error->text);
    _Exit(error->fault == FAULT_USAGE ? FAULT_USAGE : FAULT_RUN);
}

void cli_usage_error(const Cli *cli, const char *format, ...)
{
    Error error = {.fault = FAULT_USAGE};
    va_list args;
    va_start(args, format);
    vsnprintf(error.text, sizeof error.text, format, args);
    va_end(args);
    cli_fail(cli, &error);
}

/* It is no failure if the descriptor is closed already, or if the pipe's reader has left. */
static bool close_stdout(const Cli *cli)
{
    bool written = fflush(stdout) == 0 && !ferror(stdout);
    if ((written && (fclose(stdout) == 0 || errno == EBADF)) || errno == EPIPE)
        return true;
    reporter_error(cli, "cannot write the output: %s", strerror(errno));
    return false;
}

static void cli_free(Cli *cli)
{
    for (size_t i = 0; i < cli->tool->n_options; i++)
        if (cli->tool->options[i].texts)
            free(cli->tool->options[i].texts->text);
    for (size_t i = 0; i < cli->n_constants; i++)
        free(cli->constants[i].name);
    free(cli->constants);
    free(cli->model);
    free(cli->files.text);
    names_free(&cli->tune);
    names_free(&cli->keep);
    names_free(&cli->given);
    free(cli->given_checksum);
    free(cli->input_notes);
    free(cli->read.checksum);
    free(cli->read.account);
    free(cli->reporter);
    free(cli);
}

int cli_finish(Cli *cli)
{
    stats_file_begin();
    bool reported = reporter_finish(cli);
    bool written = close_stdout(cli);
    int status = reporter_fell_short(cli) ? EXIT_CHECK_FAILED : FAULT_NONE;
    cli_free(cli);
    return reported && written ? status : FAULT_RUN;
}
