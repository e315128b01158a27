/* What --help and --version print. */
#ifndef MC_CLI_HELP_H
#define MC_CLI_HELP_H

#include "cli/cli.h"

/* The Makefile reads the version from this line. */
#define MC_VERSION "0.2.0"

/* `options` starts with the tool's own. Bash completion reads the layout of their lines. */
void help_print(const Tool *tool, const Options *options);

#endif
