/* Rounds follow one another until one finds the maximum near. Then a batch of independent rounds
 * starts from there: their mean is the answer, and their scatter gives its standard error. Where
 * the data say little beside the unknowns, noise sends many rounds to the edge of trust; the cure
 * for that is more draws. */
#include "sampler/optimise/marginal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_statistics_double.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "sampler/optimise/reweight.h"

enum {
    BATCH_ROUNDS = 16,
    MOST_EFFORT = 400, /* in rounds of the first size */
    GROWTH = 3,
    MOST_DRAW_VALUES = 1 << 25 /* beyond which rounds do not grow */
};

/* A batch has moved if its mean is this many standard errors from where it started. */
static const double SIGNIFICANT = 3;

typedef struct {
    const Target *joint;
    const MarginalOptions *options;
    size_t n_draws;
    size_t n_before;   /* rounds, which numbers their random streams */
    double *constants; /* for each round */
    Round rounds[BATCH_ROUNDS];
    Error errors[BATCH_ROUNDS];
    size_t n_near;
} Batch;

static void run_round(void *context, size_t r, size_t worker)
{
    (void)worker;
    Batch *batch = context;
    size_t k = batch->options->n_constants;
    Seed seed = batch->options->seed;
    seed.salt += batch->n_before + r;
    batch->rounds[r] = reweight_round(batch->joint, k, batch->n_draws, &seed,
                                      batch->constants + r * k, &batch->errors[r]);
}

static bool run_batch(Batch *batch, size_t count, const double *start, Error *error)
{
    size_t k = batch->options->n_constants;
    for (size_t r = 0; r < count; r++)
        memcpy(batch->constants + r * k, start, k * sizeof *start);
    parallel_for(batch->options->threads, count, run_round, batch);
    batch->n_before += count;
    batch->n_near = 0;
    for (size_t r = 0; r < count; r++) {
        if (batch->rounds[r] == ROUND_FAILED) {
            *error = batch->errors[r];
            return false;
        }
        batch->n_near += batch->rounds[r] == ROUND_NEAR;
    }
    return true;
}

/* Rounds that stop at the edge of trust do not respond to the distance from the maximum, so the
 * error of the mean is its scatter over the share of those that do. */
static void pool(Batch *batch, Marginal *result)
{
    size_t k = batch->options->n_constants;
    double near_share = (double)batch->n_near / BATCH_ROUNDS;
    bool moved = false;
    for (size_t i = 0; i < k; i++) {
        double mean = gsl_stats_mean(batch->constants + i, k, BATCH_ROUNDS);
        double scatter = gsl_stats_sd(batch->constants + i, k, BATCH_ROUNDS) / sqrt(BATCH_ROUNDS);
        moved |= fabs(mean - result->constants[i]) > SIGNIFICANT * scatter;
        result->constants[i] = mean;
        result->errors[i] = scatter / near_share;
    }
    result->settled = near_share == 1 || (near_share >= 0.75 && !moved);
    size_t n = batch->joint->n_continuous + batch->joint->n_discrete;
    if (!moved && batch->n_draws * GROWTH * n <= MOST_DRAW_VALUES)
        batch->n_draws *= GROWTH;
}

bool marginal_maximise(const Target *joint, const MarginalOptions *options, Marginal *result,
                       Error *error)
{
    size_t k = options->n_constants;
    Batch batch = {.joint = joint,
                   .options = options,
                   .n_draws = options->n_draws,
                   .constants = memory_zeroed(BATCH_ROUNDS, k * sizeof(double))};
    bool ran = true;
    result->settled = false;
    for (size_t effort = 0; !result->settled;) {
        size_t count = batch.n_near > 0 ? BATCH_ROUNDS : 1;
        effort += count * (batch.n_draws / options->n_draws);
        if (effort > MOST_EFFORT || !(ran = run_batch(&batch, count, result->constants, error)))
            break;
        if (count > 1)
            pool(&batch, result);
        else
            memcpy(result->constants, batch.constants, k * sizeof(double));
        if (!result->settled && options->trace)
            options->trace(options->context, result->constants);
    }
    for (size_t i = 0; i < k && !result->settled; i++)
        result->errors[i] = NAN;
    result->n_rounds = batch.n_before;
    free(batch.constants);
    return ran;
}
