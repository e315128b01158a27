/* `make test` runs these on Linux's own calls, and `make test-musl` on the fallbacks. */
#include <math.h>
#include <time.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/platform.h"
#include "support/check.h"

static double precise_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The margin is two of the longest ticks. */
static void the_clock_counts_seconds(void **state)
{
    (void)state;
    double outer = precise_seconds(), start = platform_seconds();
    nanosleep(&(struct timespec){.tv_nsec = 100000000}, NULL);
    double elapsed = platform_seconds() - start;
    assert_true(elapsed >= 0.1 - 0.02);
    assert_true(elapsed <= precise_seconds() - outer + 0.02);
}

static void the_default_threads_fit_the_cores(void **state)
{
    (void)state;
    assert_in_range(parallel_cores(), 1, platform_cores());
}

/* A bit stays the same in 64 random words with probability 2^-63. */
static void entropy_fills_every_bit(void **state)
{
    (void)state;
    uint64_t ones = 0, zeros = 0;
    for (int k = 0; k < 64; k++) {
        uint64_t word = 0;
        assert_true(platform_entropy(&word));
        ones |= word;
        zeros |= ~word;
    }
    assert_int_equal(ones & zeros, UINT64_MAX);
}

static void memrchr_finds_the_last_within_the_length(void **state)
{
    (void)state;
    static const char text[] = "a\0b\xe9"
                               "ba";
    assert_ptr_equal(platform_memrchr(text, 'a', 6), text + 5);
    assert_ptr_equal(platform_memrchr(text, 'a', 5), text);
    assert_ptr_equal(platform_memrchr(text, '\xe9', 6), text + 3);
    assert_null(platform_memrchr(text, 'b', 2));
    assert_null(platform_memrchr(text, 'a', 0));
}

/* Gamma(5) = 24, and Gamma(-1/2) = -2 sqrt(pi). */
static void lgamma_is_the_log_of_the_magnitude(void **state)
{
    (void)state;
    assert_relative(platform_lgamma(5), log(24), 1e-15);
    assert_relative(platform_lgamma(-0.5), log(2 * sqrt(M_PI)), 1e-15);
}

enum { N_SORTED = 10000, N_SORTS = 16 };

/* The order of numbers on a dial that starts at *first. */
static int compare_on_dial(const void *a, const void *b, void *first)
{
    int start = *(const int *)first;
    return (*(const int *)a + N_SORTED - start) % N_SORTED -
           (*(const int *)b + N_SORTED - start) % N_SORTED;
}

static void sort_from_task(void *misplaced, size_t task, size_t worker)
{
    (void)worker;
    int number[N_SORTED], first = 100 * (int)task;
    for (int i = 0; i < N_SORTED; i++)
        number[i] = 7919 * i % N_SORTED;
    platform_sort(number, N_SORTED, sizeof *number, compare_on_dial, &first);
    for (int i = 0; i < N_SORTED; i++)
        ((size_t *)misplaced)[task] += number[i] != (first + i) % N_SORTED;
}

static void each_thread_sorts_in_its_own_context(void **state)
{
    (void)state;
    size_t misplaced[N_SORTS] = {0};
    parallel_for(4, N_SORTS, sort_from_task, misplaced);
    for (size_t task = 0; task < COUNT_OF(misplaced); task++)
        assert_int_equal(misplaced[task], 0);
}

static void the_lowest_byte_comes_first(void **state)
{
    (void)state;
    uint64_t word = platform_little_endian(0x0807060504030201);
    assert_memory_equal(&word, "\1\2\3\4\5\6\7\10", sizeof word);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_clock_counts_seconds),
        cmocka_unit_test(the_default_threads_fit_the_cores),
        cmocka_unit_test(entropy_fills_every_bit),
        cmocka_unit_test(memrchr_finds_the_last_within_the_length),
        cmocka_unit_test(lgamma_is_the_log_of_the_magnitude),
        cmocka_unit_test(each_thread_sorts_in_its_own_context),
        cmocka_unit_test(the_lowest_byte_comes_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
