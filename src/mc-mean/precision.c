/* A rule that stops as soon as the estimated error is small stops most readily when that estimate
 * is too low, and its intervals then cover too seldom (Chow and Robbins 1965; Glynn and Whitt
 * 1992). So the target must be met by an upper confidence limit of the error, on a sample of fair
 * size. */
#include "mc-mean/precision.h"

#include <math.h>

/* The least effective size of correlated or weighted rows. */
enum { LEAST_EFFECTIVE = 200 };

/* The fewest rows for which a variable that has never varied is believed to be constant. */
enum { FEWEST_UNVARIED = 1000000 };

/* The normal quantile for the limit, which is one-sided and has 95% confidence. */
static const double Z = 1.645;

/* An event that n rows never show may have a probability of 3/n, with the same confidence. */
static const double RULE_OF_THREE = 3;

static const double LEAST_GROWTH = 1.02, MOST_GROWTH = 1.5;

/* What has never varied may be a rare event, of any size, that has yet to happen. Beside other
 * variables, one that is neither 0 nor 1 is more likely a constant. */
static double rows_for_unseen(const MeanStream *stream, const Estimate *estimate, double target)
{
    if (estimate->se != 0 || (!estimate->is_probability && stream->n_variables > 1))
        return 0;
    return fmax(FEWEST_UNVARIED, estimate->is_probability ? RULE_OF_THREE / target : 0);
}

bool awaits_event(const MeanStream *stream, size_t variable, double target)
{
    Estimate estimate = stream_estimate(stream, variable);
    return estimate.ess < rows_for_unseen(stream, &estimate, target);
}

/* A sample variance has 2 n/(kurtosis - 1) degrees of freedom, which are few if it rests on a few
 * large terms. For a rare event they are twice the number of times that it has happened. */
static double df_by_kurtosis(const SerialSums *sums)
{
    return 2 / fmax(sums->fourths / pow(sums->squares, 2) - 1 / sums->n, 0);
}

/* The upper limit of a variance over its estimate, by Wilson and Hilferty's approximation to the
 * chi-squared distribution. */
static double upper_limit(double df)
{
    double spread = 2 / (9 * df);
    return pow(fmax(1 - spread - Z * sqrt(spread), 0), -3);
}

double growth_for_error(const MeanStream *stream, size_t variable, double target)
{
    const StreamVariable *own = &stream->variable[variable];
    Estimate estimate = stream_estimate(stream, variable);
    if (own->totals.infinite != 0)
        return NAN;
    if (isnan(estimate.se))
        return stream->n_rows < FEWEST_UNVARIED ? INFINITY : NAN;
    double for_error = rows_for_unseen(stream, &estimate, target) / estimate.ess;
    double effective = estimate.ess;
    if (estimate.se > 0) {
        double df = fmin(estimate.df, df_by_kurtosis(&own->serial));
        for_error = pow(estimate.se / target, 2) * upper_limit(df);
        effective *= pow(totals_estimate(&own->totals).se / estimate.se, 2);
    }
    return fmax(for_error, fmax(FEWEST_TO_STOP / estimate.n, LEAST_EFFECTIVE / effective));
}

size_t next_look(size_t n_rows, double growth)
{
    return (size_t)ceil((double)n_rows * fmax(LEAST_GROWTH, fmin(growth, MOST_GROWTH)));
}
