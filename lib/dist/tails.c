#include "dist/tails.h"

#include <gsl/gsl_cdf.h>

#include "dist/special.h"

/* Beyond these a normal tail is close to underflow. */
static const double NORMAL_FAR = 37, NORMAL_TINY = 1e-300;

Tails tails_of(double below, double above)
{
    if (below < above)
        return (Tails){below, above, log(below), log1p(-below)};
    return (Tails){below, above, log1p(-above), log(above)};
}

Tails tails_from_log_below(double log_below)
{
    if (log_below > 0) /* by rounding */
        log_below = 0;
    double below = exp(log_below);
    if (below < 0.5)
        return (Tails){below, 1 - below, log_below, log1p(-below)};
    double above = fabs(expm1(log_below));
    return (Tails){below, above, log_below, log(above)};
}

Tails tails_from_log_above(double log_above)
{
    return tails_mirror(tails_from_log_below(log_above));
}

/* P(Z > z) = phi(z)/z (1 - 1/z^2 + 3/z^4 - ...) (Abramowitz and Stegun 26.2.12). */
static double normal_log_far_tail(double z)
{
    double w = 1 / (z * z), series = 1;
    for (int odd = 11; odd > 0; odd -= 2)
        series = 1 - odd * w * series;
    return -0.5 * z * z - LOG_ROOT_TWO_PI + log(series / z);
}

Tails normal_tails(double z)
{
    if (z < 0)
        return tails_mirror(normal_tails(-z));
    if (z > NORMAL_FAR)
        return tails_from_log_above(normal_log_far_tail(z));
    double above = 0.5 * erfc(z * M_SQRT1_2);
    return tails_of(1 - above, above);
}

/* Past GSL's range, Newton's method on the log of the tail, whose slope is nearly -(z + 1/z). */
double normal_quantile(Tails tails)
{
    if (tails.below < tails.above)
        return -normal_quantile(tails_mirror(tails));
    if (tails.above > NORMAL_TINY)
        return gsl_cdf_ugaussian_Qinv(tails.above);
    double z = M_SQRT2 * sqrt(-tails.log_above);
    for (int i = 0; i < 4 && isfinite(z); i++)
        z += (normal_log_far_tail(z) - tails.log_above) / (z + 1 / z);
    return z;
}

/* The cube root is nearly normal (Wilson and Hilferty 1931), but near 0 the lower tail is
 * z^a / Gamma(a + 1), which also bounds it. */
double gamma_guess(Tails tails, double a)
{
    double root = 1 - 1 / (9 * a) + normal_quantile(tails) / (3 * sqrt(a));
    return fmax(a * root * root * root, exp((tails.log_below + special_lgamma(a + 1)) / a));
}

double count_guess(Tails tails, double mean, double variance)
{
    return mean + sqrt(variance) * normal_quantile(tails);
}
