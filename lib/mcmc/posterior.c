#include "mcmc/posterior.h"

#include <math.h>
#include <stdlib.h>

#include "mcmc/centred_target.h"
#include "model/arrange.h"
#include "model/compress.h"
#include "model/coordinates.h"
#include "model/distinct_rows.h"
#include "model/external.h"
#include "model/op/functions.h"
#include "model/proposal.h"

/* The programs of a posterior. All take a position as input, except TO_POSITION, which takes a
 * state of the model and then the tuned constants. */
enum { DENSITY, BATCH, PRIORS, PROPOSAL, OUTPUTS, TO_STATE, TO_POSITION, N_PROGRAMS };

typedef struct {
    Target target;
    const Model *model;
    const Selection *selection;
    const Starts *starts;
    Inputs inputs;
    Node *const *coordinate;
    size_t n_coordinates;
    Program *program[N_PROGRAMS];
    Initialiser *initialiser;
} Posterior;

static Program *program_at(Target *target, int which, const double *position)
{
    Posterior *posterior = (Posterior *)target;
    program_bind_all(posterior->program[which], posterior->n_coordinates, position);
    return posterior->program[which];
}

/* Turns +inf into NaN, since no sampler could ever leave a point of infinite density. But where a
 * prior is zero, as for a negative scale, the posterior is zero too, even if that value makes
 * another term NaN. */
static double checked(Target *target, const double *position, double log_density)
{
    if (log_density < INFINITY)
        return log_density;
    bool excluded = ((Posterior *)target)->program[PRIORS] &&
                    program_run(program_at(target, PRIORS, position), NULL, 1) == -INFINITY;
    return excluded ? -INFINITY : NAN;
}

static double log_density(Target *target, const double *position)
{
    return checked(target, position, program_run(program_at(target, DENSITY, position), NULL, 1));
}

static double gradient(Target *target, const double *position, double *out)
{
    return checked(target, position,
                   program_gradient(program_at(target, DENSITY, position), NULL, out));
}

static double batch_gradient(Target *target, Rng *rng, const double *position, double *out)
{
    return checked(target, position,
                   program_gradient(program_at(target, BATCH, position), rng, out));
}

/* Copies a program's outputs, which have the lengths of these nodes, one after another. */
static void copy_outputs(const Program *program, Node *const *nodes, size_t count, double *values)
{
    for (size_t k = 0; k < count; k++) {
        program_copy_output(program, k, nodes[k]->length, values);
        values += nodes[k]->length;
    }
}

static double propose(Target *target, Rng *rng, const double *from, double *to)
{
    const Posterior *posterior = (Posterior *)target;
    Program *program = program_at(target, PROPOSAL, from);
    double log_ratio = program_run(program, rng, 1);
    copy_outputs(program, posterior->coordinate, posterior->n_coordinates, to);
    return log_ratio;
}

static void to_position(const Posterior *posterior, const double *state, double *position)
{
    program_bind_all(posterior->program[TO_POSITION], posterior->inputs.n_inputs, state);
    program_run(posterior->program[TO_POSITION], NULL, 1);
    copy_outputs(posterior->program[TO_POSITION], posterior->coordinate, posterior->n_coordinates,
                 position);
}

static void initial_point(Target *target, Rng *rng, size_t chain, size_t attempt, double *position)
{
    Posterior *posterior = (Posterior *)target;
    const Inputs *inputs = &posterior->inputs;
    double *state = NEW(double, inputs->n_values + inputs->n_tuned);
    initialiser_draw(posterior->initialiser, rng, chain, attempt, state);
    for (size_t k = 0; k < inputs->n_tuned; k++)
        state[inputs->n_values + k] = posterior->model->tuned[k].value;
    to_position(posterior, state, position);
    if (initialiser_repairs(attempt) && !isfinite(log_density(target, position)) &&
        initialiser_repair(posterior->initialiser, chain, attempt, state))
        to_position(posterior, state, position);
    free(state);
}

static void outputs(Target *target, const double *position, double *row)
{
    Program *program = program_at(target, OUTPUTS, position);
    program_run(program, NULL, 1);
    selection_row(((Posterior *)target)->selection, program, 0, row);
}

