/* Deciding which line names the columns, and what they are called. */
#include "table/layout.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/platform.h"
#include "table/fields.h"
#include "table/number.h"

enum { FIRST_YEAR = 1800, LAST_YEAR = 2200 };

/* What the numbers in a line are like. */
typedef struct {
    size_t count, whole, years;
    size_t in_sequence; /* those of 0, 1, 2, ... that are in their place */
    bool first_empty;
} NumberCounts;

static NumberCounts numbers_in(const Survey *survey, size_t entry)
{
    Fields fields = {0};
    fields_split(&fields, survey->entry[entry].text, survey->delimiter);
    NumberCounts numbers = {.first_empty = fields.field[0].text.length == 0};
    for (size_t i = 0; i < fields.count; i++) {
        double x = 0;
        if (!number_parse(fields.field[i].text.text, fields.field[i].text.length, &x))
            continue;
        bool whole = x == floor(x) && !span_has(fields.field[i].text, '.');
        numbers.count++;
        numbers.whole += whole;
        numbers.years += whole && x >= FIRST_YEAR && x <= LAST_YEAR;
        numbers.in_sequence += whole && x == (double)i - numbers.first_empty;
    }
    fields_free(&fields);
    return numbers;
}

static bool is_word_and_years(const Survey *survey, size_t entry)
{
    NumberCounts numbers = numbers_in(survey, entry);
    return survey->entry[entry].words > 0 && numbers.count > 0 && numbers.years == numbers.count;
}

/* Whether the first line is a word and years, as in `country,2019,2020`, and no later line is. */
static bool is_header_of_years(const Survey *survey)
{
    size_t first = survey->first_row;
    if (!is_word_and_years(survey, first))
        return false;
    for (size_t i = first + 1; i < survey->n_entries; i++)
        if (is_word_and_years(survey, i))
            return false;
    return true;
}

static bool has_whole_number_after(const Survey *survey, size_t entry)
{
    for (size_t i = entry + 1; i < survey->n_entries; i++)
        if (numbers_in(survey, i).whole > 0)
            return true;
    return false;
}

/* Whether a first line that holds numbers is a header. pandas calls unnamed columns 0, 1, 2, ...,
 * which is unmistakable after the empty name of its index. Without that it may be data, and so may
 * `dose,10,20`: such a line is read as data, with a warning if all later rows hold fractions. */
static bool is_header_of_numbers(Layout *layout, const Survey *survey, size_t line)
{
    size_t first = survey->first_row;
    const SurveyEntry *entry = &survey->entry[first];
    NumberCounts numbers = numbers_in(survey, first);
    if (first + 1 == survey->n_entries || numbers.count == 0)
        return false;
    bool counts_up = numbers.in_sequence + numbers.first_empty == entry->count;
    if ((counts_up && numbers.first_empty) || is_header_of_years(survey))
        return true;
    bool like_names = entry->words > 0 ? numbers.whole + entry->words == entry->count
                                       : counts_up && survey->delimiter != ' ';
    if (like_names && !has_whole_number_after(survey, first))
        notes_add(&layout->notes,
                  "%s:%zu: this line is read as data; if it names the columns, give "
                  "--input-header yes",
                  layout->file, line + entry->line);
    return false;
}

/* Whether a comment just above the first row has a name for each column, which are then in `names`.
 * Blanks may part them whatever parts the cells, as gnuplot writes them and NumPy's users do. */
static bool names_in_comment(const Survey *survey, TextSample sample, Fields *names)
{
    const char *row = survey->entry[survey->first_row].text.text;
    if (row == sample.lines.text)
        return false;
    const char *before =
        platform_memrchr(sample.lines.text, '\n', (size_t)(row - 1 - sample.lines.text));
    Span line = span_between(before ? before + 1 : sample.lines.text, row - 1);
    if (!span_starts_with(line, "#"))
        return false;
    Span text = span_trimmed(span_after(line, 1));
    fields_split_names(names, text, survey->delimiter);
    if (names->count != survey->used)
        fields_split_names(names, text, ' ');
    return text.length > 0 && names->count == survey->used;
}

/* Fills `names`, with none if there is no header. */
static void choose_header(Layout *layout, Survey *survey, TextSample sample, size_t line,
                          HeaderRule rule, Fields *names)
{
    if (rule == HEADER_ABSENT) {
        survey->header = NOT_FOUND;
        survey->first_row = 0;
        survey->row_names = false;
    } else if (survey->header == NOT_FOUND) {
        bool in_comment = names_in_comment(survey, sample, names);
        if (rule == HEADER_PRESENT && in_comment)
            return;
        names->count = 0;
        if (rule == HEADER_PRESENT || is_header_of_numbers(layout, survey, line))
            survey->header = survey->first_row++;
        else if (in_comment)
            notes_add(&layout->notes,
                      "%s:%zu: this line is a comment; if it names the columns, give "
                      "--input-header yes",
                      layout->file, line + survey->entry[survey->first_row].line - 1);
    }
    if (survey->header == NOT_FOUND)
        return;
    const SurveyEntry *header = &survey->entry[survey->header];
    if (rule == HEADER_DETECT && header->numbers > 0 &&
        !numbers_in(survey, survey->header).first_empty)
        notes_add(&layout->notes,
                  "%s:%zu: this line is read as the header; if it is data, give --input-header no",
                  layout->file, line + header->line);
    fields_split_names(names, header->text, survey->delimiter);
}

