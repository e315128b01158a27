/* Allocation that never returns NULL. Running out of memory is the one failure that the library
 * does not hand back: it calls the handler, which ends the program. Release with free(). */
#ifndef MC_BASE_MEMORY_H
#define MC_BASE_MEMORY_H

#include <stdarg.h>
#include <stddef.h>

#define NEVER_NULL __attribute__((returns_nonnull))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Data that one thread writes often must be this far from what another uses. Processors fetch their
 * lines of 64 bytes in pairs. */
enum { CACHE_LINE = 128 };

/* The handler must not return. The default is abort(). */
void memory_on_exhaustion(void (*handler)(void));

/* Calls it, for a size that cannot be held. */
_Noreturn void memory_exhausted(void);

/* Passes on the result of another allocator, such as GSL's, unless it is NULL. */
NEVER_NULL void *memory_checked(void *block);

NEVER_NULL void *memory_zeroed(size_t count, size_t size);
NEVER_NULL void *memory_aligned(size_t count, size_t size); /* zeroed, on its own cache lines */
NEVER_NULL void *memory_copy(const void *source, size_t count, size_t size);
NEVER_NULL void *memory_resize(void *block, size_t count, size_t size);
NEVER_NULL void *memory_reserve(void *block, size_t *capacity, size_t needed, size_t size);
NEVER_NULL char *memory_string(const char *text, size_t length);
NEVER_NULL char *memory_vformat(const char *format, va_list args)
    __attribute__((format(printf, 1, 0)));

#define NEW(type, count) ((type *)memory_zeroed(count, sizeof(type)))

/* Makes room for `needed` elements in a growing array. New elements are not initialised. */
#define RESERVE(array, capacity, needed)                                                           \
    ((array) = memory_reserve(array, &(capacity), needed, sizeof *(array)))

#endif
