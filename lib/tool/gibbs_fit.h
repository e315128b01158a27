/* The run of mc-gibbs: from a compiled model to its table of draws. */
#ifndef MC_TOOL_GIBBS_FIT_H
#define MC_TOOL_GIBBS_FIT_H

#include "sampler/gibbs/gibbs.h"
#include "tool/chain_output.h"
#include "tool/fit.h"

/* Tells which update each unknown gets, and runs the chains. */
bool gibbs_fit(const Cli *cli, const Fit *fit, Scan scan, Error *error);

#endif
