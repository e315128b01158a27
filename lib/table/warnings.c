#include "table/warnings.h"

#include "base/platform.h"

static void note(RowWarnings *warnings, RowWarning warning, const char *file, size_t line)
{
    static const char *const texts[N_ROW_WARNINGS] = {
        [WARN_EMPTY] = "passed over an empty row; write NA where a value is missing",
        [WARN_COMMENT] = "passed over a line that starts with #; if it is a row, quote its label",
        [WARN_HEADER] = "read as the header again; if it is data, give --input-header no",
        [WARN_TOTAL] = "this looks like a row of totals, and is read as data",
        [WARN_QUOTE] = "a quote joins this line and the next into one row"};
    if (!warnings->noted[warning])
        notes_add(warnings->notes, "%s:%zu: %s", file, line, texts[warning]);
    warnings->noted[warning] = true;
}

static bool has_numeric_column(const Columns *columns)
{
    for (size_t j = 0; j < columns->count; j++)
        if (columns->kind[j] == COLUMN_NUMERIC)
            return true;
    return false;
}

static bool could_be_row(RowWarnings *warnings, const Layout *layout, Span line)
{
    fields_split(&warnings->fields, line, layout->delimiter);
    return warnings->fields.count == warnings->columns->count;
}

void row_warnings_check_other(RowWarnings *warnings, const Layout *layout, const Record *record,
                              size_t line)
{
    switch (record->kind) {
    case RECORD_FIELDS:
        warnings->empty_line = 0;
        if (!has_numeric_column(warnings->columns))
            note(warnings, WARN_HEADER, layout->file, line);
        break;
    case RECORD_EMPTY:
        if (!warnings->empty_line && could_be_row(warnings, layout, record->text))
            warnings->empty_line = line;
        break;
    case RECORD_COMMENT:
        if (warnings->columns->kind[0] == COLUMN_TEXT && span_starts_with(record->text, "#") &&
            !span_starts_with(record->text, "# ") && could_be_row(warnings, layout, record->text))
            note(warnings, WARN_COMMENT, layout->file, line);
        break;
    }
}

static bool is_total(Span row, char delimiter)
{
    Span label = span_after(row, *row.text == '"');
    if (!strchr("TtGg", *label.text))
        return false;
    const char *end = memchr(label.text, delimiter, label.length);
    label.length = end ? (size_t)(end - label.text) : 0;
    while (label.length > 0 && strchr("\": ", span_end(label)[-1]))
        label.length--;
    return span_is_word(label, "total") || span_is_word(label, "totals") ||
           span_is_word(label, "grand total");
}

/* Whether a quoted cell spans lines that could each be a row, as when two rows hold ditto marks. */
static bool joins_whole_rows(RowWarnings *warnings, const Layout *layout, Span row)
{
    const char *first = memchr(row.text, '\n', row.length);
    const char *last = platform_memrchr(row.text, '\n', row.length);
    return could_be_row(warnings, layout, span_between(row.text, first)) &&
           could_be_row(warnings, layout, span_between(last + 1, span_end(row)));
}

void row_warnings_check_closely(RowWarnings *warnings, const Layout *layout, const Record *record,
                                size_t line)
{
    if (warnings->empty_line)
        note(warnings, WARN_EMPTY, layout->file, warnings->empty_line);
    warnings->empty_line = 0;
    if (is_total(record->text, layout->delimiter) && has_numeric_column(warnings->columns))
        note(warnings, WARN_TOTAL, layout->file, line);
    if (record->n_lines > 1 && joins_whole_rows(warnings, layout, record->text))
        note(warnings, WARN_QUOTE, layout->file, line);
}
