/* Groups: the distinct values of one or more keys, such as the counties in a[county]. */
#include <math.h>
#include <stdlib.h>

#include "base/platform.h"
#include "model/lower/prediction.h"
#include "model/lower/warnings.h"
#include "table/number.h"

/* Appends the key's label on a row, or returns false if it is missing. A number is formatted anew,
 * so that 1 and 1.0 are one group. A column of words, or a number too long for a double, keeps the
 * text of its cell. */
static bool append_key(const Table *table, GroupKey key, size_t row, Buffer *label, Buffer *scratch)
{
    bool is_text = key.label || (!key.number && table->columns.kind[key.column] == COLUMN_TEXT);
    double x = is_text      ? NAN
               : key.number ? node_value(key.number, row)
                            : table->values[key.column][row];
    if (key.number ? !isnan(x) : fabs(x) < 0x1p53) {
        char digits[NUMBER_ROOM];
        buffer_append(label, span_between(digits, number_format(digits, x, 0)));
        return true;
    }
    const char *text =
        key.label || key.number ? key.label : table_cell(table, row, key.column, scratch);
    if (!text || (!key.label && cell_is_missing(span_of(text))))
        return false;
    buffer_append(label, span_of(text));
    return true;
}

/* Numbers the labels as they first appear, and gives each row its label's number or NaN. Returns
 * the first row of each label. */
static double *collect_labels(Compiler *compiler, Grouping *groups, double *of_row)
{
    Buffer label = {0}, scratch = {0};
    double *first_row = NULL;
    for (size_t row = 0; row < compiler->rows.count; row++) {
        bool is_present = true;
        label.length = 0;
        for (size_t k = 0; k < groups->n_keys; k++) {
            if (k)
                buffer_append_char(&label, ',');
            is_present &= append_key(compiler->table, groups->key[k], row, &label, &scratch);
        }
        of_row[row] = is_present
                          ? (double)names_add(&groups->seen, buffer_string(&label), label.length)
                          : NAN;
        if (groups->seen.count > groups->count)
            ARENA_PUSH(compiler->arena, first_row, groups->count, (double)row);
    }
    buffer_free(&label);
    buffer_free(&scratch);
    return first_row;
}

/* Compares two groups, given their first rows. Keys that are numbers decide, up to the first key
 * that is not. After that, the group that comes first in the table is first. */
static int compare_groups(const void *a, const void *b, void *context)
{
    const Grouping *groups = context;
    size_t i = (size_t) * (const double *)a, j = (size_t) * (const double *)b;
    for (size_t k = 0; k < groups->n_keys && groups->key[k].number; k++) {
        double x = node_value(groups->key[k].number, i), y = node_value(groups->key[k].number, j);
        if (x != y)
            return x < y ? -1 : 1;
    }
    return (i > j) - (i < j);
}

/* Finds the groups that the keys make, and numbers them in order. */
static void fill_groups(Compiler *compiler, Grouping *groups)
{
    size_t n_rows = compiler->rows.count;
    double *of_row = NEW(double, n_rows), *first_row = collect_labels(compiler, groups, of_row);
    if (first_row) {
        platform_sort(first_row, groups->count, sizeof(double), compare_groups, groups);
        groups->first_row = graph_array(compiler->graph, first_row, groups->count);
    }
    groups->label = ARENA_NEW(compiler->arena, const char *, groups->count);
    groups->of_seen = ARENA_NEW(compiler->arena, size_t, groups->count);
    for (size_t g = 0; first_row && g < groups->count; g++) {
        size_t number = (size_t)of_row[(size_t)first_row[g]];
        const char *label = groups->seen.name[number];
        groups->of_seen[number] = g;
        groups->label[g] = arena_copy(compiler->arena, label, strlen(label) + 1, 1);
    }
    for (size_t row = 0; row < n_rows; row++)
        of_row[row] = isnan(of_row[row]) ? NAN : (double)groups->of_seen[(size_t)of_row[row]];
    groups->of_row = graph_data(compiler->graph, of_row, n_rows);
    free(of_row);
}

static bool same_keys(const Grouping *groups, const GroupKey *key, size_t n_keys)
{
    for (size_t k = 0; k < n_keys && n_keys == groups->n_keys; k++)
        if (key[k].number != groups->key[k].number || key[k].label != groups->key[k].label ||
            key[k].column != groups->key[k].column)
            return false;
    return n_keys == groups->n_keys;
}

const Grouping *groups_of_keys(Compiler *compiler, GroupKey *key, size_t n_keys)
{
    for (size_t g = 0; g < compiler->n_groups; g++)
        if (same_keys(compiler->groups[g], key, n_keys))
            return compiler->groups[g];
    Grouping *groups = ARENA_NEW(compiler->arena, Grouping, 1);
    *groups = (Grouping){.key = key, .n_keys = n_keys};
    ARENA_PUSH(compiler->arena, compiler->groups, compiler->n_groups, groups);
    fill_groups(compiler, groups);
    if (n_keys == 1 && key->column != NOT_FOUND)
        check_missing(compiler, key->column, groups->of_row, NULL);
    return groups;
}

