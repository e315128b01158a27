/* What every chain tool does once it has kernels: runs them, writes their rows, and reports. */
#ifndef MC_CLI_FIT_CHAIN_OUTPUT_H
#define MC_CLI_FIT_CHAIN_OUTPUT_H

#include "cli/cli.h"
#include "mcmc/chain.h"
#include "mcmc/initial_values.h"

/* The shared options of a chain tool. */
enum {
    TAKES_CHAIN_FIT = TAKES_MODEL | TAKES_CONSTANTS | TAKES_DRAWS | TAKES_CHAINS | TAKES_INIT |
                      TAKES_SEED | TAKES_KEEP | TAKES_INPUT | TAKES_OUTPUT | TAKES_THREADS |
                      TAKES_STATS
};

/* The names of a kernel's columns. `.chain` is written after them. */
typedef struct {
    const char *const *variables;
    size_t n_variables;
    const char *const *bookkeeping; /* ends with NULL; may be NULL */
} ChainColumns;

/* Returns --warmup, or else WARMUP_AS_NEEDED. */
uint64_t chain_warmup(const Cli *cli);

/* The seed, mixed with the draws in --init-file. Chains that share their random numbers soon
 * coincide, so with the seed alone a run would copy the one that it goes on from. */
Seed chain_seed(const Cli *cli, const Starts *starts);

/* Warns if the model has a proposal that cannot reach all of its support: see unreachable_value().
 */
void warn_if_unreachable(const Cli *cli, const Model *model, bool is_one_move);

/* Runs cli->chains kernels as the options of TAKES_CHAINS, -n, -j and the seed say, and writes the
 * table. Reports as chain_report.h does, and warns of values that ran away. Sets *stats to the sum
 * over the chains. Frees the kernels, but not their array. */
bool chain_output(const Cli *cli, const Starts *starts, Kernel *const *kernels,
                  const ChainColumns *columns, ChainStats *stats, Error *error);

#endif
