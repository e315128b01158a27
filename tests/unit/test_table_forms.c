/* Tables as people and programs write them, and what the reader makes of each. */
#include "base/memory.h"
#include "support/check.h"
#include "table/number.h"
#include "table/reader.h"

typedef struct {
    const char *input;
    /* Names, marked ' if text and ^ if an index, then the rows; | stands for a tab and / for a new
     * line. Numeric columns show the value that was read. NULL if the input must be refused. */
    const char *table;
    const char *message; /* part of the error, or of a note; NULL if there must be neither */
    ReadOptions options;
} Form;

#define FORM(...)                                                                                  \
    {                                                                                              \
        .input = __VA_ARGS__                                                                       \
    }
#define READS(text, expected) FORM(text, .table = (expected))
#define NOTES(text, expected, note) FORM(text, .table = (expected), .message = (note))
#define FAILS(text, error) FORM(text, .message = (error))
#define WITH(option, text, expected) FORM(text, .table = (expected), .options = {option})

static void show_rows(Buffer *shown, const Chunk *chunk, size_t n_columns)
{
    Buffer scratch = {0};
    for (size_t i = 0; i < chunk->n_rows; i++)
        for (size_t j = 0; j < n_columns; j++) {
            const char *cell = chunk_cell(chunk, i, j, &scratch);
            char number[NUMBER_ROOM];
            if (chunk->values[j]) {
                double copied = 0; /* what the next tool would read */
                assert_true(cell_value(span_of(cell), &copied));
                assert_close(copied, chunk->values[j][i], 0);
                *number_format(number, copied, 0) = '\0';
            }
            buffer_append_char(shown, j == 0 ? '/' : '|');
            buffer_append(shown, span_of(chunk->values[j] ? number : cell));
        }
    buffer_free(&scratch);
}

static void show_table(Buffer *shown, Reader *reader, Error *error)
{
    static const char *const marks[] = {"", "'", "^"};
    const Columns *columns = reader_columns(reader);
    for (size_t j = 0; j < columns->count; j++) {
        buffer_append(shown, span_of(j > 0 ? "|" : ""));
        buffer_append(shown, span_of(columns->name[j]));
        buffer_append(shown, span_of(marks[columns->kind[j]]));
        if (columns->kind[j] == COLUMN_NUMERIC)
            reader_select(reader, j, USE_NUMBERS);
    }
    Chunk chunk = {0};
    while (reader_next(reader, &chunk, error))
        show_rows(shown, &chunk, columns->count);
    chunk_free(&chunk);
}

static void check_form(const Form *form)
{
    Notes notes = {0};
    Error error;
    Buffer shown = {0};
    Reader *reader = reader_open_text(span_of(form->input), &form->options, &notes, &error);
    if (reader)
        show_table(&shown, reader, &error);
    const char *said = error.fault ? error.text : notes.count > 0 ? notes.text[0] : NULL;
    bool right = error.fault ? error.fault == FAULT_RUN && !form->table
                             : form->table && strcmp(buffer_string(&shown), form->table) == 0;
    if (!right || (form->message ? !said || !strstr(said, form->message) : said != NULL))
        fail_msg("\n%s\nwas read as %s, with: %s", form->input, buffer_string(&shown),
                 said ? said : "no message");
    reader_close(reader);
    notes_free(&notes);
    buffer_free(&shown);
}

#define CHECK_FORMS(...)                                                                           \
    (void)unused;                                                                                  \
    static const Form forms[] = {__VA_ARGS__};                                                     \
    for (size_t i = 0; i < COUNT_OF(forms); i++)                                                   \
    check_form(&forms[i])

/* clang-format off */

static void delimiters(void **unused)
{
    CHECK_FORMS(
        READS("x\ty\n1\t2\n", "x|y/1|2"),
        READS("x,y\r\n1,2\r\n3,4", "x|y/1|2/3|4"),
        READS("x;y\r1;2\r", "x|y/1|2"),
        READS("x, y \n 1, 2\n", "x|y/1|2"),
        READS("x,y,\n1,2,\n,,\n", "x|y/1|2"),
        READS("  1   2\n  3 \t 6", "c1|c2/1|2/3|6"),
        READS("name     flow rate\nAnn Lee  1.5\n", "name'|flow rate/Ann Lee|1.5"),
        READS("tags,x\na;b,1\nc;d,2\n", "tags'|x/a;b|1/c;d|2"),
        READS("| x | y |\n|---|---|\n| 1 | 2 |\n", "row^|x|y/|1|2"),
        READS("```csv\nx,y\n1,2\n```\n", "x|y/1|2"),
        READS("sep=;\nx;y\n1;2\n", "x|y/1|2"),
        READS("a=1,b=x\na=2.5,b=y\n", "a|b'/1|x/2.5|y"),
        WITH(.delimiter = ':', "x:y\n1:2\n", "x|y/1|2"),
        FAILS("a=1,b=2\nb=3,a=4\n", "text:2: field 1 is not 'a='"),
        FAILS("[\n{\"x\": 1}\n]\n", "is JSON"));
}

