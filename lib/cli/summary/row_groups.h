/* --by: deals the rows of a stream out to groups by a column's labels. A group's rows are handed on
 * in blocks, as if they were the whole input, so one piece of code summarises a table or a group.
 * A small group has no summary until it is finished, and until then costs only its rows. */
#ifndef MC_CLI_SUMMARY_ROW_GROUPS_H
#define MC_CLI_SUMMARY_ROW_GROUPS_H

#include "cli/row_stream.h"
#include "cli/sink.h"

typedef struct {
    const char *column, *label; /* both are NULL for the one group of a run without --by */
    void *summary;              /* the handler's own, which starts as NULL */

    /* Private: the rows that have not been handed on. */
    double *held; /* [row][value] */
    struct HeldOrigin *origin;
    size_t n_held, held_capacity, origin_capacity;
    size_t shard; /* of the latest row */
} RowGroup;

/* Takes a group's next rows, of which there is at least one. The batch has values, results, weights
 * and a chunk, and the chunk has only a shard, a file and lines. */
typedef void GroupHandler(void *context, RowGroup *group, const RowBatch *rows);

/* Starts zeroed, but for the first five members. */
typedef struct {
    const RowStream *stream;
    size_t by;         /* a column whose labels the stream requires, or NOT_FOUND for one group */
    size_t block_rows; /* so many of a group's held rows are handed on together */
    GroupHandler *handler;
    void *context;

    RowGroup *group; /* in the order of their first appearance */
    size_t count;
    bool interleaved; /* a group came back after another, within one shard */

    /* Private. */
    LabelSet labels;
    size_t capacity, latest, *order;
    size_t *used, n_used; /* the columns that are read */
    RowBatch *block;
    Arena arena;
} RowGroups;

/* A length of block that is fast, and holds little memory in each group. */
size_t row_groups_block_rows(const RowStream *stream);

void row_groups_add(RowGroups *groups, const RowBatch *batch);

/* The same for the batch's rows from `first` up to `end`, which are held even if there is one
 * group.
 */
void row_groups_hold(RowGroups *groups, const RowBatch *batch, size_t first, size_t end);

/* Hands on the rows that are held for the g-th group to appear, and returns it. */
RowGroup *row_groups_flush(RowGroups *groups, size_t g);

/* Once all rows are added, puts the groups in a model's order, and warns of labels that look alike.
 */
void row_groups_sort(RowGroups *groups);

/* Then hands on the last rows of the k-th group in that order, and returns it. */
RowGroup *row_groups_finish(RowGroups *groups, size_t k);

/* The caller frees the summaries. */
void row_groups_free(RowGroups *groups);

/* What a warning calls a variable: "y for arm=A", or "y" without --by. It lives in `scratch`. */
const char *row_group_qualify(const RowGroup *group, const char *variable, Buffer *scratch);

/* Names a summary's columns. That of the labels comes first, unless `by` is NULL. If one of the
 * others has its name, it gets by_ before it. */
void name_summary_columns(Sink *sink, const char *by, const char *const *names, size_t count);

#endif
