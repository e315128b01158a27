/* Sorts a command line into options and operands, which may come in any order. */
#ifndef MC_CLI_ARGUMENTS_H
#define MC_CLI_ARGUMENTS_H

#include "base/names.h"
#include "cli/option.h"

typedef struct {
    Option *option;
    size_t count, capacity;
} Options;

void options_add(Options *options, const Option *option);

/* Stores each option's value, and adds its long name to `given`. `words` ends with NULL. It stops
 * early, with success, after --help or --version. Long names are never abbreviated, so that a new
 * option cannot break an old script. */
bool arguments_read(const Options *options, char **words, Names *given, Texts *operands,
                    Error *error);

#endif
