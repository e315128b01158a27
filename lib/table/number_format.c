/* Doubles to text. The digits of random numbers defeat a branch predictor, so the common path makes
 * its choices by arithmetic. */
#include "table/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/simd.h"
#include "table/powers.h"

enum { EIGHT_DIGITS = 100000000, LEAST_PLAIN_EXPONENT = -4, MOST_PLAIN_EXPONENT = 15 };

/* d.dddddddddddddddd times 10^exponent: `digits` has exactly 17, the last of them often zeros. */
typedef struct {
    uint64_t digits;
    int exponent;
} Decimal;

/* digits times 10^exponent, for 0 < digits < 10^17. Only subnormal numbers enter the loop. */
INLINE Decimal decimal_of(uint64_t digits, int exponent)
{
    for (; digits < whole_power_of_ten[MAX_DIGITS - 2]; exponent--)
        digits *= 10;
    uint64_t is_short = digits < whole_power_of_ten[MAX_DIGITS - 1];
    return (Decimal){digits + (9 * digits & -is_short), exponent + MAX_DIGITS - 1 - (int)is_short};
}

/* x times the power over 2^128, made odd unless exact, so that it compares with any even number as
 * the true product would. */
INLINE uint64_t scale_to_odd(uint64_t x, Power power)
{
    Uint128 product = times_power(x, power);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

/* Giulietti, "The Schubfach way to render doubles" (2020). The reals that round to x = c 2^q form
 * an interval. In units of 10^k, for k = floor(log10 of its width), it holds at least one whole
 * number and at most one multiple of ten. That multiple is the shortest decimal if there is one;
 * otherwise the whole number nearest to x is. All is scaled by 4, to make the ends whole. */
INLINE Decimal shortest_decimal(double x)
{
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    uint64_t fraction = bits & ((UINT64_C(1) << FRACTION_BITS) - 1);
    int biased = (int)(bits >> FRACTION_BITS);
    uint64_t c = biased ? fraction | UINT64_C(1) << FRACTION_BITS : fraction;
    int q = (biased ? biased : 1) - EXPONENT_BIAS - FRACTION_BITS;

    bool narrow_below = fraction == 0 && biased > 1;
    int k = (q * 1262611 - (narrow_below ? 524031 : 0)) >> 22; /* log10 of 2^q, or of 3/4 of it */
    int shift = q + floor_log2_of_power(-k) + 1;
    Power power = leading_bits_of_ten[-k - MIN_POWER];
    power.low++;

    uint64_t ends_excluded = c & 1;
    uint64_t lower = scale_to_odd((4 * c - 2 + narrow_below) << shift, power) + ends_excluded;
    uint64_t middle = scale_to_odd(4 * c << shift, power);
    uint64_t upper = scale_to_odd((4 * c + 2) << shift, power) - ends_excluded;

    uint64_t nearest = (middle + 1 + (middle >> 2 & 1)) / 4; /* a tie goes to even */
    nearest += 4 * nearest < lower;
    uint64_t tens = upper / 40 * 10;
    uint64_t tens_inside = 4 * tens >= lower;
    return decimal_of(nearest ^ ((nearest ^ tens) & -tens_inside), k);
}

/* Whether x rounds away from zero at n digits, where its shortest decimal is half way. Only all of
 * x's digits can tell, so the C library is asked; it rounded up if the last digit changed. */
static bool half_rounds_up(double x, int n, uint64_t kept)
{
    char text[NUMBER_ROOM];
    snprintf(text, sizeof text, "%.*e", n - 1, x);
    return (uint64_t)(strchr(text, 'e')[-1] - '0') != kept % 10;
}

/* Rounding twice is safe: a half-way point between x and its shortest decimal would itself be the
 * shortest decimal. */
static Decimal round_decimal(Decimal shortest, double x, int n)
{
    uint64_t unit = whole_power_of_ten[MAX_DIGITS - n];
    uint64_t kept = shortest.digits / unit;
    uint64_t twice_rest = 2 * (shortest.digits % unit);
    kept += twice_rest == unit ? half_rounds_up(x, n, kept) : twice_rest > unit;
    if (kept == whole_power_of_ten[n])
        return (Decimal){whole_power_of_ten[MAX_DIGITS - 1], shortest.exponent + 1};
    return (Decimal){kept * unit, shortest.exponent};
}

/* The digits of n < 10^8, one to a byte. Halves, then quarters, then eighths are split at once, by
 * multiplications that equal division by 100 and by 10 in these ranges. */
INLINE uint64_t spread_digits(uint32_t n)
{
    uint64_t fours = n / 10000 | (uint64_t)(n % 10000) << 32;
    uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007f0000007f;
    uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = (twos * 103 >> 10) & 0x000f000f000f000f;
    return tens | (twos - 10 * tens) << 8;
}

INLINE char *write_small_whole(char *out, uint32_t n)
{
    uint64_t digits = spread_digits(n);
    int leading_zeros = __builtin_ctzll(digits | UINT64_C(1) << 56) / 8;
    store_word(out, (digits | EACH_BYTE('0')) >> 8 * leading_zeros);
    return out + 8 - leading_zeros;
}

/* The number of bytes up to the last that is not 0, where no byte is above 9. */
INLINE int bytes_used(uint64_t digits)
{
    return (70 - __builtin_clzll(digits << 1 | 1)) / 8;
}

/* Without an exponent. The digits are stored one place too far right, after any leading zeros; then
 * those before the point are moved back. */
INLINE char *write_plain(char *out, Decimal decimal)
{
    uint32_t first_nine = (uint32_t)(decimal.digits / EIGHT_DIGITS);
    uint64_t first = first_nine / EIGHT_DIGITS;
    uint64_t middle = spread_digits(first_nine % EIGHT_DIGITS);
    uint64_t last = spread_digits((uint32_t)(decimal.digits % EIGHT_DIGITS));
    int zeros = -decimal.exponent & decimal.exponent >> 31;
    int before_point = decimal.exponent + zeros + 1;
    int length = zeros + (last ? 9 + bytes_used(last) : 1 + bytes_used(middle));

    store_word(out + zeros + 2, middle | EACH_BYTE('0'));
    store_word(out + zeros + 10, last | EACH_BYTE('0'));
    uint64_t head = (first | middle << 8) << 8 * zeros | EACH_BYTE('0');
    store_word(out + 1, head);
    if (before_point < 8) {
        uint64_t moved = (UINT64_C(1) << 8 * before_point) - 1;
        store_word(out, (head & moved) | (head << 8 & ~moved));
    } else {
        memmove(out, out + 1, (size_t)before_point);
    }
    out[before_point] = '.';
    return out + (length > before_point ? length + 1 : before_point);
}

static char *write_scientific(char *out, Decimal decimal)
{
    out = write_plain(out, (Decimal){decimal.digits, 0});
    *out++ = 'e';
    if (decimal.exponent < 0)
        *out++ = '-';
    return write_small_whole(out, (uint32_t)abs(decimal.exponent));
}

char *number_format(char *out, double x, int digits)
{
    *out = '-';
    out += x < 0;
    x = fabs(x);
    if (!isfinite(x))
        return stpcpy(out, isnan(x) ? "NA" : "inf");
    bool whole = x < 0x1p53 && x == (double)(int64_t)x;
    if (whole && x < EIGHT_DIGITS)
        return write_small_whole(out, (uint32_t)x);

    Decimal decimal = shortest_decimal(x);
    if (digits > 0 && digits < MAX_DIGITS && !whole)
        decimal = round_decimal(decimal, x, digits);
    if (decimal.exponent < LEAST_PLAIN_EXPONENT || decimal.exponent > MOST_PLAIN_EXPONENT)
        return write_scientific(out, decimal);
    return write_plain(out, decimal);
}
