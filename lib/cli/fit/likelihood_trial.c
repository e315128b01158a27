#include "cli/fit/likelihood_trial.h"

#include <math.h>
#include <stdlib.h>

#include "base/vmath.h"
#include "cli/report.h"
#include "table/number.h"

enum { MOST_ATTEMPTS = 1000, N_POINTS = 2, N_REPEATS = 4 };

/* A given initial value may be special: a maximum, say, or equal to another. So each point is moved
 * at random by this share of its size, or by a tenth as much if that fails, and so on. */
static const double JITTER = 0.05;
enum { N_JITTERS = 6 };

/* Two answers for one row are the same if they differ by less than this share of their size. A sum
 * that is formed on several threads may differ in its last digits. */
static const double ROUNDING = 1e-10;

/* A derivative is confirmed by a difference that is within this share of it. */
static const double AGREEMENT = 0.01;

/* The steps of the differences, in the order in which they are tried. A long one suits a program
 * that prints few digits, and a short one a likelihood that bends sharply. */
static const double STEPS[] = {1e-4, 1e-2, 1e-6, 1e-1, 1e-3, 1e-8, 1e-10, 1e-12};

typedef struct {
    const External *external;
    Target *prior; /* its outputs are a state, and then whether the model admits that */
    size_t n;      /* the values in a state */
    double *position, *state, *answer;
    double *ends, *end_answers; /* the two states of a difference, one after the other */
    Arena arena;
} LikelihoodTrial;

/* The names and nodes of a state's values, and then model_admits(). */
static Selection *select_state(const Model *model)
{
    Graph *graph = model->graph;
    Selection *state = ARENA_NEW(&graph->arena, Selection, 1);
    for (const Unknown *own = model->unknown; own < model->unknown + model->n_unknowns; own++)
        for (size_t k = 0; k < own->law.size; k++) {
            Quantity sent = {.naming = own->naming[k],
                             .value = model_external_value(model, own, k)};
            for (size_t i = 0; i < own->length; i++)
                selection_add(state, graph, &sent, i);
        }
    selection_add(state, graph, &(Quantity){.naming.variable = "", .value = model_admits(model)},
                  0);
    return state;
}

/* Sets a state, and the place after it. False if the program may not be asked about it. */
static bool find_state(const LikelihoodTrial *trial, double *state)
{
    trial->prior->outputs(trial->prior, trial->position, state);
    return state[trial->n] == 1;
}

static bool has_finite_answer(const LikelihoodTrial *trial)
{
    if (!find_state(trial, trial->state))
        return false;
    trial->external->evaluate(trial->external->context, 1, trial->state, trial->answer);
    return isfinite(*trial->answer);
}

static void jitter(const LikelihoodTrial *trial, Rng *rng)
{
    size_t n = trial->prior->n_continuous;
    double *from = memory_copy(trial->position, n, sizeof(double));
    for (int k = 0; k <= N_JITTERS; k++) {
        double size = k < N_JITTERS ? JITTER * pow(0.1, k) : 0;
        for (size_t i = 0; i < n; i++)
            trial->position[i] = from[i] + size * (from[i] != 0 ? from[i] : 1) * rng_normal(rng);
        if (has_finite_answer(trial))
            break;
    }
    free(from);
}

static bool find_finite_point(const LikelihoodTrial *trial, Rng *rng, size_t *attempt)
{
    while (*attempt < MOST_ATTEMPTS) {
        trial->prior->initial_point(trial->prior, rng, 0, (*attempt)++, trial->position);
        if (has_finite_answer(trial))
            return true;
    }
    return false;
}

static bool is_noisy(const LikelihoodTrial *trial)
{
    for (int k = 0; k < N_REPEATS; k++) {
        trial->external->evaluate(trial->external->context, 1, trial->state, trial->end_answers);
        if (!(fabs(*trial->end_answers - *trial->answer) <= ROUNDING * fabs(*trial->answer)))
            return true;
    }
    return false;
}

/* How far the answer may be from the value that the program meant, to judge by its digits. */
static double rounding_of(double answer)
{
    char text[NUMBER_ROOM];
    double rounded = 0;
    number_scan(text, number_format(text, answer, 9), &rounded);
    bool is_short = rounded == answer || (double)(float)answer == answer;
    return fabs(answer) * (is_short ? 1e-5 : ROUNDING);
}

/* A central difference along one free coordinate, which keeps the state within all constraints. The
 * slopes are by the value that moves most. */
typedef struct {
    size_t value;
    double given, measured, uncertainty;
} SlopeComparison;

static bool compare_slopes(const LikelihoodTrial *trial, size_t i, double step,
                           SlopeComparison *slopes)
{
    size_t n = trial->n, most = 0;
    double u = trial->position[i], *low = trial->ends, *high = low + n, change = 0;
    bool is_admitted = true;
    for (int side = 0; side < 2; side++) {
        trial->position[i] = u + (side ? step : -step) * fmax(1, fabs(u));
        is_admitted &= find_state(trial, side ? high : low);
    }
    trial->position[i] = u;
    for (size_t j = 0; j < n; j++) {
        if (high[j] != low[j])
            change += trial->answer[1 + j] * (high[j] - low[j]);
        most = fabs(high[j] - low[j]) > fabs(high[most] - low[most]) ? j : most;
    }
    double run = high[most] - low[most];
    if (!is_admitted || run == 0)
        return false;
    trial->external->evaluate(trial->external->context, 2, trial->ends, trial->end_answers);
    double below = trial->end_answers[0], above = trial->end_answers[1 + n];
    double bend = fabs(above + below - 2 * *trial->answer);
    *slopes = (SlopeComparison){most, change / run, (above - below) / run,
                                (bend + rounding_of(above) + rounding_of(below)) / fabs(run)};
    return isfinite(slopes->measured) && !isinf(slopes->given);
}

