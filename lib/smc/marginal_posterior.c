#include "smc/marginal_posterior.h"

#include <math.h>
#include <stdlib.h>

#include "model/coordinates.h"

typedef struct {
    Target target;
    Target *prior;  /* its outputs are this target's, and then the static unknowns */
    double *values; /* of those outputs */
    SeriesLikelihood *likelihood;
} MarginalPosterior;

static const double *statics_at(MarginalPosterior *posterior, const double *position)
{
    posterior->prior->outputs(posterior->prior, position, posterior->values);
    return posterior->values + posterior->target.n_outputs;
}

static double log_density(Target *target, const double *position)
{
    MarginalPosterior *posterior = (MarginalPosterior *)target;
    SeriesLikelihood *likelihood = posterior->likelihood;
    double log_prior = posterior->prior->log_density(posterior->prior, position);
    if (!isfinite(log_prior))
        return log_prior;
    return log_prior + likelihood->log_lik(likelihood, statics_at(posterior, position));
}

static double propose(Target *target, Rng *rng, const double *from, double *to)
{
    Target *prior = ((MarginalPosterior *)target)->prior;
    return prior->propose(prior, rng, from, to);
}

static void initial_point(Target *target, Rng *rng, size_t chain, size_t attempt, double *position)
{
    MarginalPosterior *posterior = (MarginalPosterior *)target;
    if (posterior->likelihood->on_start)
        posterior->likelihood->on_start(posterior->likelihood, rng, chain);
    posterior->prior->initial_point(posterior->prior, rng, chain, attempt, position);
}

static void outputs(Target *target, const double *position, double *row)
{
    MarginalPosterior *posterior = (MarginalPosterior *)target;
    const double *statics = statics_at(posterior, position);
    memcpy(row, posterior->values, target->n_outputs * sizeof *row);
    if (posterior->likelihood->on_output)
        posterior->likelihood->on_output(posterior->likelihood, statics);
}

static void explain(Target *target, const double *position, Error *error)
{
    MarginalPosterior *posterior = (MarginalPosterior *)target;
    SeriesLikelihood *likelihood = posterior->likelihood;
    if (isfinite(posterior->prior->log_density(posterior->prior, position)))
        likelihood->explain(likelihood, statics_at(posterior, position), error);
    else
        posterior->prior->explain(posterior->prior, position, error);
}

static void archive_likelihood(Target *target, Archive *archive)
{
    SeriesLikelihood *likelihood = ((MarginalPosterior *)target)->likelihood;
    if (likelihood->archive)
        likelihood->archive(likelihood, archive);
}

static Target *clone(const Target *target)
{
    MarginalPosterior *copy = memory_copy(target, 1, sizeof *copy);
    copy->prior = copy->prior->clone(copy->prior);
    copy->values = NEW(double, copy->prior->n_outputs);
    copy->likelihood = copy->likelihood->clone(copy->likelihood);
    return &copy->target;
}

static void release(Target *target)
{
    MarginalPosterior *posterior = (MarginalPosterior *)target;
    posterior->likelihood->free(posterior->likelihood);
    posterior->prior->free(posterior->prior);
    free(posterior->values);
    free(posterior);
}

static const Selection *with_unknowns(const Model *statics, const Selection *written)
{
    Graph *graph = statics->graph;
    Selection *all = arena_copy(&graph->arena, written, 1, sizeof *written);
    for (const Unknown *own = statics->unknown; own < statics->unknown + statics->n_unknowns; own++)
        for (size_t i = 0; i < own->law.size; i++)
            selection_add(all, graph, &(Quantity){.naming = own->naming[i], .value = own->input[i]},
                          0);
    return all;
}

Target *marginal_posterior(const StateSpace *space, const SeriesLikelihood *likelihood,
                           const PosteriorOptions *options, Error *error)
{
    if (!coordinates_can_move(&space->statics, "give them values with -v", error))
        return NULL;
    PosteriorOptions of_prior = *options;
    of_prior.selection = with_unknowns(&space->statics, options->selection);
    Target *prior = posterior_target(&space->statics, &of_prior, error);
    if (!prior)
        return NULL;
    MarginalPosterior *posterior = NEW(MarginalPosterior, 1);
    *posterior = (MarginalPosterior){.target = {.n_continuous = prior->n_continuous,
                                                .n_discrete = prior->n_discrete,
                                                .n_outputs = options->selection->count,
                                                .n_operations = likelihood->n_operations,
                                                .log_density = log_density,
                                                .propose = prior->propose ? propose : NULL,
                                                .initial_point = initial_point,
                                                .outputs = outputs,
                                                .explain = explain,
                                                .archive = archive_likelihood,
                                                .clone = clone,
                                                .free = release},
                                     .prior = prior,
                                     .values = NEW(double, prior->n_outputs),
                                     .likelihood = likelihood->clone(likelihood)};
    return &posterior->target;
}
