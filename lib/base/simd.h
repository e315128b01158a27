/* One plain C loop, compiled for each instruction set and chosen at run time. */
#ifndef MC_BASE_SIMD_H
#define MC_BASE_SIMD_H

typedef enum { SIMD_PORTABLE, SIMD_AVX2, SIMD_AVX512 } SimdLevel;

/* What MC_SIMD calls each level. */
extern const char *const simd_names[];

/* The best that the processor has, or less if MC_SIMD is `avx2` or `portable`. Set before main()
 * starts; only tests lower it later. */
extern SimdLevel simd_level;

/* The value of MC_SIMD if it is not empty and names no level; otherwise NULL. */
extern const char *simd_unknown_cap;

/* The doubles in the widest vector register. */
enum { LANES = 8 };

/* For whatever a vectorised function calls in its loops: each version needs its own copy. */
#define INLINE static inline __attribute__((always_inline))

/* Defines a static function with a version for each level:
 *
 *     VECTORISED(scale, (size_t n, double k, double *x), (n, k, x))
 *     {
 *         SIMD_LOOP
 *         for (size_t i = 0; i < n; i++)
 *             x[i] *= k;
 *     }
 */
#define VECTORISED(name, params, args) SIMD_VERSIONS(void, , name, params, args)
#define VECTORISED_RETURNING(type, name, params, args)                                             \
    SIMD_VERSIONS(type, return, name, params, args)

/* Promise that the iterations of the next loop are independent, but for the sums named. */
#define SIMD_LOOP _Pragma("omp simd")
#define SIMD_SUM(...) SIMD_PRAGMA(omp simd reduction(+ : __VA_ARGS__))
#define SIMD_PRAGMA(...) _Pragma(#__VA_ARGS__)

#ifdef __x86_64__
#define TARGET_AVX2 __attribute__((target("avx2,fma,bmi,bmi2")))
#define TARGET_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx512bw,fma,bmi,bmi2")))
#else
#define TARGET_AVX2
#define TARGET_AVX512
#endif

/* clang-format off */
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and lists */
#define SIMD_VERSIONS(type, give, name, params, args)                                              \
    INLINE type name##_body params;                                                                \
    TARGET_AVX512 static type name##_avx512 params { give name##_body args; }                      \
    TARGET_AVX2 static type name##_avx2 params { give name##_body args; }                          \
    __attribute__((noinline)) static type name##_portable params { give name##_body args; }        \
    static type name params                                                                        \
    {                                                                                              \
        give (simd_level == SIMD_AVX512 ? name##_avx512                                            \
              : simd_level == SIMD_AVX2 ? name##_avx2 : name##_portable) args;                     \
    }                                                                                              \
    INLINE type name##_body params
/* NOLINTEND(bugprone-macro-parentheses) */
/* clang-format on */

#endif
