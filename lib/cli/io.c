#include "cli/io.h"

#include "cli/internal.h"
#include "cli/report.h"
#include "table/input.h"

bool cli_has_input(const Cli *cli)
{
    return !cli->no_input && (cli->files.count > 0 || stdin_has_data());
}

static Reader *open_files(const Cli *cli, const char *const *paths, size_t n_paths,
                          const ReadOptions *options, Error *error)
{
    Reader *reader = reader_open(paths, n_paths, options, cli->input_notes, error);
    cli_warn_notes(cli, cli->input_notes);
    return reader;
}

static Reader *open_input(const Cli *cli, bool ignore_pauses, bool look_ahead, Error *error)
{
    ReadOptions options = cli->read;
    options.ignore_pauses = ignore_pauses;
    options.look_ahead = look_ahead;
    if (cli_has_input(cli))
        return open_files(cli, cli->files.text, cli->files.count, &options, error);
    error_set(error, FAULT_RUN, "no data: name a file, or pipe a table in");
    if (cli->no_input)
        error_set(error, FAULT_USAGE, "this needs data, which --no-input rules out");
    return NULL;
}

Reader *cli_open_input(const Cli *cli, Error *error)
{
    reporter_expect_stream(cli);
    return open_input(cli, false, false, error);
}

/* The kinds of the columns choose the variables of a summary, unless -k does. */
Reader *cli_open_whole_input(const Cli *cli, Error *error)
{
    reporter_expect_stream(cli);
    return open_input(cli, true, cli->keep.count == 0, error);
}

Reader *cli_open_table(const Cli *cli, Error *error)
{
    return open_input(cli, true, false, error);
}

static void close_table(const Cli *cli, Reader *reader)
{
    reader_close(reader);
    cli_warn_notes(cli, cli->input_notes);
}

Table *cli_load_columns(const Cli *cli, Reader *reader, const TableContent *content, Error *error)
{
    Table *table = table_load_columns(reader, content, cli->threads, error);
    close_table(cli, reader);
    return table;
}

/* Closes the reader, which may be NULL after a failure to open it. */
static Table *load(const Cli *cli, Reader *reader, TableContent content, Error *error)
{
    Table *table = reader ? table_load(reader, content, cli->threads, error) : NULL;
    close_table(cli, reader);
    return table;
}

Table *cli_load_input(const Cli *cli, TableContent content, Error *error)
{
    return load(cli, cli_open_table(cli, error), content, error);
}

Table *cli_load_file(const Cli *cli, const char *path, TableContent content, Error *error)
{
    const ReadOptions detect = {
        .ignore_pauses = true, .account = cli->read.account, .checksum = cli->read.checksum};
    return load(cli, open_files(cli, &path, 1, &detect, error), content, error);
}
