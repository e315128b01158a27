/* A thread takes a group of blocks at a time. Each group has its own random stream and its own
 * sums, and the groups are merged in order, so the number of threads cannot change a result. */
#include "smc/particles.h"

#include <math.h>
#include <stdlib.h>

#include "base/parallel.h"

enum { GROUP_SIZE = 8 * BLOCK, DOUBLES_IN_A_LINE = 8 };

/* Why a particle has no weight. If there are both reasons, the later one is reported. */
typedef enum { LOSS_NONE, LOSS_ZERO_DENSITY, LOSS_UNDEFINED } ParticleLoss;

typedef struct ParticleGroup {
    _Alignas(CACHE_LINE) Rng *rng;
    WeightSums sums;
    size_t n_undefined;
    ParticleLoss loss;
    Error why;
} ParticleGroup;

typedef struct ParticleWorker {
    _Alignas(CACHE_LINE) Propagator propagator;
    WeightSums sums;
} ParticleWorker;

static size_t at_most(size_t n, size_t most)
{
    return n < most ? n : most;
}

/* Allocates whole cache lines, so that threads do not contend for them. */
static void *reserve(Particles *particles, size_t count, size_t size)
{
    return arena_adopt(&particles->arena, memory_aligned(count, size));
}

static WeightSums new_sums(Particles *particles, size_t n_estimands)
{
    return (WeightSums){.moments = reserve(particles, n_estimands, sizeof(Moments)),
                        .n_variables = n_estimands};
}

static void reserve_columns(Particles *particles)
{
    const StateSpace *space = particles->space;
    size_t count = particles->options.count;
    size_t n_kept = particles->extras == KEEP_ESTIMANDS  ? particles->sums.n_variables
                    : particles->extras == KEEP_UNKNOWNS ? space->most_unknowns
                                                         : 0;
    particles->state = reserve(particles, space->state.count * count, sizeof(double));
    particles->old_state = reserve(particles, space->state.count * count, sizeof(double));
    particles->kept = reserve(particles, n_kept * count, sizeof(double));
    particles->log_weight = reserve(particles, count, sizeof(double));
    particles->weight = reserve(particles, count, sizeof(double));
    particles->resampled = reserve(particles, count, sizeof(uint32_t));
}

Particles *particles_new(const StateSpace *space, const ParticleKernel *kernels,
                         const ParticleOptions *options, ParticleExtras extras)
{
    size_t n_estimands = kernels->unknowns_at - kernels->estimands_at;
    size_t n_groups = (options->count + GROUP_SIZE - 1) / GROUP_SIZE;
    Particles *particles = memory_aligned(1, sizeof *particles);
    *particles = (Particles){.space = space,
                             .options = *options,
                             .rng = rng_new(&options->seed, n_groups),
                             .extras = extras,
                             .n_groups = n_groups,
                             .n_workers = at_most(options->threads, n_groups)};
    particles->sums = new_sums(particles, n_estimands);
    reserve_columns(particles);
    particles->groups = reserve(particles, n_groups, sizeof(ParticleGroup));
    for (size_t g = 0; g < n_groups; g++)
        particles->groups[g] =
            (ParticleGroup){rng_new(&options->seed, g), .sums = new_sums(particles, n_estimands)};
    particles->workers = reserve(particles, particles->n_workers, sizeof(ParticleWorker));
    for (size_t k = 0; k < particles->n_workers; k++)
        particles->workers[k] =
            (ParticleWorker){propagator_new(space, kernels), new_sums(particles, n_estimands)};
    return particles;
}

void particles_free(Particles *particles)
{
    if (!particles)
        return;
    for (size_t g = 0; g < particles->n_groups; g++)
        rng_free(particles->groups[g].rng);
    for (size_t k = 0; k < particles->n_workers; k++)
        propagator_free(&particles->workers[k].propagator);
    rng_free(particles->rng);
    arena_free(&particles->arena);
    free(particles);
}

void particles_archive_streams(Particles *particles, Archive *archive)
{
    rng_archive(particles->rng, archive);
    for (size_t g = 0; g < particles->n_groups; g++)
        rng_archive(particles->groups[g].rng, archive);
}

typedef struct {
    Particles *particles;
    void (*visit)(void *context, const ParticleBlock *block);
    void *context;
} BlockVisitor;

static void visit_group(void *context, size_t group, size_t thread)
{
    const BlockVisitor *visitor = context;
    Particles *particles = visitor->particles;
    ParticleWorker *worker = &particles->workers[thread];
    size_t end = at_most((group + 1) * GROUP_SIZE, particles->options.count);
    for (size_t first = group * GROUP_SIZE; first < end; first += BLOCK)
        visitor->visit(visitor->context, &(ParticleBlock){first, at_most(end - first, BLOCK),
                                                          particles->groups[group].rng,
                                                          &worker->propagator, &worker->sums});
}

void particles_for_each_block(Particles *particles,
                              void (*visit)(void *context, const ParticleBlock *block),
                              void *context)
{
    parallel_for(particles->n_workers, particles->n_groups, visit_group,
                 &(BlockVisitor){particles, visit, context});
}

static void find_weights(void *context, const ParticleBlock *block)
{
    const Particles *particles = context;
    scale_weights(particles->log_weight + block->first, block->n, particles->sums.log_scale,
                  particles->weight + block->first);
}

