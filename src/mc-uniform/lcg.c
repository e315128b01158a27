#include "mc-uniform/lcg.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "cli/option.h"
#include "random/transform.h"

/* Whatever the constants, x is on its cycle after as many steps as m has prime factors. */
enum { LONGEST_PREPERIOD = 64 };

Lcg lcg_start(uint64_t multiplier, uint64_t increment, Uint128 modulus, uint64_t seed)
{
    return (Lcg){multiplier, increment, (uint64_t)(seed % modulus), .modulus = modulus};
}

/* Finds the period when the first value comes again. That value may not be on the cycle, so one
 * from after the preperiod is watched for too. */
static void watch_for_cycle(Lcg *lcg)
{
    if (lcg->steps == 0)
        lcg->first_x = lcg->x;
    else if (lcg->x == lcg->first_x)
        lcg->period = lcg->steps;
    else if (lcg->steps == LONGEST_PREPERIOD)
        lcg->marked_x = lcg->x;
    else if (lcg->steps > LONGEST_PREPERIOD && lcg->x == lcg->marked_x)
        lcg->period = lcg->steps - LONGEST_PREPERIOD;
    lcg->steps++;
}

static uint64_t step(Lcg *lcg)
{
    lcg->x = (uint64_t)(((Uint128)lcg->multiplier * lcg->x + lcg->increment) % lcg->modulus);
    if (!lcg->period)
        watch_for_cycle(lcg);
    return lcg->x;
}

double lcg_uniform(Lcg *lcg)
{
    return below_one((double)step(lcg) / (double)lcg->modulus);
}

uint32_t lcg_bits(Lcg *lcg)
{
    return (uint32_t)(((Uint128)step(lcg) << 32) / lcg->modulus);
}

#define TWO_TO_64 ((Uint128)1 << 64)

static bool parse_whole(const char *text, Uint128 *value, Error *error)
{
    uint64_t word = 0;
    bool too_wide = !strcmp(text, "18446744073709551616") || !strcmp(text, "0x10000000000000000");
    if (!too_wide && !option_word("lcg", text, &word, error))
        return false;
    *value = too_wide ? TWO_TO_64 : word;
    return true;
}

/* Cuts up `text`. A result below 0 wraps round to one that is too large. */
static bool parse_constant(char *text, Uint128 *value, Error *error)
{
    if (strncmp(text, "2^", 2) != 0)
        return parse_whole(text, value, error);
    char *sign = text + strcspn(text, "+-");
    bool minus = *sign == '-';
    Uint128 power, offset = 0;
    if (*sign && !parse_whole(sign + 1, &offset, error))
        return false;
    *sign = '\0';
    if (!parse_whole(text + 2, &power, error))
        return false;
    *value = ((Uint128)1 << (power < 127 ? power : 127)) + (minus ? -offset : offset);
    return true;
}

bool lcg_parse(const char *text, uint64_t seed, Lcg *lcg, Error *error)
{
    char *copy = memory_string(text, strlen(text)), *rest = copy;
    Uint128 constant[3];
    size_t count = 0;
    bool ok = true;
    while (ok && rest && count < COUNT_OF(constant)) {
        char *field = rest;
        rest = strchr(field, ',');
        if (rest)
            *rest++ = '\0';
        ok = parse_constant(field, &constant[count++], error);
    }
    bool three = count == COUNT_OF(constant) && !rest;
    free(copy);
    if (!ok)
        return false;
    if (!three)
        return FAIL(error, FAULT_USAGE, "--lcg takes three numbers A,B,M, not '%s'", text);
    if (constant[2] < 2 || constant[2] > TWO_TO_64)
        return FAIL(error, FAULT_USAGE, "--lcg needs a modulus from 2 to 2^64");
    if (constant[0] >= TWO_TO_64 || constant[1] >= TWO_TO_64)
        return FAIL(error, FAULT_USAGE, "--lcg needs A and B from 0 to 2^64-1");
    *lcg = lcg_start((uint64_t)constant[0], (uint64_t)constant[1], constant[2], seed);
    return true;
}
