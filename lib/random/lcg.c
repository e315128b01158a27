#include "random/lcg.h"

#include "random/transform.h"

Lcg lcg_start(uint64_t multiplier, uint64_t increment, Wide modulus, uint64_t seed)
{
    uint64_t x = (uint64_t)(seed % modulus);
    return (Lcg){multiplier, increment, x, modulus, .marked_x = x};
}

/* Brent (1980): mark the value at each power of two steps, and wait for it to come round. */
static void watch_for_cycle(Lcg *lcg)
{
    lcg->steps++;
    if (lcg->x == lcg->marked_x && !lcg->period)
        lcg->period = lcg->steps - lcg->marked_step;
    if (lcg->steps >= 2 * lcg->marked_step) {
        lcg->marked_x = lcg->x;
        lcg->marked_step = lcg->steps;
    }
}

static uint64_t step(Lcg *lcg)
{
    lcg->x = (uint64_t)(((Wide)lcg->multiplier * lcg->x + lcg->increment) % lcg->modulus);
    watch_for_cycle(lcg);
    return lcg->x;
}

double lcg_uniform(Lcg *lcg)
{
    return below_one((double)step(lcg) / (double)lcg->modulus);
}

uint32_t lcg_bits(Lcg *lcg)
{
    return (uint32_t)(((Wide)step(lcg) << 32) / lcg->modulus);
}
