/* Given draws x of the posterior at constants c0, let r(x) = log p(x, y | c) - log p(x, y | c0).
 *
 *     mean r          is what EM maximises: safe at any distance, but slow near the top
 *     log mean exp r  estimates log p(y | c) - log p(y | c0) itself, but only near c0 (Geyer 1994)
 *
 * At c0 both have the gradient of Fisher's identity, the posterior mean of the joint's gradient. */
#include "sampler/optimise/reweight.h"

#include <math.h>
#include <stdlib.h>

#include <gsl/gsl_statistics_double.h>

#include "sampler/climb.h"
#include "sampler/mh.h"
#include "sampler/nuts.h"
#include "sampler/optimise/pinned.h"

enum { MOST_CLIMB_STEPS = 100, WALK_THIN = 10 };

/* The weights' effective size, as a share of the draws: the least that is trusted at all, and the
 * least at which a top is taken for a true one, not for the edge of trust. */
static const double TRUSTED_SHARE = 0.1, NEAR_SHARE = 0.3;

/* In the log likelihood: far below the Monte Carlo error. */
static const double TOLERANCE = 1e-5;

typedef struct {
    Target *joint;
    size_t n, first, n_constants; /* all coordinates, and where the constants are among them */
    size_t n_draws;
    double *draws, *log_joints; /* at c0 */
    double *ratios, *slopes;    /* r and its gradient for each draw, at the last constants tried */
    double *gradient;
    double share; /* the effective size of the last weights, over n_draws */
} Sample;

static void store_block(void *context, const ChainBlock *block, size_t worker)
{
    (void)worker;
    Sample *sample = context;
    for (size_t r = 0; r < block->n_rows; r++) {
        const double *row = block->values + r * block->n_columns;
        for (size_t copy = 0; copy < block->copies[r]; copy++) {
            memcpy(sample->draws + sample->n_draws * sample->n, row, sample->n * sizeof *row);
            sample->log_joints[sample->n_draws++] = row[sample->n];
        }
    }
}

static bool draw(Sample *sample, size_t n_draws, const Seed *seed, const double *constants,
                 Error *error)
{
    Target *posterior = pinned_target(sample->joint, constants, sample->n_constants);
    bool smooth = posterior->n_discrete == 0 && posterior->n_continuous > 0;
    Kernel *kernel = smooth ? nuts_kernel(posterior, &NUTS_DEFAULTS)
                            : mh_kernel(posterior, &(MhOptions){.warmup = WARMUP_AS_NEEDED});
    ChainPlan plan = {1, n_draws, smooth ? 1 : WALK_THIN, 1, *seed};
    bool drawn =
        chains_run(&kernel, &plan, &(ChainSink){.context = sample, .format = store_block}, error);
    kernel->free(kernel);
    posterior->free(posterior);
    return drawn;
}

/* Fills in the ratios and slopes, and returns the greatest ratio. */
static double compare(Sample *sample, const double *constants)
{
    size_t size = sample->n_constants * sizeof *constants;
    double greatest = -INFINITY;
    for (size_t j = 0; j < sample->n_draws; j++) {
        double *x = sample->draws + j * sample->n;
        memcpy(x + sample->first, constants, size);
        sample->ratios[j] =
            sample->joint->gradient(sample->joint, x, sample->gradient) - sample->log_joints[j];
        memcpy(sample->slopes + j * sample->n_constants, sample->gradient + sample->first, size);
        greatest = fmax(greatest, sample->ratios[j]);
    }
    return greatest;
}

/* Adds `factor` times the mean of the slopes, each counted by its weight to a power. */
static void add_mean_slope(const Sample *sample, double greatest, double power, double factor,
                           double *gradient)
{
    size_t k = sample->n_constants;
    double total = 0;
    for (size_t j = 0; j < sample->n_draws; j++)
        total += exp(power * (sample->ratios[j] - greatest));
    for (size_t j = 0; j < sample->n_draws; j++) {
        double part = factor * exp(power * (sample->ratios[j] - greatest)) / total;
        for (size_t i = 0; i < k && part != 0; i++)
            gradient[i] += part * sample->slopes[j * k + i];
    }
}

