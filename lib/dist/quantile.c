/* Quantiles, by search where there is no formula. Tails are compared by the log of the smaller. */
#include "dist/family.h"

/* After so many steps of Newton's method only bisection is used, which takes at most 64. */
enum { MAX_NEWTON_STEPS = 30 };

/* A step this small, relative to x and in the log of the tail, leaves an error of its square. */
static const double LAST_STEP = 1e-8;

/* The relative error within which a discrete CDF counts as equal to the target. */
static const double TIE = 16 * DBL_EPSILON;

static bool in_lower_half(Tails tails)
{
    return tails.log_below < tails.log_above;
}

static double log_tail_like(Tails tails, Tails target)
{
    return in_lower_half(target) ? tails.log_below : tails.log_above;
}

/* Rises with x, through 0 at the quantile. */
static double overshoot(Tails tails, Tails target)
{
    return in_lower_half(target) ? tails.log_below - target.log_below
                                 : target.log_above - tails.log_above;
}

static double clamp(double x, double lower, double upper)
{
    return fmin(fmax(x, lower), upper);
}

/* Halves the number of doubles between two that are not negative. */
static double bisect(double lower, double upper)
{
    return double_of((bits_of(fabs(lower)) + bits_of(upper)) / 2);
}

/* Newton's method on the log of the tail against log(x), or logit(x) on the unit interval, where
 * the tails of the gamma and the beta are concave. A step that leaves the bracket is a bisection.
 */
double solve_quantile(const Dist *dist, Tails target, const double *param, double lower,
                      double upper, double guess)
{
    bool unit = dist->upper.value == 1;
    double x = clamp(guess, nextafter(lower, upper), nextafter(upper, lower));
    for (int i = 0; bisect(lower, upper) > lower; i++) {
        Tails tails = tails_at(dist, x, param);
        double error = overshoot(tails, target), room = unit ? 1 - x : 1;
        if (error == 0 || isnan(error))
            return x + error;
        *(error < 0 ? &lower : &upper) = x;
        double log_slope = log_density_at(dist, x, param) - log_tail_like(tails, target);
        double step = -error / exp(log_slope + log(x * room)), growth = expm1(step);
        double next = step < -0.5 ? x * exp(step) / (unit ? room + x * exp(step) : 1)
                                  : x + x * room * growth / (unit ? 1 + x * growth : 1);
        if (fabs(step) < LAST_STEP && fabs(error) < LAST_STEP)
            return clamp(next, lower, upper);
        if (next == x || next == 0 || (unit && next == 1))
            next = next == x ? nextafter(x, error < 0 ? upper : lower) : nextafter(next, x);
        x = next > lower && next < upper && i < MAX_NEWTON_STEPS ? next : bisect(lower, upper);
    }
    return lower == 0 ? 0 : upper; /* a quantile below every positive number rounds to 0 */
}

/* Strides that double from the guess until they cross the quantile, and then bisection. The answer
 * is always above `short_of` and at most `upper`. */
static double search_counts(const Dist *dist, Tails target, const double *param, double lower,
                            double upper, double guess)
{
    double short_of = lower - 1, k = clamp(round(guess), lower, fmin(upper, DBL_MAX));
    double stride = fmax(1, floor(k * DBL_EPSILON));
    double slack = TIE * (1 - log_tail_like(target, target));
    for (;;) {
        double error = overshoot(tails_at(dist, k, param), target);
        if (isnan(error))
            return NAN;
        bool reached = error >= -slack;
        *(reached ? &upper : &short_of) = k;
        k += reached ? -stride : stride;
        stride *= 2;
        if (!(k > short_of && k < upper))
            k = floor(short_of / 2 + upper / 2);
        if (!(k > short_of && k < upper))
            return upper;
    }
}

double quantile_within(const Dist *dist, Tails target, const double *param, double lower,
                       double upper)
{
    const Family *family = dist->family;
    if (family->quantile) {
        double x = family->quantile(target, param);
        return isnan(x) ? x : clamp(x, lower, upper);
    }
    double guess = family->guess(target, param);
    if (dist->discrete)
        return search_counts(dist, target, param, lower, upper, guess);
    return solve_quantile(dist, target, param, lower, upper, guess);
}

double dist_quantile(const Dist *dist, double p, const double *param)
{
    if (!in_domain(PROBABILITY, p) || !params_valid(dist, param))
        return NAN;
    double lower = support_end(dist->lower, param), upper = support_end(dist->upper, param);
    if (p == 0)
        return lower;
    if (p == 1)
        return dist->discrete && tails_at(dist, lower, param).log_above == -INFINITY ? lower
                                                                                     : upper;
    /* A step of the CDF that rounds to p reaches p. */
    double rounding = dist->discrete ? DBL_EPSILON / 4 : 0;
    return quantile_within(dist, tails_of(p, 1 - p + rounding), param, lower, upper);
}
