/* Cutting text into records: lines, but for line breaks in quotes. */
#ifndef MC_TABLE_RECORDS_H
#define MC_TABLE_RECORDS_H

#include "table/buffer.h"

typedef enum {
    RECORD_FIELDS,
    RECORD_EMPTY,  /* nothing but blanks and delimiters */
    RECORD_COMMENT /* also a Markdown fence, or a rule of dashes */
} RecordKind;

typedef struct {
    Span text; /* without its newline */
    RecordKind kind;
    size_t n_lines;
} Record;

typedef struct {
    Span rest;
    const char *quote; /* the first in `rest`, or its end */
    char delimiter;
    bool last;
} Records;

/* `lines` is whole lines, each with its newline; `last` is whether no more will follow. */
Records records_in(Span lines, char delimiter, bool last);

/* False if no whole record is left. */
bool records_next(Records *records, Record *record);

RecordKind line_kind(Span line, char delimiter);

#endif
