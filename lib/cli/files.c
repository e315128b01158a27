#include "cli/files.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool same_regular_file(const struct stat *a, const struct stat *b)
{
    return S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_input_path(const struct stat *file, const char *path)
{
    struct stat input;
    if (!path || (strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &input) : stat(path, &input)) != 0)
        return false;
    return same_regular_file(file, &input);
}

static bool is_input(const Cli *cli, const struct stat *file)
{
    for (size_t i = 0; i < cli->files.count; i++)
        if (is_input_path(file, cli->files.text[i]))
            return true;
    bool may_read_stdin = cli->tool->takes & TAKES_INPUT && !cli->no_input && !cli->files.count;
    return is_input_path(file, cli->model_file) || (may_read_stdin && is_input_path(file, "-"));
}

bool files_are_distinct(const Cli *cli, const char *stats_path, Error *error)
{
    struct stat output = {0}, stats;
    /* --init-file is exempt here: a run is continued by appending to it. */
    if (fstat(STDOUT_FILENO, &output) == 0 && is_input(cli, &output))
        return FAIL(error, FAULT_USAGE, "the output goes to a file that is also input");
    if (!stats_path)
        return true;
    bool exists = stat(stats_path, &stats) == 0;
    if (strcmp(stats_path, "-") == 0 || (exists && same_regular_file(&stats, &output)))
        return FAIL(error, FAULT_USAGE,
                    "--stats cannot share stdout with the table; try /dev/stderr");
    if (exists && (is_input(cli, &stats) || is_input_path(&stats, cli->init_file)))
        return FAIL(error, FAULT_USAGE, "--stats would overwrite the input %s", stats_path);
    return true;
}