static GroupKey *lower_keys(Compiler *compiler, Expr *const *subscript, size_t n_keys)
{
    require_table(compiler, subscript[0]->place, "a group");
    GroupKey *key = ARENA_NEW(compiler->arena, GroupKey, n_keys);
    for (size_t k = 0; k < n_keys; k++) {
        key[k] = lower_key(compiler, subscript[k]);
        if (key[k].number && !node_is_const(key[k].number))
            reject(compiler, subscript[k]->place, "groups must come from the data alone");
        if (n_keys > 1 && key[k].column != NOT_FOUND)
            groups_of(compiler, &subscript[k], 1); /* to report its missing labels */
        size_t column = key_column(compiler, subscript[k]);
        if (column != NOT_FOUND)
            warn_of_similar_labels(compiler, column);
    }
    return key;
}

static const Grouping *require_groups(Compiler *compiler, GroupKey *key, size_t n_keys, Place place)
{
    const Grouping *groups = groups_of_keys(compiler, key, n_keys);
    if (!groups->count)
        reject(compiler, place, "this is missing on every row");
    return groups;
}

const Grouping *groups_of(Compiler *compiler, Expr *const *subscript, size_t n_keys)
{
    return require_groups(compiler, lower_keys(compiler, subscript, n_keys), n_keys,
                          subscript[0]->place);
}

size_t find_group(const Grouping *groups, const char *label)
{
    size_t number = names_find(&groups->seen, label, strlen(label));
    return number == NOT_FOUND ? NOT_FOUND : groups->of_seen[number];
}

/* Whether the subscript is the groups' own key with something added, as in a[year - 1]. */
static bool is_neighbour(Compiler *compiler, Expr *subscript, GroupKey own)
{
    for (size_t k = 0; k < 2 && own.number && is_offset(subscript); k++)
        if (lower_key(compiler, subscript->arg[k]).number == own.number ||
            is_neighbour(compiler, subscript->arg[k], own))
            return true;
    return false;
}

/* The number within `groups` of each row's label in `asked`. A label that is not there is a
 * mistake, unless `may_miss`: then the result is missing. */
static Node *match_groups(Compiler *compiler, const Grouping *groups, const Grouping *asked,
                          Expr *index, bool may_miss)
{
    if (asked == groups)
        return groups->of_row;
    double *match = ARENA_NEW(compiler->arena, double, asked->count);
    for (size_t g = 0; g < asked->count; g++) {
        size_t number = find_group(groups, asked->label[g]);
        if (number == NOT_FOUND && !may_miss)
            reject(compiler, index->arg[1]->place, "`%s` has no element [%s]", index->arg[0]->name,
                   asked->label[g]);
        match[g] = number == NOT_FOUND ? NAN : (double)number;
    }
    return graph_take(compiler->graph, graph_data(compiler->graph, match, asked->count),
                      asked->of_row);
}

/* The number of the group that each row names, where the subscripts are data. */
static Node *pick_by_data(Compiler *compiler, Value value, Expr *index, bool per_row)
{
    const Grouping *groups = value.over;
    GroupKey *key = lower_keys(compiler, index->arg + 1, groups->n_keys);
    bool *is_shifted = ARENA_NEW(compiler->arena, bool, groups->n_keys), may_miss = false;
    for (size_t k = 0; k < groups->n_keys && per_row; k++) {
        is_shifted[k] = key[k].number != groups->key[k].number &&
                        is_neighbour(compiler, index->arg[k + 1], groups->key[k]);
        if (is_shifted[k])
            key[k].number = snap_to_keys(compiler, key[k].number, groups, k);
        may_miss |= is_shifted[k];
    }
    const Grouping *asked = require_groups(compiler, key, groups->n_keys, index->arg[1]->place);
    if (per_row) {
        GroupRead read = {.index = index, .groups = groups, .asked = asked};
        read.is_data = value.node[0] && is_data(compiler, value.node[0]);
        record_group_read(compiler, read, is_shifted);
        compiler->context.keyed_by = may_miss ? groups : asked;
    }
    return match_groups(compiler, groups, asked, index, may_miss);
}

/* An unknown can be the subscript if the groups are called 1, 2, 3, ... */
static Node *pick_by_unknown(Compiler *compiler, const Grouping *groups, Node *number, Expr *index)
{
    for (size_t g = 0; g < groups->count; g++)
        if (strcmp(groups->label[g], arena_format(compiler->arena, "%zu", g + 1)) != 0)
            reject(compiler, index->arg[1]->place,
                   "an unknown can be a subscript only if the groups are 1, 2, 3, ...");
    return SUB(compiler->graph, number, graph_number(compiler->graph, 1));
}

