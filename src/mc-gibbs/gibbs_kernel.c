#include "mc-gibbs/gibbs_kernel.h"

#include <stdlib.h>

#include "mc-gibbs/gibbs.h"
#include "model/coordinates.h"
#include "model/proposal.h"

enum { DEFAULT_WARMUP = 1000 };

/* Of the attempts at a first state, the first few are also redrawn site by site. */
enum { MAX_ATTEMPTS = 320, N_REDRAWN = 4 };

struct Gibbs {
    GibbsOptions options;
    FactorGraph fg;
    Schedule schedule;
    Initialiser *initialiser;
    const StateFunction *columns;
};

typedef struct {
    GibbsState state; /* begins with the Kernel */
    const Gibbs *gibbs;
    size_t number;            /* from 0 */
    Initialiser *initialiser; /* a clone, which lasts only while the chain starts */
    RandomScan *scan;         /* NULL for a systematic scan */
    uint64_t n_transitions;
} GibbsChain;

static void draw_initial(GibbsChain *chain, size_t attempt, double *values)
{
    initialiser_draw(chain->initialiser, chain->state.rng, chain->number, attempt, values);
}

static bool has_finite_density(GibbsState *state)
{
    return isfinite(gibbs_total(state, state->fg->log_density));
}

/* Each site whose full conditional density is 0 takes its values from state->saved. */
static void replace_impossible_sites(GibbsState *state, const ColourClass *colour,
                                     const FullConditional *conditional)
{
    if (!conditional || colour->n_sites == 1)
        return;
    double *log_density = gibbs_scratch(state, colour->n_sites, sizeof(double));
    gibbs_log_conditional(state, conditional, log_density);
    for (size_t i = 0; i < colour->n_sites; i++)
        for (size_t j = 0; j < colour->n_variables && isinf(log_density[i]); j++)
            state->value[state_index(colour, j, i)] = state->saved[state_index(colour, j, i)];
}

/* Where the data constrain each element of an array, as y ~ binomial(n[t], p) does n[t], one draw
 * is seldom possible in all the elements. This keeps those that are, and redraws the others. */
static bool redraw_impossible_sites(GibbsChain *chain)
{
    const Schedule *schedule = &chain->gibbs->schedule;
    const GibbsBlock *first = schedule->block, *end = first + schedule->n_blocks;
    for (size_t attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        draw_initial(chain, attempt, chain->state.saved);
        for (const GibbsBlock *block = first; block < end; block++)
            for (size_t c = 0; c < block->n_updates; c++)
                replace_impossible_sites(&chain->state, &block->colour[c],
                                         block->update[c]->conditional);
        if (has_finite_density(&chain->state))
            return true;
    }
    return false;
}

static bool find_state(GibbsChain *chain)
{
    GibbsState *state = &chain->state;
    for (size_t attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        draw_initial(chain, attempt, state->value);
        if (has_finite_density(state))
            return true;
        if (initialiser_repairs(attempt) &&
            initialiser_repair(chain->initialiser, chain->number, attempt, state->value) &&
            has_finite_density(state))
            return true;
        if (attempt < N_REDRAWN && redraw_impossible_sites(chain))
            return true;
    }
    return false;
}

/* Whether the user gave this chain any value of the colour class's variables or scalars. */
static bool is_given(const GibbsChain *chain, const ColourClass *colour)
{
    const Starts *starts = chain->gibbs->options.starts;
    size_t n_values = chain->gibbs->fg.inputs.n_values;
    const double *given = starts->values + chain->number % starts->count * n_values;
    for (size_t j = 0; j < colour->n_variables + colour->n_scalars; j++)
        for (size_t i = 0; i < colour->variable[j]->input->length; i++)
            if (!isnan(given[colour->variable[j]->offset + i]))
                return true;
    return false;
}

/* Finds a state of finite log density. If the user gave some values, the other blocks are then
 * updated once. Otherwise the first sweep could redraw the given values from random ones. */
static bool start_from_model(GibbsChain *chain, Error *error)
{
    const Gibbs *gibbs = chain->gibbs;
    GibbsState *state = &chain->state;
    if (!find_state(chain)) {
        draw_initial(chain, 0, state->value);
        error_set(error, FAULT_RUN, "found no start with a positive, finite density: ");
        if (!model_explain(state->fg->model, &state->fg->inputs, state->value, error))
            error_append(error, "give one with --init, within all the bounds");
        return false;
    }
    for (size_t k = 0; k < gibbs->schedule.n_blocks && gibbs->options.starts->count; k++) {
        const GibbsBlock *block = &gibbs->schedule.block[k];
        if (!is_given(chain, block->colour) && !gibbs_update_block(block, state, error))
            return false;
    }
    return true;
}

/* There is no joint density to check, so each attempt is tested by a sweep, which is then undone.
 * If they all fail, the error is that of the first. */
