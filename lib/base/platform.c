/* Every other file is compiled to see only what POSIX declares. */
#ifndef MC_POSIX_ONLY
#undef _XOPEN_SOURCE
#define _GNU_SOURCE
#endif

#include "base/platform.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <math.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#if defined __linux__ && !defined MC_POSIX_ONLY
#define USE_LINUX
#include <malloc.h>
#endif

double platform_seconds(void)
{
    struct timespec now;
#ifdef USE_LINUX
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
#else
    clock_gettime(CLOCK_MONOTONIC, &now);
#endif
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

size_t platform_cores(void)
{
#ifdef USE_LINUX
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (size_t)CPU_COUNT(&allowed);
#endif
#ifdef _SC_NPROCESSORS_ONLN
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    if (online > 0)
        return (size_t)online;
#endif
    return 1;
}

bool platform_entropy(uint64_t *word)
{
#ifdef USE_LINUX
    return getentropy(word, sizeof *word) == 0;
#else
    int fd = open("/dev/urandom", O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool filled = read(fd, word, sizeof *word) == (ssize_t)sizeof *word;
    close(fd);
    return filled;
#endif
}

void platform_resize_pipe(int fd, int bytes)
{
#ifdef USE_LINUX
    fcntl(fd, F_SETPIPE_SZ, bytes);
#else
    (void)fd, (void)bytes;
#endif
}

/* A block of the heap is advised and freed untouched, so it takes no memory until it is used again.
 * For that, all threads must share one heap, which holds the block itself and does not shrink. */
void platform_prefer_huge_pages(void)
{
#if defined USE_LINUX && defined __GLIBC__
    enum { HUGE_PAGE = 2 << 20, ADVISED_BYTES = 256 << 20 };
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, -1);
    void *block = aligned_alloc(HUGE_PAGE, ADVISED_BYTES);
    if (block)
        madvise(block, ADVISED_BYTES, MADV_HUGEPAGE);
    free(block);
#endif
}

/* This alone has no fallback. POSIX reserves the name for this use, but does not require it. */
void *platform_linked_libraries(void)
{
    return RTLD_NEXT;
}

const char *platform_memrchr(const char *text, char byte, size_t length)
{
#ifdef USE_LINUX
    return memrchr(text, byte, length);
#else
    while (length-- > 0)
        if (text[length] == byte)
            return text + length;
    return NULL;
#endif
}

/* Threads that call lgamma() all write the sign to one variable, but we never read it. */
double platform_lgamma(double x)
{
#ifdef USE_LINUX
    int sign;
    return lgamma_r(x, &sign);
#else
    return lgamma(x);
#endif
}

/* Systems disagree on the order of qsort_r()'s arguments, so this is used on all of them. */
typedef struct {
    Comparison *compare;
    void *context;
} Ordering;

static _Thread_local Ordering ordering;

static int compare_in_context(const void *a, const void *b)
{
    return ordering.compare(a, b, ordering.context);
}

void platform_sort(void *array, size_t count, size_t size, Comparison *compare, void *context)
{
    Ordering outer = ordering;
    ordering = (Ordering){compare, context};
    qsort(array, count, size, compare_in_context);
    ordering = outer;
}
