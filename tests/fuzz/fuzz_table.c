/* The first byte picks options and the rest is a file. Whatever is accepted must come out as clean
 * TSV that agrees with the values, and decoding must not depend on where a read ends. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "table/encoding.h"
#include "table/table.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void check_row(const Table *table, size_t row, Buffer *scratch)
{
    Span text = table_row_text(table, row);
    size_t n_cells = 1;
    for (size_t i = 0; i < text.length; i++)
        n_cells += text.text[i] == '\t';
    require(n_cells == table->columns.count && !span_has(text, '\n') && !span_has(text, '\r'));
    require(row == 0 || table_origin(table, row).line > table_origin(table, row - 1).line);
    for (size_t j = 0; j < n_cells; j++) {
        double copied = 0, value = table->values[j][row];
        cell_value(span_of(table_cell(table, row, j, scratch)), &copied);
        require(copied == value || (isnan(copied) && isnan(value)));
    }
}

static void check_table(Span bytes, const ReadOptions *options)
{
    Notes notes = {0};
    Error error;
    Buffer scratch = {0};
    Reader *reader = reader_open_text(bytes, options, &notes, &error);
    Table *table = reader ? table_load(reader, TABLE_WITH_TEXT, 1, &error) : NULL;
    require(table || error.fault == FAULT_RUN);
    for (size_t row = 0; table && row < table->n_rows; row++)
        check_row(table, row, &scratch);
    table_free(table);
    reader_close(reader);
    buffer_free(&scratch);
    notes_free(&notes);
}

static Buffer decode_in_two(Span bytes, size_t cut)
{
    Decoder decoder = {0};
    Buffer text = {0};
    buffer_room(&text, 1);
    buffer_append(&text, (Span){bytes.text, cut});
    decoder_clean(&decoder, &text, 0, false);
    size_t start = text.length;
    buffer_append(&text, span_after(bytes, cut));
    decoder_clean(&decoder, &text, start, true);
    decoder_free(&decoder);
    return text;
}

static void check_decoding(Span bytes)
{
    Buffer whole = decode_in_two(bytes, 0), cut = decode_in_two(bytes, (bytes.length + 4) / 2);
    require(strlen(buffer_string(&whole)) == whole.length);
    require(strcmp(whole.text, buffer_string(&cut)) == 0);
    buffer_free(&whole);
    buffer_free(&cut);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    ReadOptions options = {.delimiter = "\0\0\0\0\t, :"[data[0] % 8],
                           .decimal = "\0\0.,"[data[0] / 8 % 4],
                           .header = (HeaderRule)(data[0] / 32 % 4 % 3),
                           .skip = data[0] / 128};
    Span bytes = {(const char *)data + 1, size - 1};
    check_table(bytes, &options);
    if (bytes.length >= 4)
        check_decoding(bytes);
    return 0;
}
