#include <stdio.h>
#include <string.h>

#include "model/syntax/syntax.h"

enum { SHOWN_EACH_SIDE = 70 };

static bool continues_character(char byte)
{
    return (byte & 0xc0) == 0x80;
}

static bool ends_line(char c)
{
    return c == '\0' || c == '\n' || c == '\r';
}

void place_error(Error *error, Place place, const char *format, va_list args)
{
    char message[sizeof error->text / 2];
    vsnprintf(message, sizeof message, format, args);

    size_t line = 1;
    const char *start = place.source.text, *end = place.at;
    for (const char *c = start; c < place.at; c++)
        if (*c == '\n' || *c == '\r') {
            line += *c == '\n' || c[1] != '\n';
            start = c + 1;
        }
    bool cut = place.at - start > SHOWN_EACH_SIDE;
    for (start = cut ? place.at - SHOWN_EACH_SIDE : start; continues_character(*start);)
        start++;
    while (!ends_line(*end) && end - place.at < SHOWN_EACH_SIDE)
        end++;
    while (end > place.at && continues_character(*end))
        end--;

    error_set(error, FAULT_USAGE, "%s:%zu: %s\n    %s%.*s%s\n    %s", place.source.name, line,
              message, cut ? "..." : "", end > start ? (int)(end - start) : 0, start,
              ends_line(*end) ? "" : "...", cut ? "   " : "");
    for (const char *c = start; c < place.at; c++)
        if (!continues_character(*c))
            error_append(error, "%c", *c == '\t' ? '\t' : ' ');
    error_append(error, "^");
}
