#include "mcmc/centred_target.h"

#include <math.h>
#include <stdlib.h>

#include "model/arrange.h"

/* DENSITY and TO_FREE take a position in the new coordinates. PRIORS takes a free one, and gives
 * the facts of each centred input's prior. */
enum { DENSITY, TO_FREE, PRIORS };

/* ---- Between the two kinds of coordinates ---- */

static Program *program_at(CentredTarget *own, int which, const double *position)
{
    program_bind_all(own->program[which], own->n_inputs, position);
    return own->program[which];
}

const double *centred_to_free(CentredTarget *own, const double *position)
{
    own->target.log_jacobian = 0;
    if (!own->is_in_use)
        return position;
    Program *program = program_at(own, TO_FREE, position);
    own->target.log_jacobian = program_run(program, NULL, 1);
    memcpy(own->free_position, position, own->target.n_continuous * sizeof *position);
    for (size_t k = 0; k < own->centring.count; k++) {
        const CentredInput *input = &own->centring.centred[k];
        program_copy_output(program, k, input->x->length, own->free_position + input->offset);
    }
    return own->free_position;
}

static void find_priors(CentredTarget *own, const double *free_position)
{
    Program *program = program_at(own, PRIORS, free_position);
    program_run(program, NULL, 1);
    for (size_t k = 0; k < own->centring.count; k++) {
        const CentredInput *input = &own->centring.centred[k];
        for (size_t fact = 0; fact < N_PRIOR_FACTS; fact++)
            program_copy_output(program, N_PRIOR_FACTS * k + fact, input->x->length,
                                own->prior[fact] + input->offset);
    }
}

void centred_from_free(CentredTarget *own, const double *x, double *position)
{
    find_priors(own, x);
    for (size_t i = 0; i < own->target.n_continuous; i++) {
        position[i] = x[i];
        if (own->prior[PRIOR_SCALE][i] != 0)
            position[i] = ((x[i] - own->prior[PRIOR_LOCATION][i]) * prior_precision(own, i) +
                           (own->q[i] * x[i] - own->h[i])) /
                          sqrt(prior_precision(own, i) + own->q[i]);
    }
}

double centred_gradient(CentredTarget *own, const double *position, double *gradient)
{
    return program_gradient(program_at(own, DENSITY, position), NULL, gradient);
}

/* ---- As a target ---- */

static double gradient(Target *target, const double *position, double *out)
{
    CentredTarget *own = (CentredTarget *)target;
    if (!own->is_in_use)
        return own->posterior->gradient(own->posterior, position, out);
    double value = centred_gradient(own, position, out);
    return value < INFINITY ? value : NAN;
}

static double log_density(Target *target, const double *position)
{
    CentredTarget *own = (CentredTarget *)target;
    if (!own->is_in_use)
        return own->posterior->log_density(own->posterior, position);
    double value = program_run(program_at(own, DENSITY, position), NULL, 1);
    return value < INFINITY ? value : NAN;
}

static void initial_point(Target *target, Rng *rng, size_t chain, size_t attempt, double *position)
{
    CentredTarget *own = (CentredTarget *)target;
    own->is_first_chain = chain == 0;
    own->posterior->initial_point(own->posterior, rng, chain, attempt, position);
    if (own->is_in_use)
        centred_from_free(own, position, position);
}

static void outputs(Target *target, const double *position, double *row)
{
    CentredTarget *own = (CentredTarget *)target;
    own->posterior->outputs(own->posterior, centred_to_free(own, position), row);
}

static void explain(Target *target, const double *position, Error *error)
{
    CentredTarget *own = (CentredTarget *)target;
    own->posterior->explain(own->posterior, centred_to_free(own, position), error);
}

/* The variable is kept as the number of an input that has its name. */
static void archive_degrees(const Centring *centring, CentringDegrees *degrees, Archive *archive)
{
    size_t k = 0;
    while (k < centring->count && centring->centred[k].variable != degrees->variable)
        k++;
    ARCHIVE(archive, k);
    degrees->variable = k < centring->count ? centring->centred[k].variable : NULL;
    ARCHIVE(archive, degrees->least);
    ARCHIVE(archive, degrees->most);
}

static void archive_centring(Target *target, Archive *archive)
{
    CentredTarget *own = (CentredTarget *)target;
    ARCHIVE(archive, own->is_first_chain);
    ARCHIVE(archive, own->is_in_use);
    ARCHIVE_ARRAY(archive, own->q, target->n_continuous);
    ARCHIVE_ARRAY(archive, own->h, target->n_continuous);
    for (size_t k = 0; own->is_first_chain && k < own->centring.count; k++)
        archive_degrees(&own->centring, &own->degrees[k], archive);
}

