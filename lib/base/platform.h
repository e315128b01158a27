/* All that we ask of the system beyond C11 and POSIX.1-2008. Each function has a fallback, which is
 * used on systems other than Linux, and wherever MC_POSIX_ONLY is defined. */
#ifndef MC_BASE_PLATFORM_H
#define MC_BASE_PLATFORM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Seconds on a clock that never goes back. It is cheap, and may tick only every 10 ms. */
double platform_seconds(void);

/* The number of cores that this process may be run on, which is at least 1. */
size_t platform_cores(void);

/* Draws a word from the system's entropy. On failure it returns false, and sets errno. */
bool platform_entropy(uint64_t *word);

/* If `fd` is a pipe, asks for it to hold so many bytes. The system need not oblige. */
void platform_resize_pipe(int fd, int bytes);

/* Asks for what is allocated next to be on huge pages. Call it before any thread starts. The system
 * need not oblige. */
void platform_prefer_huge_pages(void);

/* A handle for dlsym() that finds a name in the linked libraries, passing over the program's own
 * definition of it. */
void *platform_linked_libraries(void);

/* The last of the `length` bytes that equals `byte`, or NULL. */
const char *platform_memrchr(const char *text, char byte, size_t length);

/* lgamma(), for any thread to call. */
double platform_lgamma(double x);

/* qsort(), with a context that is passed on to each comparison. Equal elements end in any order. */
typedef int Comparison(const void *a, const void *b, void *context);
void platform_sort(void *array, size_t count, size_t size, Comparison *compare, void *context);

/* Converts a word from the processor's byte order to little-endian, or back. */
static inline uint64_t platform_little_endian(uint64_t word)
{
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? word : __builtin_bswap64(word);
}

#endif
