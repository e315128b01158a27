/* Decides when chains have run for long enough, in memory that does not grow with their length.
 * They have when, for every variable, the effective sizes of the mean, the bulk and the tails have
 * reached a target, and R-hat is within its limit. */
#ifndef MC_MCMC_STOPPING_RULE_H
#define MC_MCMC_STOPPING_RULE_H

#include "base/hash.h"
#include "mcmc/chain.h"

/* A smaller target is raised to this, since a smaller effective size cannot be estimated well. */
enum { LEAST_TARGET_ESS = 100 };

typedef struct StoppingRule StoppingRule;

/* The variables are the first columns of the blocks. */
StoppingRule *stopping_rule_new(size_t n_chains, size_t n_variables, double target);
void stopping_rule_free(StoppingRule *rule); /* accepts NULL */
void stopping_rule_archive(StoppingRule *rule, Archive *archive);

/* The chains must take turns, with blocks of at most 64 rows or as many as they have had so far. */
void stopping_rule_add(StoppingRule *rule, const ChainBlock *block);

/* What the rows so far show. A variable that is constant or not always finite is passed over. */
typedef struct {
    /* How many times as long the chains would have to be. It is at most 1 if they may stop, and is
     * infinite if no variable can be judged. */
    double growth;
    size_t weakest;    /* the variable that needs that growth; or NOT_FOUND */
    double ess, rhat;  /* of that variable */
    size_t not_finite; /* the first variable that was passed over for that; or NOT_FOUND */
} StoppingVerdict;

/* All the chains must be of one length. */
StoppingVerdict stopping_rule_judge(const StoppingRule *rule);

/* The length at which to judge the chains first, and next. */
enum { FIRST_JUDGED_ROWS = 128 };
uint64_t stopping_rule_next(uint64_t n_rows, StoppingVerdict verdict);

#endif
