#include "table/label_set.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/platform.h"
#include "table/cell.h"
#include "table/unicode.h"

/* A double cannot tell longer numbers apart, so they keep their text. */
static bool is_exact(double x)
{
    return fabs(x) < 0x1p53;
}

const char *cell_label(const char *cell, ColumnKind kind, char room[NUMBER_ROOM])
{
    double x = NAN;
    if (kind == COLUMN_TEXT || !cell_value(span_of(cell), &x))
        return cell_is_missing(span_of(cell)) ? NULL : cell;
    if (!is_exact(x))
        return isnan(x) ? NULL : cell;
    *number_format(room, x, 0) = '\0';
    return room;
}

static bool is_number_label(const char *label, double *x)
{
    return number_parse(label, strlen(label), x) && is_exact(*x);
}

/* The same number in two spellings makes one group, and the same word in two spellings makes two.
 * Either may be a mistake. Until two cells look alike, each has one number in both sets. */
static void seek_look_alike(LabelSet *set, const char *cell, const char *file, size_t line)
{
    double x = 0;
    char digits[NUMBER_ROOM];
    Buffer folded = {0};
    bool is_number = is_number_label(cell, &x);
    if (is_number)
        buffer_append(&folded, span_between(digits, number_format(digits, x, 0)));
    else
        unicode_fold(cell, &folded);
    size_t twin = names_add(&set->folded, buffer_string(&folded), folded.length);
    buffer_free(&folded);
    if (set->folded.count == set->written.count)
        return;
    error_set(&set->look_alike, FAULT_RUN, "%s:%zu: the labels '%s' and '%s' in column `%s` %s",
              file, line, set->written.name[twin], cell, set->name,
              !is_number ? "differ only in letter case or Unicode form, and are two groups; if "
                           "they are one, spell them alike"
              : set->kind == COLUMN_TEXT
                  ? "are one number, but are two groups, since the column is text; if they are "
                    "one, spell them alike"
                  : "are one number, and so one group; spell them alike, or put a letter before "
                    "each to keep them apart");
}

size_t label_set_add(LabelSet *set, const char *cell, const char *file, size_t line)
{
    size_t spelling = names_find(&set->written, cell, strlen(cell));
    if (spelling != NOT_FOUND)
        return set->of_written[spelling];
    char room[NUMBER_ROOM];
    const char *label = cell_label(cell, set->kind, room);
    if (!label)
        return NOT_FOUND;
    spelling = names_add(&set->written, cell, strlen(cell));
    if (!set->look_alike.fault)
        seek_look_alike(set, cell, file, line);
    RESERVE(set->of_written, set->capacity, spelling + 1);
    return set->of_written[spelling] = names_add(&set->labels, label, strlen(label));
}

static int compare_values(const void *a, const void *b, void *values)
{
    const double *value = values;
    size_t i = *(const size_t *)a, j = *(const size_t *)b;
    double x = value[i], y = value[j];
    return x != y ? (x > y) - (x < y) : (i > j) - (i < j);
}

size_t *label_set_order(const LabelSet *set)
{
    size_t count = set->labels.count, *order = NEW(size_t, count);
    double *value = NEW(double, count);
    bool are_numbers = true;
    for (size_t k = 0; k < count; k++) {
        order[k] = k;
        are_numbers = are_numbers && is_number_label(set->labels.name[k], &value[k]);
    }
    if (are_numbers)
        platform_sort(order, count, sizeof *order, compare_values, value);
    free(value);
    return order;
}

void label_set_free(LabelSet *set)
{
    names_free(&set->labels);
    names_free(&set->written);
    names_free(&set->folded);
    free(set->of_written);
}
