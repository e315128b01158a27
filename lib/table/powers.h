/* What reading and writing numbers share: powers of ten, and text held eight bytes to a word. */
#ifndef MC_TABLE_POWERS_H
#define MC_TABLE_POWERS_H

#include <stdint.h>
#include <string.h>

#include "base/platform.h"
#include "base/vmath.h"

/* The layout of a double. */
enum { FRACTION_BITS = 52, EXPONENT_BIAS = 1023, MAX_BIASED_EXPONENT = 2046 };

enum { MIN_POWER = -342, MAX_POWER = 324 };

/* The leading 128 bits of a number, rounded down. The top bit of `high` is set. */
typedef struct {
    uint64_t high, low;
} Power;

/* These are filled before main() starts, and never changed. */
extern Power leading_bits_of_ten[MAX_POWER - MIN_POWER + 1]; /* 10^k is at k - MIN_POWER */
extern uint64_t whole_power_of_ten[20];                      /* 10^0 to 10^19 */

/* floor(k log2 10), for |k| < 1200. */
static inline int floor_log2_of_power(int k)
{
    return (k * 1741647) >> 19;
}

/* The leading 128 of the 192 bits of x times the power. */
static inline Uint128 times_power(uint64_t x, Power power)
{
    return (Uint128)x * power.high + ((Uint128)x * power.low >> 64);
}

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

/* The first character is the lowest byte. */
static inline uint64_t load_word(const char *text)
{
    uint64_t word = 0;
    memcpy(&word, text, sizeof word);
    return platform_little_endian(word);
}

static inline void store_word(char *text, uint64_t word)
{
    word = platform_little_endian(word);
    memcpy(text, &word, sizeof word);
}

#endif
