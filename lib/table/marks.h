/* Decimal commas and marks between thousands. Most numbers show which mark is which (1,5 and
 * 1,234.5 do); 1,234 and 1.234 are doubtful, and are read only as the rest of the file suggests. */
#ifndef MC_TABLE_MARKS_H
#define MC_TABLE_MARKS_H

#include "table/buffer.h"

enum { LONGEST_MARKED_NUMBER = 100 };

typedef struct {
    char decimal; /* '.' or ',' */
    bool grouped; /* in a doubtful number, the other mark is known to separate thousands */
} Marks;

typedef enum {
    MARKED_NOT,      /* needs no rewriting, or is no number with these marks */
    MARKED_NUMBER,   /* was rewritten */
    MARKED_DOUBTFUL, /* could be read in two ways */
} Marked;

/* Rewrites a number with a decimal point and no other marks. The new text is put in `room`, and
 * `cell` is pointed at it. */
Marked marks_rewrite(Marks marks, Span *cell, char room[LONGEST_MARKED_NUMBER]);

/* Whether the cell is a number with this decimal mark, and perhaps marks between thousands. */
bool marks_allow(char decimal, Span cell);

/* How many cells showed what. Starts zeroed. */
typedef struct {
    struct {
        size_t certain;  /* can only be the decimal mark */
        size_t grouped;  /* and the other one separates thousands */
        size_t doubtful; /* could be either */
    } point, comma;
} MarkCounts;

void marks_count(MarkCounts *counts, Span cell);
Marks marks_choose(const MarkCounts *counts, char delimiter);

#endif