static void one_column(void **unused)
{
    CHECK_FORMS(
        READS("1\n2\n", "c1/1/2"),
        READS("Flow rate\n1\n2\n", "Flow rate/1/2"),
        READS("Weight, kg\n1\n2\n", "Weight, kg/1/2"),
        READS("b[1,2]\n1\n", "b[1,2]/1"),
        READS("null\n1\n", "null/1"),
        READS("state\nNew York\nNew Jersey\n", "state'/New York/New Jersey"),
        READS("state\nRoom 1\nRoom 2\n", "state'/Room 1/Room 2"),
        READS("state\na,b\nc,d\n", "state'/a,b/c,d"),
        READS("x\n1\n\"\"\n2\n\n", "x/1/NA/2"),
        NOTES("x\n1\n\n2\n", "x/1/2", "text:3: passed over an empty row"),
        NOTES("A\nB\nA\nC\n", "A'/B/C", "text:3: read as the header again"));
}

static void quotes(void **unused)
{
    CHECK_FORMS(
        READS("\"x\",\"a,b\"\n\"1\",\"c\"\"d\"\n", "x|a,b'/1|c\"d"),
        READS("x,s\n1,\"a\n#b\n\nc\td\"\n2,e\n", "x|s'/1|a\\n#b\\n\\nc\\td/2|e"),
        READS("x,s\n1,5\" pipe\n2,\"open\n3,\"a\" b\n", "x|s'/1|5\" pipe/2|\"open/3|\"a\" b"),
        READS("x,s\n1,\"C:\\\"\n2,\"a\\\"b\"\n", "x|s'/1|C:\\/2|a\"b"),
        READS("\"a\nb\",y\n1,2\n", "a\\nb|y/1|2"),
        NOTES("s,x\n\",1\n\",2\nb,3\n", "s'|x/,1\\n|2/b|3", "text:2: a quote joins"),
        FAILS("s,x\n\"a\nb\",1\nc,2\nd,oops\n", "text:5: column 'x'"));
}

static void headers_and_titles(void **unused)
{
    CHECK_FORMS(
        READS("x,y\n", "x|y"),
        READS("# note\n\nx,y\n# more\n1,2\n\n3,4\n", "x|y/1|2/3|4"),
        READS("a\t1\nb\t2\n", "c1'|c2/a|1/b|2"),
        READS("2024-01-02,NA\n2024-01-03,1\n", "c1'|c2/2024-01-02|NA/2024-01-03|1"),
        READS("b[1,2],b.1,,x,x\n1,2,3,4,5\n", "b[1,2]|b.1|c3|x|x/1|2|3|4|5"),
        READS("s,x\na,\nb,1\n", "s'|x/a|NA/b|1"),
        NOTES("# x y\n1 2\n", "c1|c2/1|2", "text:1: this line is a comment; if it names"),
        NOTES("Trial results\nx\ty\n1\t2\n", "x|y/1|2", "text:1: passed over a title line"),
        NOTES("Trial results,\nx,y\n1,2\n", "x|y/1|2", "a title line"),
        NOTES("Trial results\n\nx y\n1 2\n", "x|y/1|2", "a title line"),
        NOTES("By,Ann\nOn,Monday\n\nx,y\n1,2\n", "x|y/1|2", "2 title lines"),
        NOTES("dose,10,20\na,0.5,0.7\n", "c1'|c2|c3/dose|10|20/a|0.5|0.7", "--input-header yes"),
        NOTES("s,2019,2020\na,1,2\n", "s'|2019|2020/a|1|2", "--input-header no"),
        NOTES("s,x\na,1\nTotal,1\n", "s'|x/a|1/Total|1", "text:3: this looks like a row of totals"),
        NOTES("s,x\na,1\n#2,3\n", "s'|x/a|1", "text:3: passed over a line that starts with #"),
        FAILS("x,y\nm,s\n1,2\n", "text:2: column 'x': 'm' is not a number; if this line is the"),
        FAILS("# nothing\n\n", "text has no data"),
        WITH(.header = HEADER_PRESENT, "1,2\n3,4\n", "1|2/3|4"),
        WITH(.header = HEADER_PRESENT, "# x y\n1 2\n", "x|y/1|2"),
        WITH(.header = HEADER_PRESENT, "# x y\n1,2\n", "x|y/1|2"),
        WITH(.header = HEADER_ABSENT, "A\nB\nA\n", "c1'/A/B/A"),
        WITH(.skip = 1, "g,g\nx,y\n1,2\n", "x|y/1|2"));
}

