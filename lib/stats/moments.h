/* Weighted mean and sum of squares, in a form that can be pooled. Long doubles give the sums spare
 * digits, and the range to square any double. */
#ifndef MC_STATS_MOMENTS_H
#define MC_STATS_MOMENTS_H

#include <stddef.h>

/* All zero for no values. */
typedef struct {
    long double weight;  /* sum of w */
    long double mean;    /* sum of w x, over the weight */
    long double squares; /* sum of w (x - mean)^2 */
} Moments;

/* Of n finite values, each of weight 1. */
Moments moments_of(const double *x, size_t n);

/* Of n finite values with the weights w^power, where the power is 1 or 2. */
Moments moments_weighted(const double *x, const double *w, size_t n, int power);

void moments_pool(Moments *into, Moments other);

/* The sum of w (x - centre)^2. */
long double moments_squares_about(Moments moments, long double centre);

#endif