/* Gives a new target its vectors, and binds those that are inputs. */
static Target *equip(CentredTarget *own)
{
    size_t n = own->target.n_continuous;
    own->q = NEW(double, (3 + N_PRIOR_FACTS) * n);
    own->h = own->q + n;
    own->free_position = own->h + n;
    for (size_t fact = 0; fact < N_PRIOR_FACTS; fact++)
        own->prior[fact] = own->free_position + (1 + fact) * n;
    own->is_in_use = false;
    for (size_t k = 0; k < own->centring.count; k++)
        for (int which = DENSITY; which <= TO_FREE; which++) {
            size_t offset = own->centring.centred[k].offset;
            program_bind(own->program[which], own->n_inputs + 2 * k, own->q + offset);
            program_bind(own->program[which], own->n_inputs + 2 * k + 1, own->h + offset);
        }
    return &own->target;
}

/* A clone starts again from the model as it is written. */
static Target *clone(const Target *target)
{
    CentredTarget *copy = memory_copy(target, 1, sizeof *copy);
    copy->posterior = copy->posterior->clone(copy->posterior);
    for (size_t k = 0; k < COUNT_OF(copy->program); k++)
        copy->program[k] = program_clone(copy->program[k]);
    return equip(copy);
}

static void release(Target *target)
{
    CentredTarget *own = (CentredTarget *)target;
    own->posterior->free(own->posterior);
    for (size_t k = 0; k < COUNT_OF(own->program); k++)
        program_free(own->program[k]);
    free(own->q);
    free(own);
}

static void compile(CentredTarget *own, const Coordinates *coordinates, const Term *terms,
                    size_t n_terms, size_t threads)
{
    Centring *centring = &own->centring;
    Graph *graph = centring->rewrite.graph;
    size_t count = centring->count;
    Node **input = ARENA_NEW(&graph->arena, Node *, own->n_inputs + 2 * count);
    Node **x = ARENA_NEW(&graph->arena, Node *, (1 + N_PRIOR_FACTS) * count), **prior = x + count;
    memcpy(input, centring->input, own->n_inputs * sizeof *input);
    for (size_t k = 0; k < count; k++) {
        const CentredInput *centred = &centring->centred[k];
        input[own->n_inputs + 2 * k] = centred->q;
        input[own->n_inputs + 2 * k + 1] = centred->h;
        x[k] = rewrite_node(&centring->rewrite, centred->x);
        memcpy(prior + N_PRIOR_FACTS * k, centred->prior, sizeof centred->prior);
    }
    own->program[PRIORS] =
        program_new(&(Plan){PLAN_PLAIN, coordinates->input, own->n_inputs, .outputs = prior,
                            .n_outputs = N_PRIOR_FACTS * count});
    Plan plan = {PLAN_PLAIN,
                 input,
                 own->n_inputs + 2 * count,
                 .n_fixed = 2 * count,
                 .outputs = x,
                 .n_outputs = count,
                 .terms = centring->jacobian,
                 .n_terms = centring->n_jacobians,
                 .threads = threads};
    own->program[TO_FREE] = program_new(&plan);

    const Term *all = centring_rewrite_terms(centring, terms, &n_terms);
    plan.kind = PLAN_GRADIENT;
    plan.n_outputs = 0;
    plan.terms = terms_arrange(graph, all, &n_terms);
    plan.n_terms = n_terms;
    own->program[DENSITY] = program_new(&plan);
    Target costlier = own->target;
    costlier.n_operations = nodes_cost(plan.terms, plan.n_terms);
    own->extra_cost = fmax(1, target_cost(&costlier) / target_cost(&own->target));
}

Target *centred_target(Target *posterior, const Model *model, Coordinates *coordinates,
                       const Term *terms, size_t n_terms, size_t threads)
{
    if (coordinates->n_discrete > 0)
        return posterior;
    CentredTarget own = {.target = {.n_continuous = posterior->n_continuous,
                                    .n_outputs = posterior->n_outputs,
                                    .n_operations = posterior->n_operations,
                                    .log_density = log_density,
                                    .gradient = gradient,
                                    .reparametrise = learn_centring,
                                    .initial_point = initial_point,
                                    .outputs = outputs,
                                    .explain = explain,
                                    .archive = archive_centring,
                                    .clone = clone,
                                    .free = release},
                         .posterior = posterior,
                         .centring = centring_of(model, coordinates),
                         .n_inputs = coordinates->count};
    size_t count = own.centring.count;
    own.degrees = ARENA_NEW(&model->graph->arena, CentringDegrees, count + 1);
    if (count)
        compile(&own, coordinates, terms, n_terms, threads);
    centring_free(&own.centring);
    return count ? equip(memory_copy(&own, 1, sizeof own)) : posterior;
}

size_t centred_target_degrees(const Target *target, const CentringDegrees **list)
{
    size_t count = 0;
    if (target->reparametrise == learn_centring)
        for (*list = ((const CentredTarget *)target)->degrees; (*list)[count].variable;)
            count++;
    return count;
}
