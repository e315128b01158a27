/* What a chain tool says once its chains have run. */
#ifndef MC_CLI_FIT_CHAIN_REPORT_H
#define MC_CLI_FIT_CHAIN_REPORT_H

#include "cli/cli.h"
#include "mcmc/stopping_rule.h"

/* Prints the kernels' warnings, and warns of NaN, of a chain that is stuck or hardly moved, and of
 * separate peaks. Adds `warmup`, `acceptance_rate` and `undefined` to --stats. `stats` is the sum
 * over the chains. */
void report_chains(const Cli *cli, Kernel *const *kernels, const ChainStats *stats);

/* Says whether --until-ess was met by chains of n_rows each, and adds `draws` to --stats. */
void report_stopping(const Cli *cli, const char *const *variables, uint64_t n_rows,
                     StoppingVerdict verdict);

#endif
