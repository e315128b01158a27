#include "cli/fit/fit.h"

#include <stdlib.h>
#include <strings.h>

#include "cli/fit/account.h"
#include "cli/fit/likelihood_trial.h"
#include "cli/io.h"
#include "cli/keep.h"
#include "cli/report.h"
#include "mcmc/centred_target.h"
#include "model/column_needs.h"
#include "model/coordinates.h"

/* Whether -k could mean this quantity. It would be slow to name every element of every quantity. */
static bool is_candidate(const Names *keep, const Quantity *quantity)
{
    const char *variable = quantity->naming.variable;
    for (size_t k = 0; k < keep->count; k++)
        if (strncasecmp(keep->name[k], variable, strlen(variable)) == 0)
            return true;
    return keep->count ? quantity->count == 1 : quantity->by_default;
}

bool fit_select(const Cli *cli, const Model *model, Selection *selection, Error *error)
{
    Selection all = {0};
    const Quantity **owner = NULL;
    for (size_t q = 0; q < model->n_quantities; q++) {
        const Quantity *quantity = &model->quantity[q];
        for (size_t i = 0; i < quantity->count && is_candidate(&cli->keep, quantity); i++) {
            size_t count = all.count;
            ARENA_PUSH(&model->graph->arena, owner, count, quantity);
            selection_add(&all, model->graph, quantity, i);
        }
    }
    size_t n_kept = 0, *kept = keep_select(&cli->keep, all.name, all.count, &n_kept, error);
    if (!kept)
        return false;
    for (size_t k = 0; k < n_kept && owner; k++)
        selection_add(selection, model->graph, owner[kept[k]], all.pick[kept[k]].element);
    free(kept);
    return true;
}

/* Says how many terms each statement gave, and what is unknown, for --verbose. */
static void describe_model(const Cli *cli, const Model *model)
{
    TermAccount account = {0};
    for (size_t k = 0; k < model->n_terms; k++)
        account_add(&account, &model->term[k]);
    account_tell(cli, &account);
    Names names = {0};
    Buffer list = {0};
    for (size_t u = 0; u < model->n_unknowns; u++) {
        const char *name = model->unknown[u].naming->variable;
        size_t count = names.count;
        if (names_add(&names, name, strlen(name)) == count) {
            buffer_append(&list, span_of(count ? ", " : ""));
            buffer_append(&list, span_of(name));
        }
    }
    cli_tell(cli, "unknown, %zu in all: %s", model_inputs(model).n_values, buffer_string(&list));
    buffer_free(&list);
    names_free(&names);
}

/* Reads only as much of the input as the model needs. NULL on failure. */
static Table *load_data(const Cli *cli, const ModelSpec *spec, Error *error)
{
    Reader *reader = cli_open_table(cli, error);
    if (!reader)
        return NULL;
    TableContent *needs = model_column_needs(spec, reader_columns(reader));
    Table *table = cli_load_columns(cli, reader, needs, error);
    free(needs);
    return table;
}

bool fit_open_any(Fit *fit, const Cli *cli, ModelSpec spec, Error *error)
{
    *fit = (Fit){.spec = spec, .threads = cli->threads / cli->chains};
    if (cli_has_input(cli)) {
        fit->table = load_data(cli, &spec, error);
        if (!fit->table)
            return false;
    }
    Notes notes = {0};
    const Model *model = fit->model = model_compile(&fit->spec, fit->table, &notes, error);
    cli_warn_notes(cli, &notes);
    if (!model)
        return false;
    if (!model->n_unknowns && !model->n_tuned)
        return FAIL(
            error, FAULT_USAGE,
            "the model has no unknown: every name on the left of ~ is a column or a -v constant");
    model_spec_warn_unused(cli, &spec);
    if (cli_telling(cli))
        describe_model(cli, model);
    return fit_select(cli, model, &fit->selection, error) &&
           fit_starts(cli, model, &fit->starts, error) &&
           (!cli->likelihood || fit_add_likelihood(fit, cli, error));
}

bool fit_open(Fit *fit, const Cli *cli, ModelSpec spec, Error *error)
{
    if (!fit_open_any(fit, cli, spec, error))
        return false;
    if (!model_has_evidence(fit->model) && spec.reading == READ_AS_MODEL)
        cli_warn(cli, "nothing is observed and there is no target, so this draws from the prior");
    return true;
}

void fit_close(Fit *fit)
{
    likelihood_close(fit->likelihood);
    model_free(fit->model);
    table_free(fit->table);
    model_spec_free(&fit->spec);
}

static const char FOR_COUNTS[] = "use mc-is, or mc-mh --proposal";

bool fit_all_continuous(const Fit *fit, const char *sampler, Error *error)
{
    const Model *model = fit->model;
    if (!coordinates_can_move(model, FOR_COUNTS, error))
        return false;
    for (const Unknown *unknown = model->unknown; unknown < model->unknown + model->n_unknowns;
         unknown++)
        if (law_is_discrete(&unknown->law))
            return FAIL(error, FAULT_USAGE,
                        "`%s` is discrete, and %s needs a gradient for every unknown; use mc-gibbs",
                        unknown->naming->variable, sampler);
    return true;
}

Target *fit_target(const Fit *fit, Scale scale, size_t batch, Error *error)
{
    bool is_proposed = fit->model->proposal && scale == SCALE_NATURAL;
    if (!is_proposed && !coordinates_can_move(fit->model, FOR_COUNTS, error))
        return NULL;
    PosteriorOptions options = {scale, batch, &fit->selection, &fit->starts, fit->threads};
    return posterior_target(fit->model, &options, error);
}

Option centring_option(CentringChoice *choice)
{
    static const char *const names[] = {"auto", "written", NULL};
    return (Option){"centring", "KIND",
                    "learn how far to centre hierarchical unknowns, or keep them as written",
                    .choice = choice, .choices = names};
}

void fit_tell_centring(const Cli *cli, const Target *target)
{
    const CentringDegrees *degrees = NULL;
    size_t count = centred_target_degrees(target, &degrees);
    if (target->reparametrise && !count)
        cli_tell(cli, "centring: as written");
    for (size_t k = 0; k < count; k++)
        cli_tell(cli, "centring of %s: %.2f to %.2f, where 0 is non-centred and 1 is centred",
                 degrees[k].variable, degrees[k].least, degrees[k].most);
}
