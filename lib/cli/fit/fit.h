/* What the tools that fit a model do first: read the data, compile, choose the columns to write
 * and take in the starting values. */
#ifndef MC_CLI_FIT_FIT_H
#define MC_CLI_FIT_FIT_H

#include "cli/fit/likelihood.h"
#include "cli/model_spec.h"
#include "mcmc/posterior.h"

typedef struct {
    ModelSpec spec;
    Table *table; /* NULL if there is no data */
    Model *model;
    Selection selection;        /* by -k, or the default */
    Starts starts;              /* by --init and --init-file */
    size_t threads;             /* for each chain; 0 if there are more chains than threads */
    UserLikelihood *likelihood; /* by --likelihood; or NULL */
    bool has_finite_likelihood; /* it was so at some start that was tried */
} Fit;

/* Takes over the spec. Prints the compiler's warnings, and tells the terms and the
 * unknowns. A model with no unknown and no tuned constant is an error. Close the fit even on
 * failure. */
bool fit_open(Fit *fit, const Cli *cli, ModelSpec spec, Error *error);
void fit_close(Fit *fit);

/* As fit_open(), but with no warning if nothing is observed. */
bool fit_open_any(Fit *fit, const Cli *cli, ModelSpec spec, Error *error);

/* Fails if an unknown is discrete, saying that `sampler` needs a gradient. */
bool fit_all_continuous(const Fit *fit, const char *sampler, Error *error);

/* posterior_target() for the fit's model, columns and starting values. The fit must outlive it.
 * Without a proposal it cannot fail. */
Target *fit_target(const Fit *fit, Scale scale, size_t batch, Error *error);

/* The parts of fit_open(), for a tool that compiles in another way. */
bool fit_select(const Cli *cli, const Model *model, Selection *selection, Error *error);
bool fit_starts(const Cli *cli, const Model *model, Starts *starts, Error *error);

/* --centring, for the tools that tune their moves. */
typedef enum { CENTRING_AUTO, CENTRING_WRITTEN } CentringChoice;
Option centring_option(CentringChoice *choice);

/* Says what the first chain on this target has learnt, for --verbose. */
void fit_tell_centring(const Cli *cli, const Target *target);

#endif