/* The group that a bare word stands for, as A does in theta[A]. NOT_FOUND if there is none, or if
 * the word is also a variable, a constant or a column. */
static size_t group_of_word(Compiler *compiler, const Grouping *groups, Expr *word)
{
    if (word->kind != EXPR_NAME || groups->n_keys != 1 || is_name(word, "t"))
        return NOT_FOUND;
    const Symbol *symbol = symbol_named(compiler, word->name);
    bool is_taken = symbol->own || symbol->constant ||
                    columns_find_exact(compiler->columns, word->name) != NOT_FOUND;
    return is_taken ? NOT_FOUND : find_group(groups, word->name);
}

/* The number of the group that the subscripts name. Sets `per_row` if each row names its own. */
static Node *which_groups(Compiler *compiler, Value value, Expr *index, bool *per_row)
{
    const Grouping *groups = value.over;
    size_t n_keys = index->n_args - 1, named = group_of_word(compiler, groups, index->arg[1]);
    if (n_keys != groups->n_keys)
        reject(compiler, index->arg[1]->place, "`%s` takes %zu subscript%s", index->arg[0]->name,
               groups->n_keys, groups->n_keys == 1 ? "" : "s");
    if (named != NOT_FOUND)
        return graph_number(compiler->graph, (double)named);
    for (size_t k = 1; k <= n_keys; k++) {
        GroupKey key = lower_key(compiler, index->arg[k]);
        *per_row |= key.per_row;
        if (n_keys == 1 && key.number && !node_is_const(key.number))
            return pick_by_unknown(compiler, groups, key.number, index);
    }
    return pick_by_data(compiler, value, index, *per_row);
}

Value read_groups(Compiler *compiler, Value value, Expr *index)
{
    bool per_row = false;
    Node *which = which_groups(compiler, value, index, &per_row);
    Value result = value_new(compiler, value.shape, per_row ? &compiler->rows : NULL);
    for (size_t k = 0; k < shape_size(value.shape); k++)
        result.node[k] = value.node[k] ? graph_take(compiler->graph, value.node[k], which) : NULL;
    return result;
}

/* In y[i-1, j] for a column y, the plain subscripts i and j make groups, and y must have one value
 * in each. It can then be read like a variable that is defined by groups. */
Value read_column_by_groups(Compiler *compiler, Value column, Expr *index)
{
    size_t n_keys = index->n_args - 1;
    Expr **plain = ARENA_NEW(compiler->arena, Expr *, n_keys);
    for (size_t k = 0; k < n_keys; k++) {
        for (plain[k] = index->arg[k + 1]; is_offset(plain[k]);)
            plain[k] = plain[k]->arg[0];
        if (plain[k]->kind != EXPR_NAME)
            reject(compiler, plain[k]->place, "expected t or a column, with or without an offset");
    }
    const Grouping *groups = groups_of(compiler, plain, n_keys);
    Value value = value_new(compiler, column.shape, groups);
    for (size_t k = 0; k < shape_size(value.shape) && column.node[k]; k++) {
        if (!is_constant_in_groups(compiler, column.node[k], groups))
            reject(compiler, index->place,
                   "`%s` %s rows that have the same `%s`%s; with no subscript it is the row's own",
                   index->arg[0]->name,
                   column.node[k]->missing ? "differs, or is only partly missing, among"
                                           : "differs between",
                   plain[0]->name, n_keys > 1 ? " and other keys" : "");
        value.node[k] = graph_take(compiler->graph, column.node[k], groups->first_row);
    }
    return read_groups(compiler, value, index);
}

/* Gives each row the value of the first row of its group, and sees whether that changed the node.
 * Equal nodes are one pointer, so this works for expressions of unknowns as well as for data. */
bool is_constant_in_groups(Compiler *compiler, Node *node, const Grouping *groups)
{
    size_t n_rows = compiler->rows.count;
    double *first = NEW(double, n_rows);
    for (size_t row = 0; row < n_rows; row++)
        first[row] =
            node_is_missing(groups->of_row, row) || is_absent_from_new_row(compiler, node, row)
                ? (double)row
                : node_value(groups->first_row, (size_t)node_value(groups->of_row, row));
    Node *moved = graph_take(compiler->graph, node, graph_array(compiler->graph, first, n_rows));
    free(first);
    return moved == node;
}

Value compare_labels(Compiler *compiler, Expr *column, Expr *text)
{
    const Grouping *groups = groups_of(compiler, &column, 1);
    GroupKey key = lower_key(compiler, text);
    size_t number = find_group(groups, key.label);
    if (number == NOT_FOUND)
        reject(compiler, text->place, "no row has the value \"%s\"", key.label);
    if (groups->key->column != NOT_FOUND)
        compiler->column_use[groups->key->column].is_compared = true;
    return value_of(compiler,
                    graph_binary(compiler->graph, OP_EQUAL, groups->of_row,
                                 graph_number(compiler->graph, (double)number)),
                    &compiler->rows);
}