/* A derivative is wrong if no step confirms it, and some step misses it by more than rounding and
 * curvature can explain. */
static bool check_derivative(const LikelihoodTrial *trial, size_t i, Error *error)
{
    SlopeComparison slopes, refuted = {.value = NOT_FOUND};
    for (size_t k = 0; k < COUNT_OF(STEPS); k++) {
        if (!compare_slopes(trial, i, STEPS[k], &slopes))
            continue;
        double miss = fabs(slopes.given - slopes.measured);
        if (miss < AGREEMENT * fabs(slopes.measured))
            return true;
        if (!(miss <= AGREEMENT * fabs(slopes.measured) + slopes.uncertainty) &&
            refuted.value == NOT_FOUND)
            refuted = slopes;
    }
    if (refuted.value == NOT_FOUND)
        return true;
    const char *name = trial->external->columns[refuted.value];
    return FAIL(error, FAULT_RUN,
                "--likelihood: the derivative by %s is given as %.6g, but differences make it "
                "%.6g, at %s = %.9g; the derivatives must follow the order of the columns",
                name, refuted.given, refuted.measured, name, trial->state[refuted.value]);
}

static bool check_derivatives(const LikelihoodTrial *trial, Error *error)
{
    for (size_t i = 0; i < trial->prior->n_continuous; i++)
        if (!check_derivative(trial, i, error))
            return false;
    return true;
}

/* Answers that are out of step with their rows look like noise, so that is ruled out too. */
static bool try_program(const LikelihoodTrial *trial, Fit *fit, const Cli *cli, Rng *rng,
                        Error *error)
{
    bool noisy = false, ok = true;
    for (size_t k = 0, attempt = 0; k < N_POINTS && ok && !noisy; k++) {
        if (!find_finite_point(trial, rng, &attempt))
            break;
        fit->has_finite_likelihood = true;
        noisy = is_noisy(trial);
        if (noisy || !trial->external->has_derivatives)
            continue;
        jitter(trial, rng);
        ok = check_derivatives(trial, error);
    }
    if (noisy)
        likelihood_check_count(fit->likelihood);
    else if (fit->has_finite_likelihood)
        cli_note_effect(cli, "likelihood", bits_of((float)*trial->answer));
    likelihood_settle(fit->likelihood, noisy);
    return ok;
}

bool fit_add_likelihood(Fit *fit, const Cli *cli, Error *error)
{
    Model priors = *fit->model;
    priors.proposal = NULL;
    const Selection *state = select_state(&priors);
    size_t n = state->count - 1;
    fit->likelihood = likelihood_open(cli, state->name, n);
    PosteriorOptions options = {SCALE_FREE, .selection = state, .starts = &fit->starts};
    LikelihoodTrial trial = {likelihood_external(fit->likelihood),
                             posterior_target(&priors, &options, error), .n = n};
    trial.position = ARENA_NEW(&trial.arena, double, target_dimension(trial.prior));
    trial.state = ARENA_NEW(&trial.arena, double, n + 1);
    trial.answer = ARENA_NEW(&trial.arena, double, n + 1);
    trial.ends = ARENA_NEW(&trial.arena, double, 2 * (n + 1));
    trial.end_answers = ARENA_NEW(&trial.arena, double, 2 * (n + 1));

    Seed seed = cli->seed;
    seed_mix(&seed, trial.external->name);
    Rng *rng = rng_new(&seed, 0);
    bool ok = try_program(&trial, fit, cli, rng, error);
    rng_free(rng);
    trial.prior->free(trial.prior);
    arena_free(&trial.arena);
    model_add_external(fit->model, trial.external);
    cli_tell(cli, "--likelihood: %s",
             trial.external->is_noisy          ? "its answers vary, and are taken for estimates"
             : trial.external->has_derivatives ? "it gives derivatives"
                                               : "it gives no derivatives");
    return ok;
}

bool fit_require_exact(const Fit *fit, bool needs_derivatives, const char *user, Error *error)
{
    const External *external = fit->model->external;
    if (external && external->is_noisy)
        return FAIL(error, FAULT_RUN,
                    "--likelihood: the program gave different answers for one row, and %s needs "
                    "exact ones; mc-mh and mc-is can use an unbiased estimate of the likelihood",
                    user);
    if (external)
        likelihood_reuse_answers(fit->likelihood);
    if (!needs_derivatives || model_has_derivatives(fit->model))
        return true;
    if (!fit->has_finite_likelihood)
        return FAIL(error, FAULT_RUN,
                    "--likelihood: no answer was finite at any start that was tried; give one "
                    "with --init");
    return FAIL(error, FAULT_RUN,
                "--likelihood: %s needs the derivatives, after each log likelihood and in the "
                "order of the columns; mc-mh needs none by default",
                user);
}
