#include "cli/summary/row_groups.h"

#include <stdlib.h>

#include "cli/report.h"

enum { LONGEST_BLOCK = 1024 };

typedef struct HeldOrigin {
    const char *file;
    size_t shard, line;
} HeldOrigin;

size_t row_groups_block_rows(const RowStream *stream)
{
    size_t chunk_rows = reader_chunk_rows(stream->reader);
    return chunk_rows < LONGEST_BLOCK ? chunk_rows : LONGEST_BLOCK;
}

/* Makes room for a block with the columns and the results that this batch has. */
static void start_grouping(RowGroups *groups, const RowBatch *batch)
{
    const RowStream *stream = groups->stream;
    const Columns *columns = stream->columns;
    Arena *arena = &groups->arena;
    if (groups->by != NOT_FOUND)
        groups->labels =
            (LabelSet){.name = columns->name[groups->by], .kind = columns->kind[groups->by]};
    RowBatch *block = groups->block = arena_adopt(arena, memory_aligned(1, sizeof *block));
    block->values = ARENA_NEW(arena, double *, columns->count);
    block->results = ARENA_NEW(arena, double *, stream->n_results);
    for (size_t c = 0; c < columns->count; c++) {
        if (!batch->values[c])
            continue;
        block->values[c] = ARENA_NEW(arena, double, groups->block_rows);
        ARENA_PUSH(arena, groups->used, groups->n_used, c);
    }
    for (size_t k = 0; k < stream->n_results; k++)
        block->results[k] = ARENA_NEW(arena, double, groups->block_rows);
    if (batch->log_weight)
        block->log_weight = block->values[stream->weight_column];
}

static size_t row_width(const RowGroups *groups)
{
    return groups->n_used + groups->stream->n_results;
}

/* The array with value j of a held row: first come the columns that are read, then the results. */
static double *held_column(const RowGroups *groups, const RowBatch *batch, size_t j)
{
    return j < groups->n_used ? batch->values[groups->used[j]] : batch->results[j - groups->n_used];
}

/* A batch is of one shard, so the held rows may make several. */
static void hand_on(const RowGroups *groups, RowGroup *group)
{
    RowBatch *block = groups->block;
    const HeldOrigin *origin = group->origin;
    size_t width = row_width(groups), line[LONGEST_BLOCK];
    for (size_t first = 0, n; first < group->n_held; first += n) {
        Chunk chunk = {.shard = origin[first].shard, .file = origin[first].file, .line = line};
        for (n = 0; first + n < group->n_held && origin[first + n].shard == chunk.shard; n++)
            line[n] = origin[first + n].line;
        for (size_t j = 0; j < width; j++) {
            double *column = held_column(groups, block, j);
            for (size_t i = 0; i < n; i++)
                column[i] = group->held[(first + i) * width + j];
        }
        block->n_rows = n;
        block->chunk = &chunk;
        groups->handler(groups->context, group, block);
        block->chunk = NULL;
    }
    group->n_held = 0;
}

static void hold(const RowGroups *groups, RowGroup *group, const RowBatch *batch, size_t row)
{
    size_t width = row_width(groups), at = group->n_held++;
    RESERVE(group->held, group->held_capacity, group->n_held * width);
    RESERVE(group->origin, group->origin_capacity, group->n_held);
    for (size_t j = 0; j < width; j++)
        group->held[at * width + j] = held_column(groups, batch, j)[row];
    const Chunk *chunk = batch->chunk;
    group->origin[at] = (HeldOrigin){chunk->file, chunk->shard, chunk->line[row]};
}

static void add_group(RowGroups *groups, const char *column, const char *label)
{
    RESERVE(groups->group, groups->capacity, groups->count + 1);
    groups->group[groups->count++] = (RowGroup){column, label, .shard = NOT_FOUND};
}

static RowGroup *group_of_row(RowGroups *groups, const Chunk *chunk, size_t row, Buffer *scratch)
{
    LabelSet *labels = &groups->labels;
    size_t number = label_set_add(labels, chunk_cell(chunk, row, groups->by, scratch), chunk->file,
                                  chunk->line[row]);
    if (number == groups->count)
        add_group(groups, labels->name, labels->labels.name[number]);
    RowGroup *group = &groups->group[number];
    groups->interleaved |= number != groups->latest && group->shard == chunk->shard;
    groups->latest = number;
    group->shard = chunk->shard;
    return group;
}

static RowGroup *only_group(RowGroups *groups)
{
    if (groups->count == 0)
        add_group(groups, NULL, NULL);
    return groups->group;
}

void row_groups_hold(RowGroups *groups, const RowBatch *batch, size_t first, size_t end)
{
    if (!groups->block)
        start_grouping(groups, batch);
    Buffer scratch = {0};
    for (size_t row = first; row < end; row++) {
        RowGroup *group = groups->by == NOT_FOUND
                              ? only_group(groups)
                              : group_of_row(groups, batch->chunk, row, &scratch);
        hold(groups, group, batch, row);
        if (group->n_held == groups->block_rows)
            hand_on(groups, group);
    }
    buffer_free(&scratch);
}

void row_groups_add(RowGroups *groups, const RowBatch *batch)
{
    if (batch->n_rows == 0)
        return;
    if (groups->by == NOT_FOUND)
        groups->handler(groups->context, only_group(groups), batch);
    else
        row_groups_hold(groups, batch, 0, batch->n_rows);
}

RowGroup *row_groups_flush(RowGroups *groups, size_t g)
{
    hand_on(groups, &groups->group[g]);
    return &groups->group[g];
}

void row_groups_sort(RowGroups *groups)
{
    if (groups->by != NOT_FOUND)
        groups->order = arena_adopt(&groups->arena, label_set_order(&groups->labels));
    if (groups->labels.look_alike.fault)
        cli_warn(groups->stream->cli, "%s", groups->labels.look_alike.text);
}

RowGroup *row_groups_finish(RowGroups *groups, size_t k)
{
    return row_groups_flush(groups, groups->order ? groups->order[k] : k);
}

void row_groups_free(RowGroups *groups)
{
    for (size_t g = 0; g < groups->count; g++) {
        free(groups->group[g].held);
        free(groups->group[g].origin);
    }
    free(groups->group);
    label_set_free(&groups->labels);
    arena_free(&groups->arena);
}

const char *row_group_qualify(const RowGroup *group, const char *variable, Buffer *scratch)
{
    if (!group->label)
        return variable;
    const char *const parts[] = {variable, " for ", group->column, "=", group->label};
    scratch->length = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        buffer_append(scratch, span_of(parts[i]));
    return buffer_string(scratch);
}

void name_summary_columns(Sink *sink, const char *by, const char *const *names, size_t count)
{
    Arena arena = {0};
    for (size_t k = 0; by && k < count; k++)
        if (strcmp(by, names[k]) == 0)
            by = arena_format(&arena, "by_%s", by);
    if (by)
        sink_add_column(sink, by);
    sink_add_columns(sink, names, count);
    arena_free(&arena);
}
