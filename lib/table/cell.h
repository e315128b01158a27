/* What the text of one cell means. */
#ifndef MC_TABLE_CELL_H
#define MC_TABLE_CELL_H

#include "table/buffer.h"

/* Whether the text means a missing value in any column: empty, NA, NaN and the like. Spellings
 * that could be labels, such as None or -, are missing only where numbers are wanted. */
bool cell_is_missing(Span cell);

/* Reads a number with a decimal point, TRUE or FALSE, or a missing value, which is NaN. False, and
 * NaN, for a word. */
bool cell_value(Span cell, double *value);

#endif
