/* The options that mean the same in every tool. */
#ifndef MC_CLI_SHARED_H
#define MC_CLI_SHARED_H

#include "cli/arguments.h"
#include "cli/cli.h"

/* Values as they were typed, on their way into a Cli. Starts zeroed. */
typedef struct {
    Texts operands, constants, tune, keep;
    const char *rng, *delimiter, *decimal;
    unsigned input_header;
    size_t digits;
    bool help, version;
} Typed;

/* Sets the defaults, and adds the options that the tool takes, which store into `cli` and `typed`.
 */
void shared_declare(Cli *cli, Typed *typed, Options *options);

/* Completes `cli` once the command line is read. */
bool shared_settle(Cli *cli, const Typed *typed, Error *error);

void typed_free(Typed *typed);

#endif
