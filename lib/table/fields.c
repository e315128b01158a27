#include "table/fields.h"

#include <stdlib.h>

#include "base/memory.h"

typedef struct {
    const char *at, *end;
    char delimiter;
    bool names;      /* brackets protect delimiters */
    bool open_quote; /* the text ran out while a quote's partner was sought */
} Scanner;

bool delimiter_is_blanks(char delimiter)
{
    return delimiter == ' ' || delimiter == WIDE_GAP;
}

static inline bool ends_field(const Scanner *scanner, const char *at)
{
    if (at == scanner->end || *at == scanner->delimiter || *at == '\n')
        return true;
    if (!is_blank(*at) || !delimiter_is_blanks(scanner->delimiter))
        return false;
    return *at == '\t' || at + 1 == scanner->end || is_blank(at[1]);
}

static const char *skip_padding(const Scanner *scanner, const char *at)
{
    while (!ends_field(scanner, at) && is_blank(*at))
        at++;
    return at;
}

/* Inside quotes a quote is doubled or, as R's write.table() has it, follows a backslash. Unless R's
 * blanks are the delimiter, a backslash before a closing or doubled quote is just a backslash. */
static bool escapes_quote(const Scanner *scanner, const char *at)
{
    if ((*at != '"' && *at != '\\') || at + 1 == scanner->end || at[1] != '"')
        return false;
    return *at == '"' || scanner->delimiter == ' ' ||
           (!ends_field(scanner, at + 2) && at[2] != '"');
}

/* The partner of the quote at the scanner, or NULL. */
static const char *closing_quote(Scanner *scanner)
{
    bool near_end = scanner->end - scanner->at < MAX_QUOTED_BYTES;
    const char *limit = near_end ? scanner->end : scanner->at + MAX_QUOTED_BYTES;
    for (const char *at = scanner->at + 1; at < limit; at++) {
        if (escapes_quote(scanner, at))
            at++;
        else if (*at == '"')
            return ends_field(scanner, skip_padding(scanner, at + 1)) ? at : NULL;
    }
    scanner->open_quote |= near_end;
    return NULL;
}

/* The ] of the [ at `open`, or `open` if it has none. */
static const char *closing_bracket(const Scanner *scanner, const char *open)
{
    for (const char *at = open + 1; at < scanner->end && *at != '[' && *at != '\t'; at++)
        if (*at == ']')
            return at;
    return open;
}

/* Leaves the scanner at whatever ends the field. */
static Field scan_field(Scanner *scanner)
{
    const char *start = scanner->at = skip_padding(scanner, scanner->at);
    const char *close = start < scanner->end && *start == '"' ? closing_quote(scanner) : NULL;
    if (close) {
        scanner->at = skip_padding(scanner, close + 1);
        Span inside = span_between(start + 1, close), trimmed = span_trimmed(inside);
        return (Field){trimmed.length > 0 ? trimmed : inside, true}; /* " " is a label */
    }
    const char *at = start;
    for (; !ends_field(scanner, at); at++)
        if (*at == '[' && scanner->names)
            at = closing_bracket(scanner, at);
    scanner->at = at;
    return (Field){span_trimmed(span_between(start, at)), false};
}

/* Moves to the next field. False at the end of the record. */
static bool pass_delimiter(Scanner *scanner)
{
    bool blanks = delimiter_is_blanks(scanner->delimiter);
    if (blanks)
        while (scanner->at < scanner->end && is_blank(*scanner->at))
            scanner->at++;
    if (scanner->at == scanner->end || *scanner->at == '\n')
        return false;
    scanner->at += !blanks;
    return true;
}

static Scanner scanner_at(Span text, char delimiter)
{
    Scanner scanner = {.at = text.text, .end = span_end(text), .delimiter = delimiter};
    if (delimiter_is_blanks(delimiter))
        pass_delimiter(&scanner);
    return scanner;
}

/* `text` is whole lines, each with its newline. Returns the newline that ends the first record, or
 * NULL if that depends on text to come, which it never does if this is the `last` of it. */
static const char *record_end(Span text, char delimiter, bool last)
{
    Scanner scanner = scanner_at(text, delimiter);
    do
        scan_field(&scanner);
    while (pass_delimiter(&scanner));
    return scanner.open_quote && !last ? NULL : scanner.at;
}

static void split(Fields *fields, Scanner *scanner)
{
    fields->count = 0;
    do {
        if (fields->count == fields->capacity)
            RESERVE(fields->field, fields->capacity, fields->count + 1);
        if (fields->count == MAX_COLUMNS) {
            fields->field[fields->count++] =
                (Field){.text = span_between(scanner->at, scanner->end)};
            return;
        }
        fields->field[fields->count++] = scan_field(scanner);
    } while (pass_delimiter(scanner));
}

void fields_split(Fields *fields, Span record, char delimiter)
{
    Scanner scanner = scanner_at(record, delimiter);
    split(fields, &scanner);
}

