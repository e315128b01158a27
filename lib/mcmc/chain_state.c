#include "mcmc/chain_state.h"

#include <math.h>
#include <stdlib.h>

#include "base/array.h"

/* The state is the first member of a sampler's own, which is freed with it. */
static void release(Kernel *kernel)
{
    ChainState *state = (ChainState *)kernel;
    state->target->free(state->target);
    chain_state_close(state);
    free(state);
}

void chain_state_open(ChainState *state, Target *target, size_t n_joint)
{
    *state = (ChainState){
        .kernel = {.n_columns = target->n_outputs + 1, .row = chain_state_row, .free = release},
        .target = target,
        .n = target_dimension(target),
        .step = 1};
    state->current = chain_state_point(state);
    state->proposal = chain_state_point(state);
    state->metric = (Metric){.n = n_joint, .scale = chain_state_vector(state)};
    state->widths = chain_state_vector(state);
    state->noise = chain_state_vector(state);
    state->force = chain_state_vector(state);
    state->scratch = chain_state_vector(state);
    array_fill(n_joint, 1, state->metric.scale);
    array_fill(state->n, 1, state->widths);
}

void chain_state_close(ChainState *state)
{
    free(state->metric.stretch);
    free(state->metric.directions);
    arena_free(&state->arena);
    arena_free(&state->warmup_arena);
}

void chain_state_reset(ChainState *state)
{
    Target *used = state->target;
    state->target = used->clone(used);
    used->free(used);
    state->step = 1;
    state->metric.rank = 0;
    array_fill(state->metric.n, 1, state->metric.scale);
    array_fill(state->n, 1, state->widths);
    arena_free(&state->warmup_arena);
}

static void archive_point(size_t n, Point *point, Archive *archive)
{
    ARCHIVE_ARRAY(archive, point->position, padded(n));
    ARCHIVE_ARRAY(archive, point->gradient, padded(n));
    ARCHIVE(archive, point->log_density);
}

/* The proposal is kept because a random walk that accepts it takes over its old gradient. */
void chain_state_archive(ChainState *state, Archive *archive)
{
    archive_point(state->n, &state->current, archive);
    archive_point(state->n, &state->proposal, archive);
    ARCHIVE(archive, state->accept_prob);
    ARCHIVE(archive, state->reestimates);
    ARCHIVE(archive, state->step);
    ARCHIVE_ARRAY(archive, state->widths, padded(state->n));
    metric_archive(&state->metric, archive);
    if (state->target->archive)
        state->target->archive(state->target, archive);
}

double *chain_state_vector(ChainState *state)
{
    return arena_adopt(&state->arena, vectors_new(1, state->n));
}

Point chain_state_point(ChainState *state)
{
    return (Point){chain_state_vector(state), chain_state_vector(state), -INFINITY};
}

bool chain_state_differentiate(ChainState *state, Point *point)
{
    Target *target = state->target;
    point->log_density = target->gradient(target, point->position, point->gradient);
    return isfinite(point->log_density) &&
           isfinite(vector_dot(state->n, point->gradient, point->gradient));
}

void chain_state_accept(ChainState *state)
{
    vector_swap(&state->current.position, &state->proposal.position);
    vector_swap(&state->current.gradient, &state->proposal.gradient);
    state->current.log_density = state->proposal.log_density;
}

/* An explanation holds every value on every row, which on tall data is more than the table. */
void chain_state_count_undefined(ChainState *state, const double *position)
{
    ChainStats *stats = &state->kernel.stats;
    if (stats->undefined++ == 0 && !state->kernel.warming_up)
        state->target->explain(state->target, position, &stats->why_undefined);
}

void chain_state_row(Kernel *kernel, double *row)
{
    ChainState *state = (ChainState *)kernel;
    state->target->outputs(state->target, state->current.position, row);
    row[state->target->n_outputs] = state->current.log_density - state->target->log_jacobian;
}
