/* What a user can say about input that is ambiguous. Zeroed, everything is detected. */
#ifndef MC_TABLE_OPTIONS_H
#define MC_TABLE_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum { HEADER_DETECT, HEADER_PRESENT, HEADER_ABSENT } HeaderRule;

/* The reader's messages name these options. */
typedef struct {
    char delimiter;    /* --delimiter C: an ASCII character; ' ' is any run of blanks */
    char decimal;      /* --decimal C: '.' or ','; the other may then group thousands */
    HeaderRule header; /* --input-header yes|no */
    size_t skip;       /* --skip N: lines to pass over at the top of each file */
    bool no_totals;    /* set by a tool to which "total" is a label like any other */

    /* Normally a pause in the input ends the sample and the chunk, so that a filter answers row by
     * row. If this is set they depend on the text alone, and so do the layout and the bits of sums
     * that are formed chunk by chunk. */
    bool ignore_pauses;
} ReadOptions;

#endif
