#include "mc-mh/pmmh.h"

#include <math.h>
#include <stdlib.h>

/* The filter is run this many times at the 1st, 2nd, 4th, 8th, ... point that a chain writes, to
 * measure the noise of its estimate. */
enum { NOISE_RUNS = 8 };

typedef struct {
    SeriesLikelihood likelihood;
    const StateSpace *space;
    const ParticleKernel *kernels;
    PmmhOptions options;
    Particles *particles; /* NULL until there is a chain */
    size_t chain;
    uint64_t n_written;
    size_t last_row; /* the row that the filter's last run reached */
} PmmhLikelihood;

static double log_lik(SeriesLikelihood *likelihood, const double *statics)
{
    PmmhLikelihood *pmmh = (PmmhLikelihood *)likelihood;
    const PmmhOptions *options = &pmmh->options;
    Particles *particles = pmmh->particles;
    for (size_t row = 0; row < options->n_rows; row++) {
        pmmh->last_row = row;
        if (!bootstrap_filter_step(particles, statics,
                                   options->inputs + row * pmmh->space->n_row_inputs))
            return particles->n_undefined ? NAN : -INFINITY;
        options->noise[pmmh->chain].n_undefined += particles->n_undefined;
    }
    return particles->log_lik;
}

static void on_start(SeriesLikelihood *likelihood, Rng *rng, size_t chain)
{
    PmmhLikelihood *pmmh = (PmmhLikelihood *)likelihood;
    if (pmmh->particles)
        return;
    ParticleOptions options = pmmh->options.particles;
    options.seed.salt = rng_bits(rng);
    pmmh->particles = particles_new(pmmh->space, pmmh->kernels, &options, KEEP_NOTHING);
    pmmh->chain = chain;
}

/* The chain's own estimate is no use for this, since it was accepted for being high. */
static void measure_noise(PmmhLikelihood *pmmh, const double *statics)
{
    LikelihoodNoise *noise = &pmmh->options.noise[pmmh->chain];
    Moments estimates = {0};
    for (int run = 0; run < NOISE_RUNS; run++) {
        double estimate = log_lik(&pmmh->likelihood, statics);
        moments_add(&estimates, estimate, isfinite(estimate) ? 1 : 0);
    }
    noise->n_runs += NOISE_RUNS;
    noise->n_lost += NOISE_RUNS - (size_t)estimates.weight;
    if (estimates.weight > 1) {
        noise->squares += pow(moments_sd(estimates, 1), 2);
        noise->df += estimates.weight - 1;
    }
}

static void on_output(SeriesLikelihood *likelihood, const double *statics)
{
    PmmhLikelihood *pmmh = (PmmhLikelihood *)likelihood;
    uint64_t before = pmmh->n_written++;
    if ((before & pmmh->n_written) == 0)
        measure_noise(pmmh, statics);
}

static void explain(SeriesLikelihood *likelihood, const double *statics, Error *error)
{
    PmmhLikelihood *pmmh = (PmmhLikelihood *)likelihood;
    if (isfinite(log_lik(likelihood, statics)))
        error_append(error, "the filter sometimes loses all of its particles");
    else
        error_append(error, "every particle has zero weight on row %zu%s%s", pmmh->last_row,
                     *pmmh->particles->why ? "; for one, " : "", pmmh->particles->why);
}

static void archive_filter(SeriesLikelihood *likelihood, Archive *archive)
{
    PmmhLikelihood *pmmh = (PmmhLikelihood *)likelihood;
    if (!pmmh->particles)
        pmmh->particles =
            particles_new(pmmh->space, pmmh->kernels, &pmmh->options.particles, KEEP_NOTHING);
    particles_archive_streams(pmmh->particles, archive);
    ARCHIVE(archive, pmmh->chain);
    ARCHIVE(archive, pmmh->options.noise[pmmh->chain]);
    ARCHIVE(archive, pmmh->n_written);
}

static SeriesLikelihood *clone(const SeriesLikelihood *likelihood)
{
    PmmhLikelihood *copy = memory_copy(likelihood, 1, sizeof *copy);
    copy->particles = NULL;
    return &copy->likelihood;
}

static void release(SeriesLikelihood *likelihood)
{
    particles_free(((PmmhLikelihood *)likelihood)->particles);
    free(likelihood);
}

SeriesLikelihood *pmmh_likelihood(const StateSpace *space, const PmmhOptions *options, Error *error)
{
    const ParticleKernel *kernels = kernels_compile(space, &(Estimands){0}, error);
    if (!kernels)
        return NULL;
    PmmhLikelihood *pmmh = NEW(PmmhLikelihood, 1);
    *pmmh = (PmmhLikelihood){
        .likelihood = {.n_operations = 2 * options->n_rows * options->particles.count,
                       .log_lik = log_lik,
                       .explain = explain,
                       .on_start = on_start,
                       .on_output = on_output,
                       .archive = archive_filter,
                       .clone = clone,
                       .free = release},
        .space = space,
        .kernels = kernels,
        .options = *options};
    return &pmmh->likelihood;
}
