#include "base/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 8 };

static void (*on_exhaustion)(void) = abort;

void memory_on_exhaustion(void (*handler)(void))
{
    on_exhaustion = handler;
}

void memory_exhausted(void)
{
    on_exhaustion();
    abort();
}

void *memory_checked(void *block)
{
    if (!block)
        memory_exhausted();
    return block;
}

/* Never 0, for which malloc may return NULL. */
static size_t bytes_for(size_t count, size_t size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX)
        memory_exhausted();
    return bytes ? bytes : 1;
}

void *memory_zeroed(size_t count, size_t size)
{
    return memory_checked(calloc(bytes_for(count, size), 1));
}

void *memory_aligned(size_t count, size_t size)
{
    size_t bytes = (bytes_for(count, size) + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    return memset(memory_checked(aligned_alloc(CACHE_LINE, bytes)), 0, bytes);
}

void *memory_copy(const void *source, size_t count, size_t size)
{
    void *block = memory_resize(NULL, count, size);
    return count ? memcpy(block, source, count * size) : block;
}

void *memory_resize(void *block, size_t count, size_t size)
{
    return memory_checked(realloc(block, bytes_for(count, size)));
}

void *memory_reserve(void *block, size_t *capacity, size_t needed, size_t size)
{
    if (block && needed <= *capacity)
        return block;
    size_t doubled = *capacity ? 2 * *capacity : FIRST_CAPACITY;
    *capacity = needed > doubled ? needed : doubled;
    return memory_resize(block, *capacity, size);
}

char *memory_string(const char *text, size_t length)
{
    return memcpy(memory_zeroed(length + 1, 1), text, length);
}

char *memory_vformat(const char *format, va_list args)
{
    va_list copy;
    va_copy(copy, args);
    int length = vsnprintf(NULL, 0, format, copy);
    va_end(copy);
    if (length < 0)
        memory_exhausted();
    char *text = NEW(char, (size_t)length + 1);
    vsnprintf(text, (size_t)length + 1, format, args);
    return text;
}
