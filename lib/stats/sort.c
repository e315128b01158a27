#include "stats/sort.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/vmath.h"

enum { DIGIT_BITS = 11, N_BUCKETS = 1 << DIGIT_BITS, N_DIGITS = 6, FEWEST_FOR_RADIX = 128 };

/* An integer in the same order as x: flip the sign bit, and all bits of a negative number. */
static uint64_t key_of(double x)
{
    uint64_t bits = bits_of(x);
    return bits ^ (-(bits >> 63) | UINT64_C(1) << 63);
}

static size_t digit_of(double x, int place)
{
    return key_of(x) >> (place * DIGIT_BITS) & (N_BUCKETS - 1);
}

static void insertion_sort(Ranked *item, size_t n)
{
    for (size_t i = 1; i < n; i++) {
        Ranked next = item[i];
        size_t at = i;
        for (; at > 0 && key_of(item[at - 1].value) > key_of(next.value); at--)
            item[at] = item[at - 1];
        item[at] = next;
    }
}

/* One stable pass of a counting sort. Uses up `count`. */
static void scatter(const Ranked *from, size_t n, int place, size_t *count, Ranked *to)
{
    for (size_t digit = 0, start = 0; digit < N_BUCKETS; digit++) {
        size_t size = count[digit];
        count[digit] = start;
        start += size;
    }
    for (size_t i = 0; i < n; i++)
        to[count[digit_of(from[i].value, place)]++] = from[i];
}

/* Least digit first, passing over the digits that all values share. Takes over `item`. */
static Ranked *radix_sort(Ranked *item, size_t n)
{
    size_t(*count)[N_BUCKETS] = memory_zeroed(N_DIGITS, sizeof *count);
    for (size_t i = 0; i < n; i++)
        for (int place = 0; place < N_DIGITS; place++)
            count[place][digit_of(item[i].value, place)]++;
    Ranked *spare = memory_resize(NULL, n, sizeof *spare);
    for (int place = 0; place < N_DIGITS; place++) {
        if (count[place][digit_of(item[0].value, place)] == n)
            continue;
        Ranked *sorted = spare;
        scatter(item, n, place, count[place], sorted);
        spare = item;
        item = sorted;
    }
    free(spare);
    free(count);
    return item;
}

Ranked *sort_ranked(const double *x, size_t n)
{
    Ranked *item = memory_resize(NULL, n, sizeof *item);
    for (size_t i = 0; i < n; i++)
        item[i] = (Ranked){x[i], i};
    if (n >= FEWEST_FOR_RADIX)
        return radix_sort(item, n);
    insertion_sort(item, n);
    return item;
}

/* Exact at the ends and between equal values, which may be infinite. */
static double interpolate(double low, double high, double fraction)
{
    return fraction == 0 || low == high ? low : (1 - fraction) * low + fraction * high;
}

double sorted_quantile(const Ranked *sorted, size_t n, double p)
{
    double rank = 1 + (double)(n - 1) * p, below = floor(rank);
    return interpolate(sorted[(size_t)below - 1].value, sorted[(size_t)ceil(rank) - 1].value,
                       rank - below);
}

/* Type 7 is the mean of the empirical quantile function over a window of width 1/n that slides from
 * one end of [0, 1] to the other. Here the width is 1/ESS (Akinshin 2023, "Weighted quantile
 * estimators"). */
double sorted_weighted_quantile(const Ranked *sorted, const double *weight, size_t n, double p)
{
    double total = 0, squares = 0;
    for (size_t i = 0; i < n; i++) {
        total += weight[i];
        squares += weight[i] * weight[i];
    }
    double width = squares / total, from = p * (total - width), to = from + width;
    double below = 0, covered = 0, mean = 0;
    for (size_t i = 0; i < n && below < to; i++) {
        double above = below + weight[sorted[i].index];
        double overlap = (above < to ? above : to) - (below > from ? below : from);
        if (overlap > 0) {
            mean = covered == 0 ? sorted[i].value
                                : interpolate(mean, sorted[i].value, overlap / (covered + overlap));
            covered += overlap;
        }
        below = above;
    }
    return mean;
}
