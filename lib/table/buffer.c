#include "table/buffer.h"

#include <stdlib.h>

#include "base/memory.h"

Span span_trimmed(Span span)
{
    while (span.length > 0 && is_blank(span.text[0]))
        span = span_after(span, 1);
    while (span.length > 0 && is_blank(span.text[span.length - 1]))
        span.length--;
    return span;
}

bool span_starts_with(Span span, const char *prefix)
{
    size_t length = strlen(prefix);
    return span.length >= length && memcmp(span.text, prefix, length) == 0;
}

bool span_contains(Span span, const char *text)
{
    for (size_t i = 0; i < span.length; i++)
        if (span.text[i] == *text && span_starts_with(span_after(span, i), text))
            return true;
    return !*text;
}

bool span_is_word(Span span, const char *word)
{
    for (size_t i = 0; i < span.length; i++) {
        char c = span.text[i];
        if (!word[i] || word[i] != (c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c))
            return false;
    }
    return !word[span.length];
}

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
