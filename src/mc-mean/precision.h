/* --until-se: whether an estimate is precise enough to stop on. */
#ifndef MC_MEAN_PRECISION_H
#define MC_MEAN_PRECISION_H

#include "mc-mean/mean_stream.h"

/* Fewer rows than this may hide a correlation or a long tail, so no estimate stops on them. */
enum { FEWEST_TO_STOP = 1000 };

/* Whether the variable has never varied, and has too few rows for its error of 0 to be believed. */
bool awaits_event(const MeanStream *stream, size_t variable, double target);

/* How many times as many rows the variable needs before its standard error is, with confidence, at
 * most `target`. It is NaN if no number of rows will do: if the mean is infinite, or a great many
 * rows have given no error at all. The stream must
 * keep its serial sums. */
double growth_for_error(const MeanStream *stream, size_t variable, double target);

/* The number of rows at which to look again. */
size_t next_look(size_t n_rows, double growth);

#endif