/* A column with no name is called after its position, unless it is a column of row names. */
static void name_columns(Columns *columns, const Fields *fields, size_t count, bool row_names)
{
    bool index = row_names || (fields->count > 1 && fields->field[0].text.length == 0);
    Buffer text = {0};
    Span *names = NEW(Span, count);
    for (size_t i = 0; i < count; i++) {
        size_t start = text.length, field = i - row_names;
        if (field < fields->count)
            field_append_text(&text, fields->field[field]);
        if (i == 0 && index)
            buffer_append(&text, span_of("row"));
        if (text.length == start)
            text.length +=
                (size_t)snprintf(buffer_room(&text, NUMBER_ROOM), NUMBER_ROOM, "c%zu", i + 1);
        names[i].length = text.length - start;
    }
    for (size_t i = 0; i < count; i++)
        names[i].text = i == 0 ? text.text : span_end(names[i - 1]);
    columns_init(columns, names, count);
    columns->has_header = fields->count > 0;
    if (index)
        columns->kind[0] = COLUMN_INDEX;
    /* This is the name of an index that pandas has read as data, and saved again. */
    size_t saved_again = columns_find_exact(columns, "Unnamed: 0");
    if (saved_again < count)
        columns->kind[saved_again] = COLUMN_INDEX;
    free(names);
    buffer_free(&text);
}

static size_t count_columns(const Survey *survey, const Fields *names)
{
    size_t named = fields_filled(names) + survey->row_names;
    if (named == 0)
        return survey->used;
    size_t unnamed_too = survey->used <= names->count + survey->row_names ? survey->used : 0;
    return named > unnamed_too ? named : unnamed_too;
}

static void note_guesses(Layout *layout, const Survey *survey, size_t line)
{
    size_t n_titles = survey_titles(survey);
    size_t first = line + survey->entry[0].line;
    if (n_titles == 1)
        notes_add(&layout->notes, "%s:%zu: passed over a title line", layout->file, first);
    if (n_titles > 1)
        notes_add(&layout->notes, "%s:%zu: passed over %zu title lines", layout->file, first,
                  n_titles);
    if (survey->row_names && *span_trimmed(survey->entry[survey->first_row].text).text != '"')
        notes_add(&layout->notes,
                  "%s:%zu: the header is one name short, so the first column is read as row names; "
                  "if this line is a title, give --skip %zu",
                  layout->file, line + survey->entry[survey->header].line,
                  line + survey->entry[survey->header].line);
}

void header_read(Layout *layout, Survey *survey, TextSample sample, size_t line, HeaderRule rule)
{
    Fields names = {0};
    choose_header(layout, survey, sample, line, rule, &names);
    name_columns(&layout->columns, &names, count_columns(survey, &names), survey->row_names);
    fields_free(&names);
    note_guesses(layout, survey, line);

    if (survey->header == NOT_FOUND) {
        layout->top_lines = survey->entry[survey->first_row].line;
        return;
    }
    Span header = survey->entry[survey->header].text;
    buffer_append(&layout->header, header);
    layout->top_lines = survey->entry[survey->header].line + 1;
    for (size_t i = 0; i < header.length; i++)
        layout->top_lines += header.text[i] == '\n';
}

/* Cuts each field short at its =. False if one has no such name. */
static bool keep_keys(Fields *fields)
{
    for (size_t i = 0; i < fields->count; i++) {
        Span *text = &fields->field[i].text;
        const char *equals = memchr(text->text, '=', text->length);
        if (!equals || equals == text->text || is_blank(equals[-1]) || span_has(*text, '\t'))
            return false;
        *text = span_between(text->text, equals);
    }
    return true;
}

bool header_read_keys(Layout *layout, TextSample sample)
{
    Records records = records_in(sample.lines, ',', sample.last);
    Fields first = {0}, later = {0};
    bool keyed = true;
    for (Record record; keyed && records_next(&records, &record);) {
        if (record.kind != RECORD_FIELDS)
            continue;
        Fields *fields = first.count == 0 ? &first : &later;
        fields_split(fields, record.text, ',');
        keyed = keep_keys(fields);
    }
    keyed = keyed && first.count > 0;
    if (keyed)
        name_columns(&layout->columns, &first, first.count, false);
    fields_free(&first);
    fields_free(&later);
    return keyed;
}
