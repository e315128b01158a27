/* The summaries of rows that are weighted, or are not known to be Markov chains. */
#ifndef MC_ESS_SUMMARY_H
#define MC_ESS_SUMMARY_H

#include "stats/chain_summary.h"
#include "stats/estimate.h"
#include "stats/weights.h"

/* The estimate of mc-mean. `w` is NULL if there are no weights, and `chains` for rows that may be
 * independent. */
Estimate batch_estimate(const double *x, const double *w, size_t n, const Chains *chains);

/* For n rows that are not known to be Markov chains. If they have a correlation too weak and long
 * for summarise_chains() to see, this corrects mcse_mean and ess_mean, and sets `widened`. */
void summary_widen(Summary *summary, const double *x, size_t n);

/* For weighted draws, which may be independent if `chains` is NULL. Where the weight is 0, the
 * value does not matter. */
Summary summarise_weighted(const double *x, const Weights *weights, const Chains *chains);

#endif
