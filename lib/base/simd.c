#include "base/simd.h"

#include <stdlib.h>
#include <string.h>

const char *const simd_names[] = {"portable", "avx2", "avx512"};
SimdLevel simd_level;
const char *simd_unknown_cap;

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

__attribute__((constructor)) static void choose_level(void)
{
    const char *cap = getenv("MC_SIMD");
    simd_level = processor_level();
    if (!cap || !*cap)
        return;
    for (SimdLevel level = SIMD_PORTABLE; level <= SIMD_AVX512; level++)
        if (strcmp(cap, simd_names[level]) == 0) {
            simd_level = level < simd_level ? level : simd_level;
            return;
        }
    simd_unknown_cap = cap;
}
