/* The runs of mc-mh and mc-nuts: from a compiled model to its table of draws. */
#ifndef MC_TOOL_CHAIN_FIT_H
#define MC_TOOL_CHAIN_FIT_H

#include "sampler/mh.h"
#include "sampler/nuts.h"
#include "sampler/posterior.h"
#include "tool/chain_output.h"
#include "tool/fit.h"

/* Both fill in the warm-up of the options from the command line. `batch` is 0 but for SGLD. */
bool chain_fit_mh(const Cli *cli, const Fit *fit, MhOptions options, size_t batch, Error *error);
bool chain_fit_nuts(const Cli *cli, const Fit *fit, NutsOptions options, Error *error);

/* The parts of chain_fit_mh(), for a target of another kind, which the second frees. */
Scale chain_fit_scale(const Model *model, const MhOptions *options);
bool chain_fit_target(const Cli *cli, const Fit *fit, Target *target, MhOptions options,
                      Error *error);

#endif
