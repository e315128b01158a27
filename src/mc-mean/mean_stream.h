/* Estimates of means from a stream of rows, in memory that does not grow with their number. */
#ifndef MC_MEAN_MEAN_STREAM_H
#define MC_MEAN_MEAN_STREAM_H

#include "mc-mean/heavy_tail.h"
#include "stats/batch_means.h"

/* The totals give the estimate, and the members after `origin` serve to judge it. */
typedef struct {
    Totals totals;
    double origin;     /* batches hold x - origin, so that a large offset costs no digits */
    TailSample tails;  /* of x, or of w x if there are weights */
    Moments sizes;     /* of |w x|, if there are weights */
    SerialSums serial; /* if the stream keeps them */
    bool is_indicator; /* every x that counts is 0 or 1 */
} StreamVariable;

/* Rows in one series are taken as independent, unless they are clearly correlated. */
typedef enum { ROWS_IN_SERIES, ROWS_IN_CHAINS, ROWS_IN_EITHER } RowGrouping;

typedef struct {
    StreamVariable *variable;
    size_t n_variables, n_rows;
    BatchMeans *series, *chains; /* each is NULL if the rows cannot be so grouped */
    bool chained;      /* which of them gives the errors; given both, the caller sets it */
    bool keeps_serial; /* it is set unless the rows are known to be chains; the caller may set it */
    double log_scale;  /* the log of the unit of weight; -inf until a weight is positive */
    TailSample weight_tails;

    /* Working space for a block: each row's weight, and one variable's finite terms with theirs. */
    double *weight, *term, *term_weight;
    Arena arena;
} MeanStream;

/* Consecutive rows. The last bits of a result depend on where blocks begin. */
typedef struct {
    size_t n_rows;
    const double *const *values; /* [variable][row]; not read for MEAN_LOG_Z */
    const double *log_weight;    /* below +inf and not NaN; NULL if all are MEAN_PLAIN */
    const uint64_t *chain;       /* a key for each row's chain; not read for ROWS_IN_SERIES */
} DrawBlock;

/* For variables of one kind, in blocks of at most `most_rows`. If the kind has weights, a variable
 * may be changed to MEAN_LOG_Z before the first block. */
MeanStream stream_new(MeanKind kind, size_t n_variables, size_t most_rows, RowGrouping grouping);
void stream_free(MeanStream *stream);

/* A value that is NaN is left out, unless its weight is 0, when any value will do. */
void stream_add(MeanStream *stream, const DrawBlock *block);

Estimate stream_estimate(const MeanStream *stream, size_t variable);

/* As tails_alarming_shape(), for the terms of the variable's sum, given its estimate. */
double stream_heavy_terms(const MeanStream *stream, size_t variable, const Estimate *estimate);

#endif
