#include "base/simd.h"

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

__attribute__((constructor)) static void choose_level(void)
{
    const char *cap = getenv("MC_SIMD");
    simd_level = processor_level();
    if (cap && strcmp(cap, "portable") == 0)
        simd_level = SIMD_PORTABLE;
    if (cap && strcmp(cap, "avx2") == 0 && simd_level > SIMD_AVX2)
        simd_level = SIMD_AVX2;
}
