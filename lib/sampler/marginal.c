/* Rounds follow one another until one finds the maximum near. Then several independent rounds start
 * from there: their mean is the answer, and their scatter gives its standard error. */
#include "sampler/marginal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_statistics_double.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "sampler/reweight.h"

enum { N_FINAL_ROUNDS = 16, FEWEST_NEAR = 15, MOST_ROUNDS = 400 };

typedef struct {
    const Target *joint;
    const MarginalOptions *options;
    size_t n_before;   /* rounds, which numbers their random streams */
    double *constants; /* for each round */
    Round rounds[N_FINAL_ROUNDS];
    Error errors[N_FINAL_ROUNDS];
} Batch;

static void run_round(void *context, size_t r, size_t worker)
{
    (void)worker;
    Batch *batch = context;
    const MarginalOptions *options = batch->options;
    Seed seed = options->seed;
    seed.salt += batch->n_before + r;
    batch->rounds[r] =
        reweight_round(batch->joint, options->n_constants, options->n_draws, &seed,
                       batch->constants + r * options->n_constants, &batch->errors[r]);
}

/* Moves the result to the mean of `count` rounds. */
static bool run_batch(Batch *batch, size_t count, Marginal *result, size_t *n_near, Error *error)
{
    size_t k = batch->options->n_constants;
    for (size_t r = 0; r < count; r++)
        memcpy(batch->constants + r * k, result->constants, k * sizeof(double));
    batch->n_before = result->n_rounds;
    parallel_for(batch->options->threads, count, run_round, batch);
    result->n_rounds += count;
    *n_near = 0;
    for (size_t r = 0; r < count; r++) {
        if (batch->rounds[r] == ROUND_FAILED) {
            *error = batch->errors[r];
            return false;
        }
        *n_near += batch->rounds[r] == ROUND_NEAR;
    }
    for (size_t i = 0; i < k; i++)
        result->constants[i] = gsl_stats_mean(batch->constants + i, k, count);
    return true;
}

bool marginal_maximise(const Target *joint, const MarginalOptions *options, Marginal *result,
                       Error *error)
{
    size_t k = options->n_constants, n_near = 0;
    Batch batch = {.joint = joint, .options = options, .constants = NEW(double, N_FINAL_ROUNDS *k)};
    bool ran = true;
    result->n_rounds = 0;
    result->settled = false;
    while (ran && !result->settled && result->n_rounds < MOST_ROUNDS) {
        ran = run_batch(&batch, n_near > 0 ? N_FINAL_ROUNDS : 1, result, &n_near, error);
        result->settled = n_near >= FEWEST_NEAR;
        if (ran && !result->settled && options->trace)
            options->trace(options->context, result->constants);
    }
    for (size_t i = 0; i < k; i++)
        result->errors[i] = result->settled ? gsl_stats_sd(batch.constants + i, k, N_FINAL_ROUNDS) /
                                                  sqrt(N_FINAL_ROUNDS)
                                            : NAN;
    free(batch.constants);
    return ran;
}
