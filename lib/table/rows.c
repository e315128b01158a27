/* Every cell is written with a tab after it, and the end of a row turns the last into a newline. */
#include "table/writer.h"

#include "table/fields.h"
#include "table/number.h"

static char *room_for_numbers(Rows *rows, size_t count)
{
    Buffer *buffer = &rows->buffer;
    size_t extra = count * NUMBER_ROOM;
    return buffer->length + extra < buffer->capacity ? buffer->text + buffer->length
                                                     : buffer_room(buffer, extra);
}

static char *put_number(char *out, double x, int digits)
{
    out = number_format(out, x, digits);
    *out = '\t';
    return out + 1;
}

void rows_number(Rows *rows, double x)
{
    rows_numbers(rows, &x, 1);
}

void rows_numbers(Rows *rows, const double *x, size_t count)
{
    char *out = room_for_numbers(rows, count);
    for (size_t i = 0; i < count; i++)
        out = put_number(out, x[i], rows->digits);
    rows->buffer.length = (size_t)(out - rows->buffer.text);
}

void rows_label(Rows *rows, const char *label)
{
    field_append_cell(&rows->buffer, (Field){.text = span_of(label)});
    buffer_append_char(&rows->buffer, '\t');
}

void rows_copy(Rows *rows, Span cells)
{
    buffer_append(&rows->buffer, cells);
    buffer_append_char(&rows->buffer, '\t');
}

void rows_end(Rows *rows)
{
    Buffer *buffer = &rows->buffer;
    if (buffer->length == 0)
        return;
    buffer->length--;
    if (buffer->length > 0 && buffer->text[buffer->length - 1] != '\n')
        buffer->text[buffer->length++] = '\n';
    else /* a row of one empty cell must not pass for an empty line */
        buffer_append(buffer, span_of("\"\"\n"));
}

void rows_from_matrix(Rows *rows, const Span *copied, const double *values, size_t n_rows,
                      size_t n_columns)
{
    for (size_t i = 0; i < n_rows && (copied || n_columns > 0); i++) {
        if (copied)
            rows_copy(rows, copied[i]);
        if (n_columns > 0)
            rows_numbers(rows, values + i * n_columns, n_columns);
        rows_end(rows);
    }
}

void rows_from_columns(Rows *rows, const Span *copied, const double *const *columns, size_t n_rows,
                       size_t n_columns)
{
    for (size_t i = 0; i < n_rows && (copied || n_columns > 0); i++) {
        if (copied)
            rows_copy(rows, copied[i]);
        char *out = room_for_numbers(rows, n_columns);
        for (size_t j = 0; j < n_columns; j++)
            out = put_number(out, columns[j][i], rows->digits);
        rows->buffer.length = (size_t)(out - rows->buffer.text);
        rows_end(rows);
    }
}

void rows_free(Rows *rows)
{
    buffer_free(&rows->buffer);
}
