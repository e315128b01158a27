/* Guards against a command that would write over its own input. */
#ifndef MC_CLI_FILES_H
#define MC_CLI_FILES_H

#include "cli/cli.h"

/* A usage error if stdout or the --stats file is a file that the tool reads, or both are one. */
bool files_are_distinct(const Cli *cli, const char *stats_path, Error *error);

#endif
