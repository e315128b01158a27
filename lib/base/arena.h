/* Many small allocations that end together. */
#ifndef MC_BASE_ARENA_H
#define MC_BASE_ARENA_H

#include "base/error.h"
#include "base/memory.h"

/* Starts zeroed. */
typedef struct {
    void **block;
    size_t n_blocks, capacity;
    char *next;
    size_t room;
} Arena;

NEVER_NULL void *arena_zeroed(Arena *arena, size_t count, size_t size);
NEVER_NULL void *arena_copy(Arena *arena, const void *source, size_t count, size_t size);
NEVER_NULL void *arena_extend(Arena *arena, void *array, size_t count, size_t size);
NEVER_NULL char *arena_format(Arena *arena, const char *format, ...) PRINTF_LIKE(2);

/* Takes over a block from malloc, and returns it. */
void *arena_adopt(Arena *arena, void *block);

void arena_free(Arena *arena);

#define ARENA_NEW(arena, type, count) ((type *)arena_zeroed(arena, count, sizeof(type)))

/* Appends to an array that began as NULL and has grown in no other way. */
#define ARENA_PUSH(arena, array, count, ...)                                                       \
    do {                                                                                           \
        (array) = arena_extend(arena, array, count, sizeof *(array));                              \
        (array)[count] = __VA_ARGS__;                                                              \
        (count)++;                                                                                 \
    } while (0)

#endif