static bool start_from_conditionals(GibbsChain *chain, Error *error)
{
    GibbsState *state = &chain->state;
    size_t bytes = state->fg->inputs.n_values * sizeof(double);
    Error first = {0}, later = {0};
    for (size_t attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        draw_initial(chain, attempt, state->saved);
        memcpy(state->value, state->saved, bytes);
        if (gibbs_systematic_scan(&chain->gibbs->schedule, state, attempt ? &later : &first)) {
            memcpy(state->value, state->saved, bytes);
            return true;
        }
    }
    *error = first;
    return false;
}

static bool start(Kernel *kernel, Rng *rng, size_t number, Error *error)
{
    GibbsChain *chain = (GibbsChain *)kernel;
    chain->state.rng = rng;
    chain->number = number;
    chain->initialiser = initialiser_clone(chain->gibbs->initialiser);
    bool found = chain->gibbs->options.conditionals ? start_from_conditionals(chain, error)
                                                    : start_from_model(chain, error);
    initialiser_free(chain->initialiser);
    return found;
}

static MoveResult transition(Kernel *kernel, Rng *rng, Error *error)
{
    GibbsChain *chain = (GibbsChain *)kernel;
    GibbsState *state = &chain->state;
    state->rng = rng;
    state->is_warming_up = chain->n_transitions++ < kernel->warmup;
    bool ok = chain->scan ? gibbs_random_scan(chain->scan, state, error)
                          : gibbs_systematic_scan(&chain->gibbs->schedule, state, error);
    return ok ? MOVE_MADE : MOVE_FAILED;
}

static void write_row(Kernel *kernel, double *row)
{
    GibbsChain *chain = (GibbsChain *)kernel;
    const Gibbs *gibbs = chain->gibbs;
    const Selection *selection = gibbs->options.selection;
    selection_row(selection, gibbs_evaluate(&chain->state, gibbs->columns), 0, row);
    if (!gibbs->options.conditionals)
        row[selection->count] = gibbs_total(&chain->state, gibbs->fg.log_density);
}

static void archive_chain(Kernel *kernel, Archive *archive)
{
    GibbsChain *chain = (GibbsChain *)kernel;
    GibbsState *state = &chain->state;
    ARCHIVE_ARRAY(archive, state->value, state->fg->n_values);
    ARCHIVE_ARRAY(archive, state->tuning, state->fg->n_values);
    ARCHIVE(archive, chain->n_transitions);
}

static void free_chain(Kernel *kernel)
{
    gibbs_state_close(&((GibbsChain *)kernel)->state);
    free(kernel);
}

Kernel *gibbs_kernel(const Gibbs *gibbs)
{
    const GibbsOptions *options = &gibbs->options;
    GibbsChain *chain = memory_aligned(1, sizeof *chain);
    chain->gibbs = gibbs;
    gibbs_state_open(&chain->state, &gibbs->fg);
    if (options->scan == SCAN_RANDOM)
        chain->scan = random_scan_new(&gibbs->schedule, &chain->state.arena);
    chain->state.kernel =
        (Kernel){.n_columns = options->selection->count + !options->conditionals,
                 .warmup = options->warmup == WARMUP_AS_NEEDED ? DEFAULT_WARMUP : options->warmup,
                 .start = start,
                 .transition = transition,
                 .row = write_row,
                 .archive = archive_chain,
                 .free = free_chain};
    return &chain->state.kernel;
}

Gibbs *gibbs_new(const Model *model, const GibbsOptions *options, Error *error)
{
    if (model->proposal && !proposal_is_of_like_kind(model, model->proposal, error))
        return NULL;
    if (!options->conditionals &&
        !coordinates_can_move(model, "use --conditionals, or mc-is", error))
        return NULL;
    Gibbs *gibbs = NEW(Gibbs, 1);
    *gibbs = (Gibbs){.options = *options, .fg = factor_graph_new(model)};
    FactorGraph *fg = &gibbs->fg;
    if (options->conditionals) {
        gibbs->schedule = schedule_of_conditionals(fg);
    } else {
        factor_graph_add_density(fg);
        gibbs->schedule = schedule_of_model(fg);
    }
    gibbs->columns = state_function(fg, options->selection->node, options->selection->n_nodes);
    gibbs->initialiser = initialiser_new(model, options->starts);
    return gibbs;
}

void gibbs_free(Gibbs *gibbs)
{
    if (!gibbs)
        return;
    initialiser_free(gibbs->initialiser);
    factor_graph_free(&gibbs->fg);
    free(gibbs);
}

const char *gibbs_describe(const Gibbs *gibbs, size_t k)
{
    const Schedule *schedule = &gibbs->schedule;
    return k < schedule->n_blocks ? block_describe(gibbs->fg.graph, &schedule->block[k]) : NULL;
}