const double *particles_weights(Particles *particles)
{
    if (!particles->has_weights)
        particles_for_each_block(particles, find_weights, particles);
    particles->has_weights = true;
    return particles->weight;
}

/* No state is copied yet: each block fetches its ancestors' states as it is propagated. */
void particles_resample(Particles *particles)
{
    size_t count = particles->options.count;
    resample(particles->options.scheme, particles->rng, particles_weights(particles), count,
             particles->resampled, count);
    particles->ancestor = particles->resampled;
    double *spare = particles->old_state;
    particles->old_state = particles->state;
    particles->state = spare;
}

/* A block's part of each array is too short for the processor's own prefetching to begin. */
static void prefetch_block(const Particles *particles, size_t first)
{
    size_t count = particles->options.count;
    for (size_t i = first; i < first + BLOCK && i < count; i += DOUBLES_IN_A_LINE) {
        __builtin_prefetch(particles->log_weight + i, 1);
        for (size_t k = 0; k < particles->space->state.count; k++)
            __builtin_prefetch(particles->state + k * count + i, 1);
    }
}

void particles_load_ancestors(const Particles *particles, const ParticleBlock *block)
{
    size_t count = particles->options.count;
    prefetch_block(particles, block->first + block->n);
    for (size_t k = 0; k < particles->space->state.count; k++) {
        if (particles->ancestor)
            propagator_gather(block->propagator, k, particles->old_state + k * count,
                              particles->ancestor + block->first, block->n);
        else
            propagator_load(block->propagator, k, particles->state + k * count + block->first,
                            block->n);
    }
}

void particles_store(const Particles *particles, const ParticleBlock *block)
{
    const Propagator *propagator = block->propagator;
    const ParticleKernel *kernel = propagator->kernel;
    size_t n = block->n, count = particles->options.count;
    double *kept = particles->kept + block->first;
    propagator_store(propagator, 0, kernel->estimands_at, n, particles->state + block->first,
                     count);
    if (particles->extras == KEEP_ESTIMANDS)
        propagator_store(propagator, kernel->estimands_at, kernel->unknowns_at, n, kept, count);
    else if (particles->extras == KEEP_UNKNOWNS)
        propagator_store(propagator, kernel->unknowns_at, kernel->terms_at, n, kept, count);
}

/* Sets each log weight that is NaN or +inf to -inf, and returns how many were. */
static size_t drop_undefined(size_t n, double *log_weight)
{
    size_t n_undefined = 0;
    for (size_t i = 0; i < n; i++)
        if (!(log_weight[i] < INFINITY)) {
            log_weight[i] = -INFINITY;
            n_undefined++;
        }
    return n_undefined;
}

/* Records why one of the block's particles lost its weight on this row, unless the group has
 * recorded such a loss. It must be done while the propagator still holds the block's values. */
static void explain_loss(ParticleGroup *group, const ParticleBlock *block, const double *log_weight,
                         ParticleLoss loss)
{
    if (loss <= group->loss)
        return;
    double increment[BLOCK] = {0};
    propagator_weigh(block->propagator, block->n, increment);
    for (size_t i = 0; i < block->n; i++)
        if (log_weight[i] == -INFINITY &&
            (loss == LOSS_UNDEFINED ? !(increment[i] < INFINITY) : increment[i] == -INFINITY)) {
            group->loss = loss;
            group->why.text[0] = '\0';
            propagator_explain(block->propagator, i, &group->why);
            return;
        }
}

void particles_sum_block(const Particles *particles, const ParticleBlock *block)
{
    ParticleGroup *group = &particles->groups[block->first / GROUP_SIZE];
    if (block->first % GROUP_SIZE == 0) {
        group->sums.total = 0;
        group->n_undefined = 0;
        group->loss = LOSS_NONE;
    }
    _Alignas(64) double w[BLOCK], room[BLOCK];
    double *log_weight = particles->log_weight + block->first;
    WeightSums *sums = block->sums;
    weight_sums_set(sums, log_weight, block->n, w);
    if (isnan(sums->total)) {
        group->n_undefined += drop_undefined(block->n, log_weight);
        explain_loss(group, block, log_weight, LOSS_UNDEFINED);
        weight_sums_set(sums, log_weight, block->n, w);
    }
    if (sums->total == 0)
        explain_loss(group, block, log_weight, LOSS_ZERO_DENSITY);
    for (size_t k = 0; k < sums->n_variables; k++) {
        size_t output = block->propagator->kernel->estimands_at + k;
        const double *x = propagator_output(block->propagator, output, block->n, room);
        sums->moments[k] = moments_weighted(x, w, block->n);
    }
    weight_sums_merge(&group->sums, sums);
}

void particles_sum_all(Particles *particles)
{
    ParticleLoss worst = LOSS_NONE;
    particles->sums.total = 0;
    particles->n_undefined = 0;
    particles->why = "";
    particles->has_weights = false;
    for (size_t g = 0; g < particles->n_groups; g++) {
        const ParticleGroup *group = &particles->groups[g];
        weight_sums_merge(&particles->sums, &group->sums);
        particles->n_undefined += group->n_undefined;
        if (group->loss > worst) {
            worst = group->loss;
            particles->why = group->why.text;
        }
    }
}
