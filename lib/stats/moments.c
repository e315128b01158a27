#include "stats/moments.h"

/* Sums are taken about the heaviest value. Its own share of the squares bounds the cancellation
 * when they are moved to the mean: at most a factor of the number of values, which in a piece of
 * this size costs no more than the 11 spare bits. */
enum { PIECE = 2048 };

static Moments from_sums(double origin, long double weight, long double sum, long double squares)
{
    if (weight == 0)
        return (Moments){0};
    squares -= sum * sum / weight;
    return (Moments){weight, origin + sum / weight, squares > 0 ? squares : 0};
}

static Moments plain_piece(const double *x, size_t n)
{
    long double origin = x[0], sum = 0, squares = 0;
    for (size_t i = 0; i < n; i++) {
        long double offset = x[i] - origin;
        sum += offset;
        squares += offset * offset;
    }
    return from_sums(x[0], n, sum, squares);
}

static Moments weighted_piece(const double *x, const double *w, size_t n, int power)
{
    size_t heaviest = 0;
    for (size_t i = 1; i < n; i++)
        if (w[i] > w[heaviest])
            heaviest = i;
    long double origin = x[heaviest], total = 0, sum = 0, squares = 0;
    for (size_t i = 0; i < n; i++) {
        long double weight = power == 2 ? (long double)w[i] * w[i] : w[i], offset = x[i] - origin;
        total += weight;
        sum += weight * offset;
        squares += weight * offset * offset;
    }
    return from_sums(x[heaviest], total, sum, squares);
}

Moments moments_of(const double *x, size_t n)
{
    Moments all = {0};
    for (size_t at = 0; at < n; at += PIECE)
        moments_pool(&all, plain_piece(x + at, n - at < PIECE ? n - at : PIECE));
    return all;
}

Moments moments_weighted(const double *x, const double *w, size_t n, int power)
{
    Moments all = {0};
    for (size_t at = 0; at < n; at += PIECE)
        moments_pool(&all, weighted_piece(x + at, w + at, n - at < PIECE ? n - at : PIECE, power));
    return all;
}

/* Chan, Golub and LeVeque (1983). The mean moves from the heavier side, so that the other's is
 * never added and taken away again. */
void moments_pool(Moments *into, Moments other)
{
    if (other.weight > into->weight) {
        Moments lighter = *into;
        *into = other;
        other = lighter;
    }
    if (other.weight == 0)
        return;
    long double gap = other.mean - into->mean, share = other.weight / (into->weight + other.weight);
    into->squares += other.squares + gap * gap * into->weight * share;
    into->mean += gap * share;
    into->weight += other.weight;
}

long double moments_squares_about(Moments moments, long double centre)
{
    return moments.squares + moments.weight * (moments.mean - centre) * (moments.mean - centre);
}