static void r_and_pandas(void **unused)
{
    CHECK_FORMS(
        READS("\"\",\"x\",\"ok\"\n\"1\",1e+05,TRUE\n\"2\",NA,FALSE\n", "row^|x|ok/1|100000|1/2|NA|0"),
        READS("\"\";\"x\"\n\"1\";1,5\n\"2\";-3e-07\n", "row^|x/1|1.5/2|-3e-7"),
        READS("\"x\" \"s\"\n\"1\" 2 \"5\\\" a\"\n", "row^|x|s'/1|2|5\" a"),
        NOTES("  x  y\n1 4  2\n2 4 10\n", "row^|x|y/1|4|2/2|4|10", "read as row names"),
        READS(",x,ok\n0,,True\n1,inf,False\n", "row^|x|ok/0|NA|1/1|inf|0"),
        READS(",0,1\n0,1.5,2.0\n", "row^|0|1/0|1.5|2"),
        READS(",Unnamed: 0,x\n0,0,1.5\n", "row^|Unnamed: 0^|x/0|0|1.5"),
        NOTES("0,1\n1.5,2.0\n", "c1|c2/0|1/1.5|2", "--input-header yes"),
        NOTES("0\n1.5\n2.0\n", "c1/0/1.5/2", "--input-header yes"));
}

static void numbers(void **unused)
{
    CHECK_FORMS(
        READS("x\n1.5D+02\n\u22122\n-Inf\n+.5\n", "x/150/-2/-inf/0.5"),
        READS("x,y\nNaN,n/a\n#N/A,-\n.,null\n1,\n", "x|y/NA|NA/NA|NA/NA|NA/1|NA"),
        READS("x;y\n1,5;2\n1,234;6\n", "x|y/1.5|2/1.234|6"),
        READS("x\ty\n1,5\t2,250\n", "x|y/1.5|2.25"),
        READS("1,5 2,5\n3,5 4,5\n", "c1|c2/1.5|2.5/3.5|4.5"),
        READS("x;y\n1.234,5;1.200\n", "x|y/1234.5|1200"),
        READS("x;y\n1\u00a0234,5;1'200\n", "x|y/1234.5|1200"),
        READS("x,y\n\"1,234\",2.5\n", "x|y/1234|2.5"),
        READS("x\n1,5\n2\n3\n4\n", "x/1.5/2/3/4"),
        READS("1,5\n2,5\n", "c1|c2/1|5/2|5"),
        READS("d,x\n31.01.2024,1\n", "d'|x/31.01.2024|1"),
        NOTES("x\n1,5\n2,5\n", "x/1.5/2.5", "--delimiter"),
        NOTES("x;y\n1.234;2\n", "x|y/1.234|2", "--decimal ,"),
        NOTES("x,w\n1,2 kg\n", "x|w'/1|2 kg", "column 'w' is read as text"),
        FAILS("x\ty\n1,234\t2\n", "text:2: column 'x': '1,234' could have a decimal mark or"),
        FAILS("x\ty\n1,5\t1.234\n", "'1.234' could have a decimal mark or"),
        FAILS("x\ty\n1.5\t1\n2.5\t2,5\n", "'2,5' is not a number; if the comma is a decimal mark"),
        FAILS("x;y\n1,5;2,5\n1;1,234.5\n", "is not a number; if the point is the decimal mark"),
        WITH(.decimal = ',', "1,5\n2,5\n", "c1/1.5/2.5"),
        WITH(.decimal = ',', "x\ty\n1,234\t1.234\n", "x|y/1.234|1234"),
        WITH(.decimal = '.', "x\ty\n1,234\t1.234\n", "x|y/1234|1.234"));
}

static void bad_rows(void **unused)
{
    CHECK_FORMS(
        FAILS("x\n1\n2\n3o\n4\n", "text:4: column 'x': '3o' is not a number"),
        FAILS("x\n3o\n2\n", "text:2: column 'x': '3o'"),
        FAILS("x, y\n1, 2\n3o, 4\n", "text:3: column 'x': '3o'"),
        FAILS("x,y\n1,2\n#DIV/0!,3\n", "'#DIV/0!' is not a number"),
        FAILS("x,y\n1,2\ny,x\n3,4\n", "text:3: column 'x': 'y'"),
        FAILS("x\ty\n1\t2\n3\n", "text:3: 1 field, but the table has 2 columns: column 'y' is"),
        FAILS("x\ty\n1\t2\t3\n", "text:2: 3 fields, but the table has 2 columns: there is more"),
        FAILS("x,y\n1\n2\n", "text:2: 1 field"),
        FAILS("x,y\n1,2\n3\n4\n5\n", "text:3: 1 field"),
        FAILS("x,y\n1,5,2\n2,5,6\n", "text:2: 3 fields"),
        FAILS("x,y,z\n1,2\n3,4\n", "text:2: 2 fields"),
        FAILS("x y z\n100 200\n", "text:2: 2 fields"),
        FAILS("1 2\n3\n4\n5\n", "fields"),
        FAILS("1\n2,3\n4,5\n", "text:1: 1 field"));
}

/* clang-format on */

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(delimiters),   cmocka_unit_test(one_column),
        cmocka_unit_test(quotes),       cmocka_unit_test(headers_and_titles),
        cmocka_unit_test(r_and_pandas), cmocka_unit_test(numbers),
        cmocka_unit_test(bad_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
