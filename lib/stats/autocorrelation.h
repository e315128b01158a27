/* Autocovariances, directly for a few lags and by Fourier transform for many. */
#ifndef MC_STATS_AUTOCORRELATION_H
#define MC_STATS_AUTOCORRELATION_H

#include "stats/chains.h"

/* Up to this many lags are quicker summed one by one than all of them are by transform. */
enum { MOST_DIRECT_LAGS = 256 };

/* For each lag from `first` up to `end`, sets sum[lag] to the sum of x[i] x[i + lag] over all such
 * pairs within a chain. */
void lag_products(const double *x, const Chains *chains, size_t first, size_t end, double *sum);

/* Writes the autocorrelations at lags 0 to max_lag, as R's acf() defines them, averaged over the
 * chains that vary and are longer than the lag, in proportion to their lengths; NaN where there is
 * none. The draws are finite. Returns the number of chains that do not vary. */
size_t autocorrelation(const double *x, const Chains *chains, size_t max_lag, double *rho);

#endif
