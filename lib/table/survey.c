#include "table/survey.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "table/cell.h"
#include "table/fields.h"
#include "table/number.h"

enum { MOST_TITLES = 100 };

static void classify_cells(Survey *survey, SurveyEntry *entry, const Fields *fields)
{
    survey->cell.length = entry->first_cell;
    entry->count = fields->count;
    entry->filled = fields_filled(fields);
    entry->numbers = entry->words = 0;
    for (size_t i = 0; i < fields->count; i++) {
        CellKind kind = cell_kind(fields->field[i].text);
        buffer_append_char(&survey->cell, (char)kind);
        entry->numbers += kind == CELL_NUMBER;
        entry->words += kind == CELL_WORD;
    }
}

static void add_entry(Survey *survey, SurveyEntry entry, Fields *fields)
{
    entry.first_cell = survey->cell.length;
    fields_split_names(fields, entry.text, survey->delimiter);
    classify_cells(survey, &entry, fields);
    if (entry.numbers > 0 && span_has(entry.text, '[')) {
        fields_split(fields, entry.text, survey->delimiter);
        classify_cells(survey, &entry, fields);
    }
    RESERVE(survey->entry, survey->capacity, survey->n_entries + 1);
    survey->entry[survey->n_entries++] = entry;
}

static void list_entries(Survey *survey, TextSample sample)
{
    Records records = records_in(sample.lines, survey->delimiter, sample.last);
    Fields fields = {0};
    Record record;
    bool gap = false;
    for (size_t line = 0; records_next(&records, &record); line += record.n_lines) {
        if (record.kind == RECORD_FIELDS)
            add_entry(survey, (SurveyEntry){.text = record.text, .line = line, .after_gap = gap},
                      &fields);
        if (record.kind != RECORD_COMMENT)
            gap = record.kind == RECORD_EMPTY;
    }
    fields_free(&fields);
}

/* The width is the most common number of fields, among the lines that have numbers if any do. Each
 * line is weighted by its number of fields, so that short lines of notes cannot outweigh a small
 * table. */
static void find_width(Survey *survey)
{
    const SurveyEntry *first = survey->entry, *end = first + survey->n_entries;
    bool any_numbers = false;
    size_t most = 0;
    for (const SurveyEntry *entry = first; entry < end; entry++) {
        any_numbers |= entry->numbers > 0;
        most = entry->count > most ? entry->count : most;
    }
    size_t *votes = NEW(size_t, most + 1);
    for (const SurveyEntry *entry = first; entry < end; entry++) {
        votes[entry->count] += !any_numbers || entry->numbers > 0 ? entry->count : 0;
        if (votes[entry->count] > votes[survey->width])
            survey->width = entry->count;
    }
    free(votes);
    survey->used = 1;
    for (const SurveyEntry *entry = first; entry < end; entry++)
        if (entry->count == survey->width && entry->filled > survey->used &&
            (!any_numbers || entry->numbers > 0))
            survey->used = entry->filled;
}

/* For each field, whether it holds numbers. The caller frees the result. */
static bool *find_numeric(Survey *survey)
{
    bool *numeric = NEW(bool, survey->width);
    for (size_t j = 0; j < survey->width; j++) {
        size_t numbers = 0, words = 0;
        for (size_t i = 0; i < survey->n_entries; i++) {
            const SurveyEntry *entry = &survey->entry[i];
            if (entry->count == survey->width && entry->numbers > 0) {
                numbers += survey->cell.text[entry->first_cell + j] == CELL_NUMBER;
                words += survey->cell.text[entry->first_cell + j] == CELL_WORD;
            }
        }
        numeric[j] = numbers > 0 && numbers >= words;
        survey->n_numeric += numeric[j];
    }
    return numeric;
}

static bool fits(const Survey *survey, const SurveyEntry *entry)
{
    return entry->count >= survey->used && entry->filled <= survey->width;
}

/* Data has values, and no words, where numbers belong. */
static bool is_data(const Survey *survey, const SurveyEntry *entry, const bool *numeric)
{
    if (entry->words == 0 && entry->numbers > 0)
        return true;
    if (!fits(survey, entry))
        return false;
    bool has_value = false;
    for (size_t j = 0; j < survey->used; j++) {
        CellKind kind = (CellKind)survey->cell.text[entry->first_cell + j];
        if (kind == CELL_WORD && numeric[j])
            return false;
        has_value |=
            (kind == CELL_NUMBER || kind == CELL_MISSING) && (numeric[j] || entry->words == 0);
    }
    return has_value;
}

