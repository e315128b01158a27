#include "base/simd.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

SimdLevel simd_level;

static SimdLevel processor_level(void)
{
#ifdef __x86_64__
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi2"))
        return SIMD_PORTABLE;
    if (!__builtin_cpu_supports("avx512dq") || !__builtin_cpu_supports("avx512vl") ||
        !__builtin_cpu_supports("avx512bw"))
        return SIMD_AVX2;
    return SIMD_AVX512;
#else
    return SIMD_PORTABLE;
#endif
}

static bool find_level(const char *name, SimdLevel *level)
{
    static const char *const names[] = {"portable", "avx2", "avx512"};
    for (SimdLevel k = SIMD_PORTABLE; k <= SIMD_AVX512; k++)
        if (strcmp(name, names[k]) == 0) {
            *level = k;
            return true;
        }
    return false;
}

__attribute__((constructor)) static void choose_level(void)
{
    const char *name = getenv("MC_SIMD");
    SimdLevel cap;
    simd_level = processor_level();
    if (name && find_level(name, &cap) && cap < simd_level)
        simd_level = cap;
}

const char *simd_unknown_cap(void)
{
    const char *name = getenv("MC_SIMD");
    SimdLevel cap;
    return name && *name && !find_level(name, &cap) ? name : NULL;
}
