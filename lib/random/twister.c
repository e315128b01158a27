#include "random/twister.h"

#include <string.h>

#include "base/simd.h"

enum { MIDDLE = 397 };

INLINE uint32_t temper(uint32_t y)
{
    y ^= y >> 11;
    y ^= y << 7 & 0x9d2c5680;
    y ^= y << 15 & 0xefc60000;
    return y ^ y >> 18;
}

/* x[k + 624] = x[k + 397] ^ (top bit of x[k], other bits of x[k + 1]) A. No word depends on the 226
 * before it, so laid out in a line, not the usual ring, the recurrence is a single vector loop. */
VECTORISED(extend, (uint32_t *restrict x, char *restrict out), (x, out))
{
    SIMD_PRAGMA(omp simd safelen(64))
    for (size_t k = 0; k < TWISTER_BATCH; k++) {
        uint32_t joined = (x[k] & 0x80000000) | (x[k + 1] & 0x7fffffff);
        uint32_t next = x[k + MIDDLE] ^ joined >> 1 ^ (-(joined & 1) & 0x9908b0df);
        uint32_t word = temper(next);
        x[k + TWISTER_STATE] = next;
        memcpy(out + k * sizeof word, &word, sizeof word);
    }
}

void twister_fill(Twister *twister, void *out)
{
    extend(twister->x, out);
    memcpy(twister->x, twister->x + TWISTER_BATCH, TWISTER_STATE * sizeof *twister->x);
}