/* R's write.table() puts a name before each row and none above it. So that a ragged table does not
 * pass for that, the names must be quoted, or be words or row numbers between blanks or tabs. */
static bool has_row_names(const Survey *survey, size_t header)
{
    size_t n_rows = survey->n_entries - header - 1;
    if (survey->entry[header].count + 1 != survey->width || n_rows == 0)
        return false;
    size_t quoted = 0, words = 0, from_zero = 0, from_one = 0;
    for (size_t i = 0; i < n_rows; i++) {
        const SurveyEntry *row = &survey->entry[header + 1 + i];
        Span text = span_trimmed(row->text);
        double number = NAN;
        number_scan(text.text, span_end(text), &number);
        quoted += *text.text == '"';
        words += survey->cell.text[row->first_cell] == CELL_WORD;
        from_zero += number == (double)i;
        from_one += number == (double)i + 1;
    }
    bool named =
        from_zero == n_rows || from_one == n_rows || (words == n_rows && survey->width > 2);
    bool blanks = survey->delimiter == '\t' || delimiter_is_blanks(survey->delimiter);
    return quoted == n_rows || (named && blanks && n_rows > 1);
}

/* A line above the header that has the first of its names is the header of a narrower table, whose
 * rows must not be lost as titles. Returns that line, or else the header. */
static size_t earliest_header(const Survey *survey)
{
    Span header = survey->entry[survey->header].text;
    for (size_t i = 0; i + 1 < survey->header; i++) {
        Span line = span_trimmed(survey->entry[i].text);
        if (survey->entry[i].filled > 1 && survey->entry[i + 1].numbers > 0 &&
            line.length < header.length && span_equal(line, (Span){header.text, line.length}))
            return i;
    }
    return survey->header;
}

/* The header is the first line that is wide enough in the paragraph above the data, so that what
 * lies between is met as a bad row and not lost as a title. */
static void find_header(Survey *survey, size_t data)
{
    const SurveyEntry *entry = survey->entry;
    bool no_data = data == survey->n_entries;
    size_t nearest = no_data ? 0 : data - 1;
    size_t start = data > MOST_TITLES ? 0 : nearest;
    while (start > 0 && !entry[start].after_gap)
        start--;
    for (size_t i = start; i < data && survey->header == NOT_FOUND; i++) {
        survey->row_names = i == nearest && has_row_names(survey, i);
        if (survey->row_names ||
            (fits(survey, &entry[i]) && (entry[i].filled > 1 || survey->used == 1)))
            survey->header = i;
    }
    survey->header_fits = survey->header != NOT_FOUND;
    if (survey->header_fits)
        survey->header = earliest_header(survey);
    if (!survey->header_fits && (no_data || (entry[nearest].count > 1 && !entry[data].after_gap)))
        survey->header = nearest;
}

void survey_take(Survey *survey, TextSample sample, char delimiter)
{
    *survey = (Survey){.delimiter = delimiter, .header = NOT_FOUND};
    list_entries(survey, sample);
    if (survey->n_entries == 0)
        return;
    find_width(survey);
    bool *numeric = find_numeric(survey);
    size_t data = 0;
    while (data < survey->n_entries && !is_data(survey, &survey->entry[data], numeric))
        data++;
    free(numeric);
    if (data > 0)
        find_header(survey, data);
    survey->first_row = survey->header == NOT_FOUND ? data : survey->header + 1;
    bool all_ragged = survey->header != NOT_FOUND &&
                      !fits(survey, &survey->entry[survey->header]) && !survey->row_names;
    for (size_t i = survey->first_row; i < survey->n_entries; i++)
        survey->n_ragged += all_ragged || !fits(survey, &survey->entry[i]);
}

void survey_free(Survey *survey)
{
    free(survey->entry);
    buffer_free(&survey->cell);
    *survey = (Survey){0};
}

static size_t survey_rows(const Survey *survey)
{
    return survey->n_entries - survey->first_row;
}

