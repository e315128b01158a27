/* A population of weighted particles: how it is stored, summed and shared among threads. The
 * algorithm that moves it is in bootstrap_filter.c. */
#ifndef MC_SMC_PARTICLES_H
#define MC_SMC_PARTICLES_H

#include "smc/propagate.h"
#include "smc/resample.h"
#include "stats/weights.h"

enum { MAX_PARTICLES = 1000000000 };

#define USUAL_THRESHOLD 0.5

typedef struct {
    size_t count;
    ResampleScheme scheme;
    double threshold; /* resample when the effective sample size is below this share; 0 for never */
    size_t threads;
    Seed seed;
} ParticleOptions;

/* What is stored for each particle besides its state. */
typedef enum { KEEP_NOTHING, KEEP_ESTIMANDS, KEEP_UNKNOWNS } ParticleExtras;

/* The particles after the last row, before any resampling. In `state` and `kept`, variable k starts
 * at k * options.count. */
typedef struct {
    const StateSpace *space;
    ParticleOptions options;
    Rng *rng; /* for resampling */
    double *state, *kept, *log_weight;
    const uint32_t *ancestor; /* each one's index on the row before; NULL if that is its own */
    WeightSums sums;          /* with the moments of the estimands */
    double log_mean_weight;
    double log_lik;     /* of the rows so far; its exponential is unbiased */
    size_t n_undefined; /* how many lost their weight on this row because of a NaN */
    const char *why;    /* explains one such NaN, or else one weight of zero; may be empty */

    /* Private. */
    ParticleExtras extras;
    struct ParticleGroup *groups;
    struct ParticleWorker *workers;
    size_t n_groups, n_workers;
    double *old_state, *weight;
    bool has_weights;
    uint32_t *resampled;
    Arena arena;
} Particles;

/* The space and the kernels must outlive the particles. */
Particles *particles_new(const StateSpace *space, const ParticleKernel *kernels,
                         const ParticleOptions *options, ParticleExtras extras);
void particles_free(Particles *particles); /* accepts NULL */

/* Between two runs of the filter, only the random streams need be kept. */
void particles_archive_streams(Particles *particles, Archive *archive);

/* The weights, of which the largest is 1. They last until the next row. */
const double *particles_weights(Particles *particles);

/* Draws each particle's ancestor in proportion to the weights. */
void particles_resample(Particles *particles);

/* The n <= BLOCK particles from `first` on, and what a thread needs to work on them. */
typedef struct {
    size_t first, n;
    Rng *rng;
    Propagator *propagator;
    WeightSums *sums; /* room for the block's own */
} ParticleBlock;

/* Visits every block, on several threads at once. A block's random numbers do not depend on the
 * number of threads. */
void particles_for_each_block(Particles *particles,
                              void (*visit)(void *context, const ParticleBlock *block),
                              void *context);

/* Gives the block's propagator the states of the block's ancestors. */
void particles_load_ancestors(const Particles *particles, const ParticleBlock *block);

/* Takes the block's new states, and any extras, from its propagator. */
void particles_store(const Particles *particles, const ParticleBlock *block);

/* Sums the weights and the estimands of a block that has just been propagated and weighed. A weight
 * that is NaN or infinite becomes zero. */
void particles_sum_block(const Particles *particles, const ParticleBlock *block);

/* Once every block has been summed, sets `sums`, `n_undefined` and `why`. */
void particles_sum_all(Particles *particles);

#endif
