/* vexp, vlog and vlog1p against libm's long double functions, at each SimdLevel. Where long
 * double is no wider than double, those may be out by less than a unit in the last place. The test
 * still holds: doubles that are less than 3 units apart are at most 2 apart. */
#include <float.h>

#include "base/vmath.h"
#include "support/check.h"

enum { N_POINTS = 20000 };

/* What vmath.h promises, in units in the last place. */
static const double MAX_ERROR = 2;

typedef void Loop(size_t n, const double *x, double *y);
typedef long double Exact(long double x);

VECTORISED(exp_loop, (size_t n, const double *x, double *y), (n, x, y))
{
    SIMD_LOOP
    for (size_t i = 0; i < n; i++)
        y[i] = vexp(x[i]);
}

VECTORISED(log_loop, (size_t n, const double *x, double *y), (n, x, y))
{
    SIMD_LOOP
    for (size_t i = 0; i < n; i++)
        y[i] = vlog(x[i]);
}

VECTORISED(log1p_loop, (size_t n, const double *x, double *y), (n, x, y))
{
    SIMD_LOOP
    for (size_t i = 0; i < n; i++)
        y[i] = vlog1p(x[i]);
}

static void check_points(Loop *loop, Exact *exact, size_t n, const double *x)
{
    static double y[N_POINTS];
    SimdLevel best = simd_level;
    for (int level = SIMD_PORTABLE; level <= (int)best; level++) {
        simd_level = (SimdLevel)level;
        loop(n, x, y);
        for (size_t i = 0; i < n; i++) {
            double want = (double)exact(x[i]), unit = fabs(want) - nextafter(fabs(want), 0);
            assert_close(y[i], want, MAX_ERROR * fmax(unit, DBL_TRUE_MIN));
        }
    }
}

/* Points spread evenly from `first` to `last`, or with `sign` not 0, that times their exp. */
static void check_range(Loop *loop, Exact *exact, double first, double last, double sign)
{
    static double x[N_POINTS];
    for (size_t i = 0; i < N_POINTS; i++) {
        double t = first + (last - first) * (double)i / N_POINTS;
        x[i] = sign == 0 ? t : sign * exp(t);
    }
    check_points(loop, exact, N_POINTS, x);
}

static void exp_is_accurate(void **state)
{
    (void)state;
    check_range(exp_loop, expl, -750, 712, 0);
    check_range(exp_loop, expl, -1, 1, 0);
    check_range(exp_loop, expl, -745, 0, -1);
}

static void log_is_accurate(void **state)
{
    (void)state;
    check_range(log_loop, logl, -745, 709.7, 1);
    check_range(log_loop, logl, 0.5, 2, 0);
    check_range(log_loop, logl, 1 - 1e-9, 1 + 1e-9, 0);
}

static void log1p_is_accurate(void **state)
{
    (void)state;
    check_range(log1p_loop, log1pl, -745, 709.7, 1);
    check_range(log1p_loop, log1pl, -50, 0, -1);
    check_range(log1p_loop, log1pl, -1, 2, 0);
}

static void special_values_are_as_in_libm(void **state)
{
    (void)state;
    const double x[] = {NAN,    -NAN,  INFINITY, -INFINITY, 0,       -0.,          1,
                        -1,     -2,    DBL_MAX,  -DBL_MAX,  DBL_MIN, DBL_TRUE_MIN, -DBL_TRUE_MIN,
                        709.78, 709.79};
    size_t n = sizeof x / sizeof x[0];
    check_points(exp_loop, expl, n, x);
    check_points(log_loop, logl, n, x);
    check_points(log1p_loop, log1pl, n, x);
    assert_close(vexp(0), 1, 0);
    assert_close(vexp(-INFINITY), 0, 0);
    assert_close(vlog(1), 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exp_is_accurate),
        cmocka_unit_test(log_is_accurate),
        cmocka_unit_test(log1p_is_accurate),
        cmocka_unit_test(special_values_are_as_in_libm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