/* How many lines do not fit the table if it is cut at this delimiter. */
static size_t misfits(const Survey *survey)
{
    return survey_titles(survey) + survey->n_ragged + survey->row_names;
}

static bool all_numeric(const Survey *survey)
{
    return survey->n_numeric >= survey->used;
}

static bool is_better(const Survey *a, const Survey *b)
{
    if (misfits(a) != misfits(b))
        return misfits(a) < misfits(b);
    if (a->delimiter == WIDE_GAP && b->delimiter == ' ') /* unless single spaces part numbers */
        return a->n_numeric >= b->n_numeric;
    return all_numeric(a) + (a->n_numeric > 0) > all_numeric(b) + (b->n_numeric > 0);
}

/* Whether the fit is so good that no later delimiter need be tried. Blanks are common inside
 * fields, so they convince only by a perfect fit. */
static bool is_convincing(const Survey *survey)
{
    if (survey->width < 2 || survey->n_numeric == 0)
        return false;
    if (misfits(survey) == 0 && all_numeric(survey) && survey->delimiter != ',')
        return true;
    return survey->delimiter != ' ' && survey->header_fits &&
           2 * survey->n_ragged <= survey_rows(survey);
}

/* Whether the delimiter makes several columns. If only the first line has several fields, the table
 * may be ragged, or a name may be like `Weight, kg`. */
static bool splits(const Survey *survey)
{
    if (survey->width != 1 || survey->n_numeric == 0)
        return survey->width > 1;
    if (survey->header == NOT_FOUND)
        return survey->entry[0].numbers > 1;
    const SurveyEntry *header = &survey->entry[survey->header];
    if (header->count == 1)
        return false;
    for (size_t i = survey->first_row; i < survey->n_entries; i++)
        if (survey->entry[i].numbers > 1)
            return true;
    return !span_has(header->text, ' ');
}

/* Whether the marks or blanks that `split` cuts at belong to the numbers of one column. */
static bool is_one_column_of_numbers(const Survey *whole, const Survey *split, char decimal)
{
    if (whole->n_numeric == 0)
        return false;
    if (decimal == ',' && split->delimiter == ',' && !split->header_fits)
        return true;
    return whole->header != NOT_FOUND && split->header == NOT_FOUND && split->first_row > 0;
}

/* Whether the delimiters that `split` cuts at belong to the labels of one column. */
static bool is_one_column_of_labels(const Survey *split)
{
    if (split->n_entries < 2 || split->entry[0].count > 1 || split->row_names)
        return false;
    if (split->n_ragged + survey_titles(split) > survey_rows(split) - split->n_ragged)
        return !all_numeric(split) && !(split->header_fits && split->n_numeric > 0);
    if (split->n_numeric == 0)
        return !split->entry[1].after_gap;
    return delimiter_is_blanks(split->delimiter) && !all_numeric(split) && !split->header_fits;
}

/* Replaces `best` with any survey that finds several columns and is better. */
static void try_others(Survey *best, TextSample sample)
{
    static const char candidates[] = {';', ',', '|', ' ', WIDE_GAP};
    for (size_t i = 0; i < COUNT_OF(candidates) && !is_convincing(best); i++) {
        char delimiter = candidates[i];
        bool occurs = delimiter == WIDE_GAP ? span_contains(sample.lines, "  ")
                                            : span_has(sample.lines, delimiter);
        if (!occurs)
            continue;
        Survey survey;
        survey_take(&survey, sample, delimiter);
        if (splits(&survey) && (!splits(best) || is_better(&survey, best))) {
            survey_free(best);
            *best = survey;
        } else {
            survey_free(&survey);
        }
    }
}

bool survey_find_delimiter(Survey *survey, TextSample sample, char decimal)
{
    survey_take(survey, sample, '\t');
    if (splits(survey)) {
        try_others(survey, sample);
        return true;
    }
    Survey split = {0};
    try_others(&split, sample);
    bool numbers = splits(&split) && is_one_column_of_numbers(survey, &split, decimal);
    if (splits(&split) && !numbers && !is_one_column_of_labels(&split)) {
        survey_free(survey);
        *survey = split;
        return true;
    }
    bool certain = !numbers || decimal || misfits(&split) > survey_titles(survey) + 1;
    survey_free(&split);
    return certain;
}
