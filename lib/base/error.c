#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

void error_set(Error *error, Fault fault, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(error->text, sizeof error->text, format, args);
    va_end(args);
    error->fault = fault;
}

void error_append(Error *error, const char *format, ...)
{
    size_t used = strlen(error->text);
    va_list args;
    va_start(args, format);
    vsnprintf(error->text + used, sizeof error->text - used, format, args);
    va_end(args);
}

void notes_add(Notes *notes, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    char *text = memory_vformat(format, args);
    va_end(args);
    if (notes->count > 0 && strcmp(notes->text[notes->count - 1], text) == 0) {
        free(text);
        return;
    }
    RESERVE(notes->text, notes->capacity, notes->count + 1);
    notes->text[notes->count++] = text;
}

void notes_free(Notes *notes)
{
    for (size_t i = 0; i < notes->count; i++)
        free(notes->text[i]);
    free(notes->text);
    *notes = (Notes){0};
}
