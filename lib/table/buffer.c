#include "table/buffer.h"

#include <stdlib.h>

#include "base/memory.h"

char *buffer_room(Buffer *buffer, size_t extra)
{
    if (buffer->length + extra >= buffer->capacity)
        RESERVE(buffer->text, buffer->capacity, buffer->length + extra + 1);
    return buffer->text + buffer->length;
}

void buffer_append(Buffer *buffer, Span text)
{
    if (text.length > 0)
        memcpy(buffer_room(buffer, text.length), text.text, text.length);
    buffer->length += text.length;
}

void buffer_append_char(Buffer *buffer, char c)
{
    *buffer_room(buffer, 1) = c;
    buffer->length++;
}

char *buffer_string(Buffer *buffer)
{
    *buffer_room(buffer, 1) = '\0';
    return buffer->text;
}

void buffer_free(Buffer *buffer)
{
    free(buffer->text);
    *buffer = (Buffer){0};
}
