/* All that decides the draws of a chain tool, but for their number: the build, the model, the data,
 * the options and the seed. Only the same run may go on from a saved state. */
#ifndef MC_CLI_FIT_RUN_IDENTITY_H
#define MC_CLI_FIT_RUN_IDENTITY_H

#include "base/archive.h"
#include "cli/cli.h"

/* The command must have --resume, and its input must have been read. */
void run_identity_save(const Cli *cli, Archive *archive);

/* Loads an identity. If it is not this run's, the error says in what it differs. */
bool run_identity_check(const Cli *cli, Archive *archive, Error *error);

#endif