void fields_split_names(Fields *fields, Span record, char delimiter)
{
    Scanner scanner = scanner_at(record, delimiter);
    scanner.names = true;
    split(fields, &scanner);
}

size_t fields_filled(const Fields *fields)
{
    size_t count = fields->count;
    while (count > 0 && fields->field[count - 1].text.length == 0)
        count--;
    return count;
}

void fields_free(Fields *fields)
{
    free(fields->field);
    *fields = (Fields){0};
}

static void append_escaped(Buffer *out, Field field, bool double_quotes)
{
    char *to = buffer_room(out, 2 * field.text.length);
    const char *end = span_end(field.text);
    for (const char *at = field.text.text; at < end; at++) {
        /* In \"" the backslash is an ordinary character, before a doubled quote. */
        if (field.quoted && end - at > 1 && at[1] == '"' &&
            (*at == '"' || (*at == '\\' && (end - at == 2 || at[2] != '"'))))
            at++;
        char c = *at;
        if (c == '\t' || c == '\n' || c == '\r') {
            *to++ = '\\';
            c = (char)(c == '\t' ? 't' : c == '\n' ? 'n' : 'r');
        } else if (c == '"' && double_quotes) {
            *to++ = '"';
        }
        *to++ = c;
    }
    out->length = (size_t)(to - out->text);
}

void field_append_text(Buffer *out, Field field)
{
    append_escaped(out, field, false);
}

/* Whether this text, at the start of a line, could be taken for a comment, a fence or a rule. */
static bool looks_like_comment(Span text)
{
    text = span_trimmed(text);
    return span_starts_with(text, "#") || span_starts_with(text, "```") ||
           span_contains(text, "---");
}

void field_append_cell(Buffer *out, Field field)
{
    bool starts_line = out->length == 0 || out->text[out->length - 1] == '\n';
    bool all_blank = field.text.length > 0 && span_trimmed(field.text).length == 0;
    bool quote =
        all_blank || span_has(field.text, '"') || (starts_line && looks_like_comment(field.text));
    if (quote)
        buffer_append_char(out, '"');
    append_escaped(out, field, true);
    if (quote)
        buffer_append_char(out, '"');
}

const char *row_cell(Span row, size_t column, Buffer *scratch)
{
    const char *tab = memchr(row.text, '\t', row.length);
    for (; column > 0 && tab; column--) {
        row = span_between(tab + 1, span_end(row));
        tab = memchr(row.text, '\t', row.length);
    }
    Scanner scanner = scanner_at(tab ? span_between(row.text, tab) : row, '\t');
    scratch->length = 0;
    field_append_text(scratch, scan_field(&scanner));
    return buffer_string(scratch);
}

static const char *first_quote(Span text)
{
    const char *quote = memchr(text.text, '"', text.length);
    return quote ? quote : span_end(text);
}

Records records_in(Span lines, char delimiter, bool last)
{
    return (Records){lines, first_quote(lines), delimiter, last};
}

/* A row that starts with one of these must not be lost as a comment. */
static bool starts_with_spreadsheet_error(Span line)
{
    static const char *const errors[] = {"#N/A",  "#DIV/0!", "#VALUE!", "#REF!",
                                         "#NUM!", "#NAME?",  "#NULL!"};
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        if (span_starts_with(line, errors[i]))
            return true;
    return false;
}

static bool is_rule(Span line)
{
    for (size_t i = 0; i < line.length; i++)
        if (!strchr("-+|: ", line.text[i]))
            return false;
    return span_contains(line, "---");
}

RecordKind line_kind(Span line, char delimiter)
{
    size_t indent = 0;
    while (indent < line.length && (is_blank(line.text[indent]) || line.text[indent] == delimiter))
        indent++;
    if (indent == line.length)
        return RECORD_EMPTY;
    Span text = span_after(line, indent);
    bool in_first_field = delimiter == ' ' || !memchr(line.text, delimiter, indent);
    if (in_first_field && *text.text == '#' && !starts_with_spreadsheet_error(text))
        return RECORD_COMMENT;
    return span_starts_with(line, "```") || is_rule(line) ? RECORD_COMMENT : RECORD_FIELDS;
}

bool records_next_in_general(Records *records, Record *record)
{
    Span rest = records->rest;
    const char *line_end = memchr(rest.text, '\n', rest.length), *end = line_end;
    if (!end)
        return false;
    record->kind = line_kind(span_between(rest.text, end), records->delimiter);
    if (records->quote < end && record->kind == RECORD_FIELDS)
        end = record_end(rest, records->delimiter, records->last);
    if (!end)
        return false;
    record->text = span_between(rest.text, end);
    record->n_lines = 1;
    for (const char *at = line_end; at < end; at++)
        record->n_lines += *at == '\n';
    records->rest = span_between(end + 1, span_end(rest));
    if (records->quote < end)
        records->quote = first_quote(records->rest);
    return true;
}