static void explain(Target *target, const double *position, Error *error)
{
    Posterior *posterior = (Posterior *)target;
    const Inputs *inputs = &posterior->inputs;
    Program *program = program_at(target, TO_STATE, position);
    program_run(program, NULL, 1);
    double *state = NEW(double, inputs->n_values + inputs->n_tuned);
    copy_outputs(program, inputs->input, inputs->n_inputs, state);
    if (!model_explain(posterior->model, inputs, state, error))
        error_append(
            error, "an unknown is at the very end of its range, or the density has no slope there");
    bool out_of_bounds = false;
    for (size_t i = 0; i < target->n_continuous; i++)
        out_of_bounds |= isnan(position[i]) != 0;
    if (out_of_bounds && posterior->starts->count > 0)
        error_append(error, "; a starting value is out of bounds");
    free(state);
}

static Target *clone(const Target *target)
{
    Posterior *copy = memory_copy(target, 1, sizeof *copy);
    for (int k = 0; k < N_PROGRAMS; k++)
        copy->program[k] = copy->program[k] ? program_clone(copy->program[k]) : NULL;
    copy->initialiser = initialiser_clone(copy->initialiser);
    return &copy->target;
}

static void release(Target *target)
{
    Posterior *posterior = (Posterior *)target;
    for (int k = 0; k < N_PROGRAMS; k++)
        program_free(posterior->program[k]);
    initialiser_free(posterior->initialiser);
    free(posterior);
}

static Plan plan_on(const Coordinates *coordinates, PlanKind kind)
{
    return (Plan){.kind = kind,
                  .inputs = coordinates->input,
                  .n_inputs = coordinates->count,
                  .n_fixed = coordinates->n_discrete_inputs};
}

static Program *program_of_values(Coordinates *coordinates, Node *const *nodes, size_t count)
{
    Plan plan = plan_on(coordinates, PLAN_PLAIN);
    plan.outputs = rewrite_nodes(&coordinates->rewrite, nodes, count);
    plan.n_outputs = count;
    return program_new(&plan);
}

/* The terms in those coordinates, and any Jacobians after them. */
static Term *terms_on(Coordinates *coordinates, Scale scale, const Term *terms, size_t *count)
{
    size_t n_own = *count;
    *count += scale == SCALE_FREE || scale == SCALE_LEARNT ? coordinates->n_jacobians : 0;
    Term *all = ARENA_NEW(&coordinates->rewrite.graph->arena, Term, *count);
    for (size_t k = 0; k < *count; k++)
        all[k] = k < n_own ? term_rewritten(&terms[k], &coordinates->rewrite)
                           : coordinates->jacobian[k - n_own];
    return all;
}

static Plan plan_of_density(Coordinates *coordinates, Scale scale, const Term *terms, size_t count)
{
    Plan plan = plan_on(coordinates, PLAN_GRADIENT);
    const Term *all = terms_on(coordinates, scale, terms, &count);
    plan.terms = terms_arrange(coordinates->rewrite.graph, all, &count);
    plan.n_terms = count;
    return plan;
}

/* Returns the model's terms, with each term of the data taken on random rows and scaled up to stand
 * for all of them. */
static Term *minibatch(const Model *model, size_t batch)
{
    Graph *graph = model->graph;
    Term *terms = arena_copy(&graph->arena, model->term, model->n_terms, sizeof(Term));
    for (Term *term = terms; term < terms + model->n_terms; term++) {
        if (!term->of_rows || term->is_prior || term->count <= batch)
            continue;
        Node *ends[] = {graph_number(graph, 0), graph_number(graph, (double)term->count - 1)};
        Node *scale = graph_number(graph, (double)term->count / (double)batch);
        *term =
            term_take(graph, term,
                      graph_draw(graph, OP_DRAW, dist_find("discrete_range"), ends, batch), batch);
        term->log_density = MUL(graph, scale, term->log_density);
    }
    return terms;
}

/* The sum of the log priors that are not NaN. */
static Program *program_of_priors(const Model *model, Coordinates *coordinates)
{
    Graph *graph = model->graph;
    Term *priors = ARENA_NEW(&graph->arena, Term, model->n_terms);
    size_t count = 0;
    for (const Term *term = model->term; term < model->term + model->n_terms; term++) {
        if (!term->is_prior)
            continue;
        Node *value = term->log_density,
             *is_nan = graph_call(graph, function_find("isnan"), &value);
        priors[count++] =
            (Term){.statement = term->statement,
                   .log_density = graph_if(graph, is_nan, graph_number(graph, 0), value),
                   .count = term->count};
    }
    Plan plan = plan_of_density(coordinates, SCALE_NATURAL, priors, count);
    plan.kind = PLAN_PLAIN;
    return program_new(&plan);
}

