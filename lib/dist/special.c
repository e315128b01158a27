#include "dist/special.h"

#include <gsl/gsl_sf_log.h>

double lgamma_table[2 * LGAMMA_TABLE_END];

__attribute__((constructor)) static void fill_lgamma_table(void)
{
    int sign;
    for (int k = 0; k < 2 * LGAMMA_TABLE_END; k++)
        lgamma_table[k] = lgamma_r(0.5 * k, &sign);
}

double special_lgamma(double x)
{
    int sign;
    if (x > 0 && x < LGAMMA_TABLE_END && 2 * x == (int)(2 * x))
        return lgamma_table[(int)(2 * x)];
    return lgamma_r(x, &sign);
}

/* z is raised into the range of Stirling's series, whose large terms are subtracted by hand. */
double log_rising(double z, double a)
{
    double shift = 0;
    while (z < STIRLING_START)
        shift += log1p(a / z++);
    double errors = stirling_error(1 / (z + a)) - stirling_error(1 / z);
    return (z - 0.5) * log1p(a / z) + a * (log(z + a) - 1) + errors - shift;
}

double special_lbeta(double a, double b)
{
    if (!(a >= 0 && b >= 0))
        return NAN;
    double small = fmin(a, b), large = fmax(a, b);
    if (small == 0)
        return INFINITY;
    if (isinf(large))
        return -INFINITY;
    if (large < STIRLING_START)
        return special_lgamma(a) + special_lgamma(b) - special_lgamma(a + b);
    if (small < STIRLING_START)
        return special_lgamma(small) - log_rising(large, small);
    double errors = stirling_error(1 / a) + stirling_error(1 / b) - stirling_error(1 / (a + b));
    return LOG_ROOT_TWO_PI - 0.5 * log(small) - small * log1p(large / small) -
           (large - 0.5) * log1p(small / large) + errors;
}

/* Reflection (Abramowitz and Stegun 6.3.7), with the angle reduced exactly. NaN at a pole. */
double special_digamma(double x)
{
    if (!(x <= 0))
        return vlgamma(x).digamma;
    double turn = x - round(x);
    return turn == 0 ? NAN : vlgamma(1 - x).digamma - M_PI / tan(M_PI * turn);
}

/* digamma(z) = log(z) - 1/(2 z) - 1/(12 z^2) + ..., whose next term is lost from 1e5 on. */
double digamma_rise(double z, double a)
{
    if (z < 1e5)
        return special_digamma(z + a) - special_digamma(z);
    return log1p(a / z) + a / (z + a) / z * (0.5 + (1 / z + 1 / (z + a)) / 12);
}

/* Reflection, recurrence and series: Abramowitz and Stegun 6.4.7, 6.4.6 and 6.4.12. */
double special_trigamma(double x)
{
    double sum = 0, sign = 1;
    if (x <= 0) {
        double ratio = M_PI / sin(M_PI * (x - round(x)));
        sum = ratio * ratio;
        sign = -1;
        x = 1 - x;
    }
    while (x < 2 * STIRLING_START) {
        sum += sign / (x * x);
        x++;
    }
    double w = 1 / (x * x);
    double series = 1. / 6 - w * (1. / 30 - w * (1. / 42 - w * (1. / 30 - w * (5. / 66))));
    return sum + sign * (0.5 * w + (1 + w * series) / x);
}

/* The kernels are a value at the peak less a deviance, both small where the density is not
 * (Loader 2000, "Fast and accurate computation of binomial probabilities"). */

/* log(a^a exp(-a) / Gamma(a)). */
static double log_peak(double a)
{
    if (a < STIRLING_START)
        return a * (log(a) - 1) - special_lgamma(a);
    return 0.5 * log(a) - LOG_ROOT_TWO_PI - stirling_error(1 / a);
}

/* a log(a/m) + m - a, given m - a and log(m). */
static double deviance(double a, double excess, double log_m)
{
    if (fabs(excess) < 0.5 * a)
        return -a * gsl_sf_log_1plusx_mx(excess / a);
    return a * (log(a) - log_m) + excess;
}

double log_gamma_kernel(double a, double z, double log_z)
{
    return isinf(z) ? -INFINITY : log_peak(a) - deviance(a, z - a, log_z);
}

double log_beta_kernel(double a, double b, double x, double y)
{
    double excess = b * x - a * y, log_sum = log(a + b);
    return log_peak(a) + log_peak(b) - log_peak(a + b) - deviance(a, excess, log_sum + log(x)) -
           deviance(b, -excess, log_sum + log(y));
}

double log1p_square(double z)
{
    return fabs(z) < 1e100 ? log1p(z * z) : 2 * log(fabs(z));
}
