/* From a command line to what the model compiler takes. */
#ifndef MC_TOOL_RECIPE_H
#define MC_TOOL_RECIPE_H

#include "cli/cli.h"
#include "model/model.h"

/* The model, the -v constants with --tune, and --drop-missing. `proposal` may be NULL. */
Recipe recipe_of(const Cli *cli, Reading reading, const char *proposal);

/* Call once all is compiled: warns of -v constants that nothing used. */
void recipe_warn_unused(const Cli *cli, const Recipe *recipe);

void recipe_free(Recipe *recipe);

#endif