static Program *program_of_proposal(const Model *model, Coordinates *coordinates, Error *error)
{
    ProposedMove move;
    if (!proposal_covers(model, error) || !proposal_move(model, model->proposal, &move, error))
        return NULL;
    Plan plan = plan_on(coordinates, PLAN_PLAIN);
    Node **moved = rewrite_nodes(&move.rewrite, coordinates->from_state, coordinates->count);
    rewrite_free(&move.rewrite);
    plan.outputs = rewrite_nodes(&coordinates->rewrite, moved, coordinates->count);
    plan.n_outputs = coordinates->count;
    plan.terms = rewrite_nodes(&coordinates->rewrite, &move.log_ratio, 1);
    plan.n_terms = 1;
    return program_new(&plan);
}

/* Returns the posterior itself, or the target that has taken it over. */
static Target *compile(Posterior *posterior, Coordinates *coordinates,
                       const PosteriorOptions *options)
{
    const Model *model = posterior->model;
    Program **program = posterior->program;
    size_t n_terms = model->n_terms;
    Term *terms = terms_compress(model->graph, model->term, &n_terms);
    for (size_t k = 0; k < n_terms; k++)
        terms[k] = term_of_distinct_rows(model->graph, &terms[k]);
    Plan plan = plan_of_density(coordinates, options->scale, terms, n_terms);
    plan.threads = options->threads;
    posterior->target.n_operations = nodes_cost(plan.terms, plan.n_terms);
    program[DENSITY] = program_new(&plan);
    if (options->batch) {
        plan = plan_of_density(coordinates, options->scale, minibatch(model, options->batch),
                               model->n_terms);
        program[BATCH] = program_new(&plan);
    }
    bool can_leave_support = options->scale == SCALE_NATURAL || coordinates->n_discrete > 0;
    if (can_leave_support)
        program[PRIORS] = program_of_priors(model, coordinates);
    program[OUTPUTS] =
        program_of_values(coordinates, options->selection->node, options->selection->n_nodes);
    program[TO_STATE] =
        program_of_values(coordinates, posterior->inputs.input, posterior->inputs.n_inputs);
    program[TO_POSITION] = program_new(&(Plan){.inputs = posterior->inputs.input,
                                               .n_inputs = posterior->inputs.n_inputs,
                                               .outputs = coordinates->from_state,
                                               .n_outputs = coordinates->count});
    if (options->scale != SCALE_LEARNT || !posterior->target.gradient)
        return &posterior->target;
    terms = terms_on(coordinates, SCALE_LEARNT, terms, &n_terms);
    return centred_target(&posterior->target, model, coordinates, terms, n_terms, options->threads);
}

Target *posterior_target(const Model *model, const PosteriorOptions *options, Error *error)
{
    Coordinates coordinates = coordinates_of(model, options->scale != SCALE_NATURAL);
    bool proposes = model->proposal && options->scale == SCALE_NATURAL;
    Program *proposal = proposes ? program_of_proposal(model, &coordinates, error) : NULL;
    if (proposes && !proposal) {
        rewrite_free(&coordinates.rewrite);
        return NULL;
    }
    Posterior *posterior = NEW(Posterior, 1);
    *posterior = (Posterior){.target = {.n_continuous = coordinates.n_continuous,
                                        .n_discrete = coordinates.n_discrete,
                                        .n_outputs = options->selection->count,
                                        .log_density = log_density,
                                        .gradient = model_has_derivatives(model) ? gradient : NULL,
                                        .batch_gradient = options->batch ? batch_gradient : NULL,
                                        .propose = proposes ? propose : NULL,
                                        .initial_point = initial_point,
                                        .outputs = outputs,
                                        .explain = explain,
                                        .clone = clone,
                                        .free = release},
                             .model = model,
                             .selection = options->selection,
                             .starts = options->starts,
                             .inputs = model_inputs(model),
                             .coordinate = coordinates.input,
                             .n_coordinates = coordinates.count,
                             .program[PROPOSAL] = proposal,
                             .initialiser = initialiser_new(model, options->starts)};
    Target *target = compile(posterior, &coordinates, options);
    rewrite_free(&coordinates.rewrite);
    return target;
}
