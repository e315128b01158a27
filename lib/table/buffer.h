/* Pieces of text, borrowed and owned. */
#ifndef MC_TABLE_BUFFER_H
#define MC_TABLE_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/* Borrowed text, with no NUL at its end. */
typedef struct {
    const char *text;
    size_t length;
} Span;

static inline Span span_of(const char *string)
{
    return (Span){string, strlen(string)};
}

static inline Span span_between(const char *start, const char *end)
{
    return (Span){start, (size_t)(end - start)};
}

static inline bool span_equal(Span a, Span b)
{
    return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

static inline const char *span_end(Span span)
{
    return span.text + span.length;
}

/* Without its first `count` bytes. */
static inline Span span_after(Span span, size_t count)
{
    return (Span){span.text + count, span.length - count};
}

static inline bool span_has(Span span, char c)
{
    return memchr(span.text, c, span.length) != NULL;
}

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* Without blanks at either end. */
Span span_trimmed(Span span);

bool span_starts_with(Span span, const char *prefix);
bool span_contains(Span span, const char *text);

/* Whether it is this lower-case ASCII word, in any letter case. */
bool span_is_word(Span span, const char *word);

/* Text that grows. Starts zeroed; set `length` to 0 to use it again. */
typedef struct {
    char *text;
    size_t length, capacity;
} Buffer;

/* Makes room for `extra` more bytes and returns where they go. The caller adds to `length`. */
char *buffer_room(Buffer *buffer, size_t extra);

void buffer_append(Buffer *buffer, Span text);
void buffer_append_char(Buffer *buffer, char c);

/* The text, with a NUL after it. Valid until the buffer changes. */
char *buffer_string(Buffer *buffer);

void buffer_free(Buffer *buffer);

#endif
