#include "dist/special.h"

#include <float.h>
#include <pthread.h>

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_log.h>
#include <gsl/gsl_sf_psi.h>

#include "base/platform.h"

static double lgamma_of_halves[2 * LGAMMA_TABLE_END];

static void fill_lgamma_table(void)
{
    for (int k = 0; k < 2 * LGAMMA_TABLE_END; k++)
        lgamma_of_halves[k] = platform_lgamma(0.5 * k);
}

const double *lgamma_table(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_lgamma_table);
    return lgamma_of_halves;
}

double special_lgamma(double x)
{
    if (x > 0 && x < LGAMMA_TABLE_END && 2 * x == (int)(2 * x))
        return lgamma_table()[(int)(2 * x)];
    return platform_lgamma(x);
}

/* The recurrence lifts z into the range of Stirling's series, whose large terms are subtracted
 * algebraically. gsl_sf_lnpoch() subtracts two lgammas, which cancel if z is large. */
double log_rising(double z, double a)
{
    double shift = 0;
    while (z < STIRLING_START)
        shift += log1p(a / z++);
    double errors = stirling_error(1 / (z + a)) - stirling_error(1 / z);
    return (z - 0.5) * log1p(a / z) + a * (log(z + a) - 1) + errors - shift;
}

/* GSL's overflows or underflows for arguments far from 1. When both are huge, the leading terms of
 * Stirling's series are exact to rounding. */
double special_lbeta(double a, double b)
{
    if (!(a >= 0 && b >= 0))
        return NAN;
    double small = fmin(a, b), large = fmax(a, b);
    if (small == 0)
        return INFINITY;
    if (isinf(large))
        return -INFINITY;
    if (small > 1e100)
        return -small * log1p(large / small) - large * log1p(small / large);
    if (small < 1e-100 || large > 1e100)
        return special_lgamma(small) - log_rising(large, small);
    return gsl_sf_lnbeta(a, b);
}

/* A negative argument is reflected here (Abramowitz and Stegun 6.3.7), since GSL does not reduce
 * the angle exactly and misses most of the poles. The value at a pole is NaN. */
double special_digamma(double x)
{
    if (!(x <= 0))
        return gsl_sf_psi(x);
    double fraction = x - round(x);
    return fraction == 0 ? NAN : gsl_sf_psi(1 - x) - M_PI / tan(M_PI * fraction);
}

/* digamma(z) = log(z) - 1/(2 z) - 1/(12 z^2) + ..., whose next term is lost from 1e5 on. */
double digamma_difference(double z, double a)
{
    if (z < 1e5)
        return special_digamma(z + a) - special_digamma(z);
    return log1p(a / z) + a / (z + a) / z * (0.5 + (1 / z + 1 / (z + a)) / 12);
}

/* Reflection as for digamma (Abramowitz and Stegun 6.4.7). Towards 0 and infinity, where GSL
 * reports a range error, the leading term is exact to rounding. */
double special_trigamma(double x)
{
    if (x <= 0) {
        double ratio = M_PI / sin(M_PI * (x - round(x)));
        return ratio * ratio - special_trigamma(1 - x);
    }
    if (x < DBL_EPSILON)
        return 1 / (x * x);
    return x < 1 / DBL_EPSILON ? gsl_sf_psi_1(x) : 1 / x;
}

/* Each kernel is its value at the mode less a deviance. Both are small wherever the density is not
 * negligible, so nothing cancels (Loader 2000, "Fast and accurate computation of binomial
 * probabilities"). */

/* log(a^a exp(-a) / Gamma(a)). */
static double log_peak(double a)
{
    if (a < STIRLING_START)
        return a * (log(a) - 1) - special_lgamma(a);
    return 0.5 * log(a) - LOG_ROOT_TWO_PI - stirling_error(1 / a);
}

/* a log(a/m) + m - a, given m - a and log(m). */
static double deviance(double a, double difference, double log_m)
{
    if (fabs(difference) < 0.5 * a)
        return -a * gsl_sf_log_1plusx_mx(difference / a);
    return a * (log(a) - log_m) + difference;
}

double log_gamma_kernel(double a, double z, double log_z)
{
    return isinf(z) ? -INFINITY : log_peak(a) - deviance(a, z - a, log_z);
}

double log_beta_kernel(double a, double b, double x, double y)
{
    double difference = b * x - a * y, log_sum = log(a + b);
    return log_peak(a) + log_peak(b) - log_peak(a + b) - deviance(a, difference, log_sum + log(x)) -
           deviance(b, -difference, log_sum + log(y));
}

double log_add(double a, double b)
{
    return fmax(a, b) + log1p(exp(-fabs(a - b)));
}

double log1p_square(double z)
{
    return fabs(z) < 1e100 ? log1p(z * z) : 2 * log(fabs(z));
}