static double mean_ratio(void *context, const double *constants, double *gradient)
{
    Sample *sample = context;
    memset(gradient, 0, sample->n_constants * sizeof *gradient);
    add_mean_slope(sample, compare(sample, constants), 0, 1, gradient);
    return gsl_stats_mean(sample->ratios, 1, sample->n_draws);
}

/* Less a penalty of e^2, where e = log(NEAR_SHARE / share) is positive. It holds the climb back
 * more smoothly than a wall would. The gradient of e is twice the mean slope under squared weights,
 * less twice that under the weights. */
static double log_mean_weight(void *context, const double *constants, double *gradient)
{
    Sample *sample = context;
    double greatest = compare(sample, constants), n = (double)sample->n_draws;
    double sum = 0, sum_of_squares = 0;
    for (size_t j = 0; j < sample->n_draws; j++) {
        double weight = exp(sample->ratios[j] - greatest);
        sum += weight;
        sum_of_squares += weight * weight;
    }
    sample->share = sum * sum / sum_of_squares / n;
    double excess = fmax(0, log(NEAR_SHARE / sample->share));
    memset(gradient, 0, sample->n_constants * sizeof *gradient);
    add_mean_slope(sample, greatest, 1, 1 + 4 * excess, gradient);
    add_mean_slope(sample, greatest, 2, -4 * excess, gradient);
    return sample->share >= TRUSTED_SHARE ? greatest + log(sum / n) - excess * excess : -INFINITY;
}

/* The scale of a constant is 1 over the root mean square of its slopes. */
static void find_scales(Sample *sample, const double *constants, double *scale)
{
    size_t k = sample->n_constants;
    compare(sample, constants);
    for (size_t i = 0; i < k; i++) {
        double sum = 0;
        for (size_t j = 0; j < sample->n_draws; j++)
            sum += sample->slopes[j * k + i] * sample->slopes[j * k + i];
        scale[i] = isnormal(sum) ? sqrt((double)sample->n_draws / sum) : 1;
    }
}

/* The second climb stays where the first one ended, if that is already beyond trust. */
static Round improve(Sample *sample, double *constants)
{
    double *scale = NEW(double, sample->n_constants), *slope = NEW(double, sample->n_constants);
    Hill hill = {sample->n_constants, mean_ratio, sample, scale, TOLERANCE, MOST_CLIMB_STEPS};
    double top = 0;
    find_scales(sample, constants, scale);
    climb(&hill, constants, &top);
    hill.height = log_mean_weight;
    bool arrived = climb(&hill, constants, &top);
    log_mean_weight(sample, constants, slope);
    free(scale);
    free(slope);
    return arrived && sample->share >= NEAR_SHARE ? ROUND_NEAR : ROUND_FAR;
}

Round reweight_round(const Target *joint, size_t n_constants, size_t n_draws, const Seed *seed,
                     double *constants, Error *error)
{
    size_t n = joint->n_continuous + joint->n_discrete;
    Sample sample = {.joint = joint->clone(joint),
                     .n = n,
                     .first = joint->n_continuous - n_constants,
                     .n_constants = n_constants,
                     .draws = memory_zeroed(n_draws, n * sizeof(double)),
                     .log_joints = NEW(double, n_draws),
                     .ratios = NEW(double, n_draws),
                     .slopes = memory_zeroed(n_draws, n_constants * sizeof(double)),
                     .gradient = NEW(double, n)};
    Round round =
        draw(&sample, n_draws, seed, constants, error) ? improve(&sample, constants) : ROUND_FAILED;
    sample.joint->free(sample.joint);
    free(sample.draws);
    free(sample.log_joints);
    free(sample.ratios);
    free(sample.slopes);
    free(sample.gradient);
    return round;
}
