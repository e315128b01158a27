/* The mean, quantiles and diagnostics of one variable, whose draws are all in memory. */
#ifndef MC_STATS_CHAIN_SUMMARY_H
#define MC_STATS_CHAIN_SUMMARY_H

#include <stdbool.h>

#include "stats/chains.h"
#include "stats/sort.h"

/* Chains agree if their R-hat is no more than this. */
#define RHAT_LIMIT 1.01

/* Why some of a summary's figures are NaN. */
typedef enum {
    FLAW_NONE,
    FLAW_MISSING,  /* A draw is NaN, so every figure is. */
    FLAW_INFINITE, /* A draw is infinite, so the figures that need a variance are NaN. */
    FLAW_CONSTANT, /* All draws are equal, so the effective sizes and rhat are NaN. */
    FLAW_SHORT,    /* No chain has the 6 draws that an effective size needs; rhat needs 4. */
    FLAW_TIED      /* The largest 5% of the draws are equal, so ess_tail is NaN. */
} Flaw;

typedef struct {
    double mean, sd, mcse_mean, q5, median, q95;
    double ess_bulk, ess_tail, ess_mean, rhat; /* for chains only */
    Flaw flaw;
    bool capped;  /* an effective size is its upper limit of n log10(n) */
    bool widened; /* mcse_mean allows for a correlation that the usual estimate missed */
} Summary;

/* All its figures are NaN. */
extern const Summary summary_missing;

/* What all the variables of a set of chains share. */
typedef struct {
    const Chains *chains;
    Chains halves;
    double *score; /* the normal scores of ranks 1, 1.5, 2, ... up to the middle one */

    /* Each worker's space, which would be costly to allocate for each variable. */
    double *values;
    Ranked *ranks;
} SummaryPlan;

SummaryPlan summary_plan(const Chains *chains, size_t n_workers);
void summary_plan_free(SummaryPlan *plan);

/* Equal to summarise_draws() in R's posterior package, where that applies. */
Summary summarise_chains(const SummaryPlan *plan, size_t worker, const double *x);

#endif
