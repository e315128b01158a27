/* The variance of a sum over Markov chains, in constant memory. Each chain is kept as the sums of
 * consecutive batches, which double in length whenever there are too many. */
#ifndef MC_STATS_BATCHES_H
#define MC_STATS_BATCHES_H

#include <stddef.h>
#include <stdint.h>

typedef struct Batches Batches;

/* A batch's share of one variable. */
typedef struct {
    double sum;    /* of w x */
    double weight; /* of w */
} Batch;

Batches *batches_new(size_t n_variables);
void batches_free(Batches *batches); /* accepts NULL */

/* Places the next n rows, which belong to the chains with these keys, in any order. The caller then
 * adds row i's value of variable v to result[i][v]. The result is valid until the next call. */
Batch *const *batches_place(Batches *batches, const uint64_t *chain, size_t n);

void batches_scale(Batches *batches, size_t variable, double sum_factor, double weight_factor);

typedef struct {
    double sd;       /* of the sum of w (x - mean) over all rows; NaN if there is no telling */
    double n_chains; /* unequal chains count as fewer, and there is a limit far above 30 */
    double df;       /* of sd, if it comes from the chains' totals alone; else NaN */
} SumError;

SumError batches_error(const Batches *batches, size_t variable, double mean);

#endif
