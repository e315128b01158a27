/* cmocka, with what it needs included first, and assertions on numbers and samples. */
#ifndef MC_TESTS_SUPPORT_CHECK_H
#define MC_TESTS_SUPPORT_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* |got - want| <= tolerance. An infinity is close only to itself, and NaN only to NaN. */
#define assert_close(got, want, tolerance)                                                         \
    check_close(got, want, tolerance, 0, #got, __FILE__, __LINE__)

/* The same with a tolerance that is a fraction of |want|. */
#define assert_relative(got, want, fraction)                                                       \
    check_close(got, want, 0, fraction, #got, __FILE__, __LINE__)

/* P(X <= x) for assert_fits(). */
typedef double Cdf(double x, const void *context);

/* The n independent draws pass Kolmogorov's test against `cdf`, which a right sampler fails less
 * than once in a million. Steps in the CDF are allowed for. Sorts the draws. */
#define assert_fits(n, draws, cdf, context) check_fit(n, draws, cdf, context, __FILE__, __LINE__)

void check_close(double got, double want, double tolerance, double fraction, const char *text,
                 const char *file, int line);
void check_fit(size_t n, double *draws, Cdf *cdf, const void *context, const char *file, int line);

#endif
