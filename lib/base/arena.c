#include "base/arena.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_BYTES = 1 << 14, LARGE_BYTES = BLOCK_BYTES / 8, ALIGNMENT = 8 };

void *arena_adopt(Arena *arena, void *block)
{
    RESERVE(arena->block, arena->capacity, arena->n_blocks + 1);
    arena->block[arena->n_blocks++] = block;
    return block;
}

void *arena_zeroed(Arena *arena, size_t count, size_t size)
{
    if (count > LARGE_BYTES / size)
        return arena_adopt(arena, memory_zeroed(count, size));
    size_t bytes = (count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (bytes >= arena->room) {
        arena->next = arena_adopt(arena, memory_zeroed(BLOCK_BYTES, 1));
        arena->room = BLOCK_BYTES;
    }
    arena->room -= bytes;
    arena->next += bytes;
    return arena->next - bytes;
}

void *arena_copy(Arena *arena, const void *source, size_t count, size_t size)
{
    void *copy = arena_zeroed(arena, count, size);
    return count ? memcpy(copy, source, count * size) : copy;
}

/* The capacity is implied: it is the power of two at or above the count. */
void *arena_extend(Arena *arena, void *array, size_t count, size_t size)
{
    if (count & (count - 1))
        return array;
    void *larger = arena_zeroed(arena, count ? 2 * count : 1, size);
    return count ? memcpy(larger, array, count * size) : larger;
}

char *arena_format(Arena *arena, const char *format, ...)
{
    va_list args, again;
    va_start(args, format);
    va_copy(again, args);
    size_t bytes = (size_t)vsnprintf(NULL, 0, format, args) + 1;
    char *text = arena_zeroed(arena, bytes, 1);
    vsnprintf(text, bytes, format, again);
    va_end(again);
    va_end(args);
    return text;
}

void arena_free(Arena *arena)
{
    for (size_t i = 0; i < arena->n_blocks; i++)
        free(arena->block[i]);
    free(arena->block);
    *arena = (Arena){0};
}
