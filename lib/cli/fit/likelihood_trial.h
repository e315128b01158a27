/* Tries the program of --likelihood before the run, at a few initial values. */
#ifndef MC_CLI_FIT_LIKELIHOOD_TRIAL_H
#define MC_CLI_FIT_LIKELIHOOD_TRIAL_H

#include "cli/fit/fit.h"

/* Opens fit->likelihood, and adds it to the fit's model. It learns whether the program is noisy and
 * whether it gives derivatives, and fails if those do not agree with differences. */
bool fit_add_likelihood(Fit *fit, const Cli *cli, Error *error);

/* Fails if the fit has a likelihood that is noisy, or that has no derivatives though they are
 * needed. `user` names the tool or option that cannot take it. From then on the likelihood is taken
 * to be exact. */
bool fit_require_exact(const Fit *fit, bool needs_derivatives, const char *user, Error *error);

#endif
