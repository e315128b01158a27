#include "check.h"

#include <math.h>

#include <gsl/gsl_sort_double.h>

static const double FALSE_ALARM_RATE = 1e-6;

void check_close(double got, double want, double tolerance, double fraction, const char *text,
                 const char *file, int line)
{
    if (got == want || (isnan(got) && isnan(want)))
        return;
    tolerance += fraction * fabs(want);
    if (isfinite(want) && fabs(got - want) <= tolerance)
        return;
    print_error("%s is %.17g, not within %g of %.17g\n", text, got, tolerance, want);
    _fail(file, line);
}

/* The sample's CDF is further than d from the truth with probability at most 2 exp(-2 n d^2)
 * (the Dvoretzky-Kiefer-Wolfowitz inequality, with Massart's constant). */
void check_fit(size_t n, double *draws, Cdf *cdf, const void *context, const char *file, int line)
{
    double limit = sqrt(log(2 / FALSE_ALARM_RATE) / (2 * (double)n));
    gsl_sort(draws, 1, n);
    for (size_t first = 0, end = 0; first < n; first = end) {
        double x = draws[first];
        do
            end++;
        while (end < n && draws[end] == x);
        double before = cdf(nextafter(x, -INFINITY), context) - (double)first / (double)n;
        double after = cdf(x, context) - (double)end / (double)n;
        if (fabs(before) <= limit && fabs(after) <= limit)
            continue;
        print_error("at %.17g the CDF is off by %g and then %g; the limit is %g\n", x, before,
                    after, limit);
        _fail(file, line);
    }
}
