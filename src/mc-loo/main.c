/* mc-loo: compares models by leave-one-out cross-validation. The estimator is in loo.c. */
#include <math.h>
#include <stdlib.h>

#include "base/array.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/platform.h"
#include "cli/report.h"
#include "cli/sink.h"
#include "cli/summary/flagged_variables.h"
#include "mc-loo/log_lik.h"
#include "mc-loo/loo.h"
#include "stats/pareto.h"
#include "stats/sort.h"

/* One model's results. Each array has a value for each of the comparison's observations. */
typedef struct {
    const char *name;
    size_t n_draws;
    bool weighted;
    double *elpd_loo, *p_loo, *pareto_k;
    double *elpd_diff; /* from the best model */
} LooModel;

typedef struct {
    Arena arena;          /* holds the models and their arrays */
    Columns observations; /* the first model's */
    LooModel *model;
    size_t n_models;
} LooComparison;

static void name_observations(Columns *observations, const Draws *draws)
{
    Span *name = NEW(Span, draws->n_variables);
    for (size_t v = 0; v < draws->n_variables; v++)
        name[v] = span_of(draws->name[v]);
    columns_init(observations, name, draws->n_variables);
    free(name);
}

/* Finds the log likelihoods of each observation by its name, so that columns may be in any order,
 * and Stan's log_lik.1 pairs with log_lik[1]. */
static bool match_observations(const LooComparison *comparison, const char *name,
                               const Draws *draws, const double **log_lik, Error *error)
{
    static const char advice[] = "models can be compared only on the same observations";
    const char *first = comparison->model[0].name;
    size_t n = comparison->observations.count;
    if (draws->n_variables != n)
        return FAIL(error, FAULT_RUN, "%s has %zu observation%s, and %s has %zu; %s", first, n,
                    n == 1 ? "" : "s", name, draws->n_variables, advice);
    Columns own = {0};
    name_observations(&own, draws);
    bool ok = true;
    for (size_t i = 0; i < n && ok; i++) {
        const char *observation = comparison->observations.bracketed[i];
        size_t v = columns_find(&own, observation);
        if (v == AMBIGUOUS)
            ok = FAIL(error, FAULT_RUN, "%s has more than one column `%s`", name, observation);
        else if (v == NOT_FOUND)
            ok = FAIL(error, FAULT_RUN, "%s has `%s`, and %s does not; %s", first, observation,
                      name, advice);
        else
            log_lik[i] = draws->values[v];
    }
    columns_free(&own);
    return ok;
}

typedef struct {
    LooDraws draws;
    const double **log_lik; /* [observation][draw] */
    LooModel *model;
} LooJob;

static void estimate_pointwise(void *context, size_t i, size_t worker)
{
    (void)worker;
    const LooJob *job = context;
    Pointwise pointwise = leave_one_out(job->log_lik[i], &job->draws);
    job->model->elpd_loo[i] = pointwise.elpd_loo;
    job->model->p_loo[i] = pointwise.p_loo;
    job->model->pareto_k[i] = pointwise.pareto_k;
}

/* Only one model's draws are in memory at a time. */
static bool add_model(const Cli *cli, LooComparison *comparison, const char *path, Error *error)
{
    Draws draws;
    if (!log_lik_load(&draws, cli, path, error))
        return false;
    if (comparison->n_models == 0)
        name_observations(&comparison->observations, &draws);
    size_t n = comparison->observations.count;
    LooModel *model = &comparison->model[comparison->n_models++];
    *model = (LooModel){.name = model_name(path),
                        .n_draws = draws.n_rows,
                        .weighted = draws.log_weight != NULL,
                        .elpd_loo = ARENA_NEW(&comparison->arena, double, n),
                        .p_loo = ARENA_NEW(&comparison->arena, double, n),
                        .pareto_k = ARENA_NEW(&comparison->arena, double, n),
                        .elpd_diff = ARENA_NEW(&comparison->arena, double, n)};
    bool correlated = draws.from_chains || draws.chains.count > 1;
    LooJob job = {{draws.n_rows, draws.log_weight, correlated ? &draws.chains : NULL},
                  .log_lik = NEW(const double *, n),
                  .model = model};
    bool ok = match_observations(comparison, model->name, &draws, job.log_lik, error);
    if (ok)
        parallel_for(cli->threads, n, estimate_pointwise, &job);
    free(job.log_lik);
    draws_free(&draws);
    return ok;
}

/* Puts the best model first, and sets the differences from it. Equal models keep their order. */
static void rank_models(LooComparison *comparison)
{
    size_t n = comparison->observations.count, n_models = comparison->n_models;
    double *loss = ARENA_NEW(&comparison->arena, double, n_models);
    for (size_t m = 0; m < n_models; m++)
        loss[m] = -array_sum(n, comparison->model[m].elpd_loo);
    Ranked *order = sort_ranked(loss, n_models);
    LooModel *ranked = ARENA_NEW(&comparison->arena, LooModel, n_models);
    for (size_t m = 0; m < n_models; m++) {
        ranked[m] = comparison->model[order[m].index];
        for (size_t i = 0; i < n; i++)
            ranked[m].elpd_diff[i] = ranked[m].elpd_loo[i] - ranked[0].elpd_loo[i];
    }
    comparison->model = ranked;
    free(order);
}

static void write_totals(Sink *sink, const LooComparison *comparison)
{
    static const char *const columns[] = {"model",     "elpd_loo", "se",          "p_loo",
                                          "elpd_diff", "se_diff",  "max_pareto_k"};
    sink_add_columns(sink, columns, COUNT_OF(columns));
    size_t n = comparison->observations.count;
    for (size_t m = 0; m < comparison->n_models; m++) {
        const LooModel *model = &comparison->model[m];
        LooTotal elpd = loo_total(model->elpd_loo, n), diff = loo_total(model->elpd_diff, n);
        double p_loo = array_sum(n, model->p_loo), k = array_max(n, model->pareto_k);
        rows_label(&sink->rows, model->name);
        rows_numbers(&sink->rows, (double[]){elpd.sum, elpd.se, p_loo, diff.sum, diff.se}, 5);
        rows_number(&sink->rows, k > -INFINITY ? k : NAN);
        sink_end_row(sink);
    }
}

static void write_pointwise(Sink *sink, const LooComparison *comparison)
{
    static const char *const columns[] = {"model", "observation", "elpd_loo",
                                          "p_loo", "elpd_diff",   "pareto_k"};
    sink_add_columns(sink, columns, COUNT_OF(columns));
    for (size_t m = 0; m < comparison->n_models; m++) {
        const LooModel *model = &comparison->model[m];
        for (size_t i = 0; i < comparison->observations.count; i++) {
            rows_label(&sink->rows, model->name);
            rows_label(&sink->rows, comparison->observations.bracketed[i]);
            rows_number(&sink->rows, model->elpd_loo[i]);
            rows_number(&sink->rows, model->p_loo[i]);
            rows_number(&sink->rows, model->elpd_diff[i]);
            rows_number(&sink->rows, model->pareto_k[i]);
            sink_end_row(sink);
        }
    }
}

/* Names the observations whose estimates are in doubt, the worst first. */
static void warn_of_tails(const Cli *cli, const Columns *observations, const LooModel *model)
{
    if (pareto_tail_length(model->n_draws) < SHORTEST_PARETO_TAIL) {
        cli_warn(cli,
                 "%s: Pareto k needs more than 20 draws, so elpd_loo cannot be trusted; take "
                 "some thousands",
                 model->name);
        return;
    }
    FlaggedVariables heavy = {0}, unfitted = {0};
    Ranked *k = sort_ranked(model->pareto_k, observations->count);
    for (size_t rank = observations->count; rank-- > 0;)
        if (k[rank].value > PARETO_K_LIMIT && isfinite(k[rank].value))
            flagged_variables_add(&heavy, "%s (%.2f)", observations->bracketed[k[rank].index],
                                  k[rank].value);
    for (size_t i = 0; i < observations->count; i++)
        if (isinf(model->pareto_k[i]))
            flagged_variables_add(&unfitted, "%s", observations->bracketed[i]);
    free(k);

    Error warning;
    error_set(&warning, FAULT_RUN,
              "Pareto k is above 0.7 in %s, so its elpd_loo cannot be trusted, and is likely too "
              "high; %srefit without each such row, or use a model that is less swayed by one row "
              "(see mc-loo(1))",
              model->name, model->weighted ? "draw from a proposal closer to the posterior, " : "");
    flagged_variables_warn(&heavy, cli, warning.text);
    error_set(&warning, FAULT_RUN,
              "Pareto k cannot be estimated in %s, so its elpd_loo may be wrong; many of the "
              "largest importance ratios are equal, or a few dwarf the rest; refit without each "
              "such row (see mc-loo(1))",
              model->name);
    flagged_variables_warn(&unfitted, cli, warning.text);
}

static bool report_comparison(const Cli *cli, const LooComparison *comparison, bool pointwise,
                              Error *error)
{
    Sink sink = sink_open(cli);
    if (pointwise)
        write_pointwise(&sink, comparison);
    else
        write_totals(&sink, comparison);
    bool ok = sink_close(&sink, true, error);
    for (size_t m = 0; m < comparison->n_models; m++)
        warn_of_tails(cli, &comparison->observations, &comparison->model[m]);
    return ok;
}

static bool run_loo(const Cli *cli, bool pointwise, Error *error)
{
    size_t n_files = cli->files.count > 0 ? cli->files.count : 1;
    LooComparison comparison = {0};
    comparison.model = ARENA_NEW(&comparison.arena, LooModel, n_files);
    bool ok = true;
    for (size_t f = 0; f < n_files && ok; f++)
        ok = add_model(cli, &comparison, cli->files.count > 0 ? cli->files.text[f] : "-", error);
    if (ok) {
        rank_models(&comparison);
        ok = report_comparison(cli, &comparison, pointwise, error);
    }
    columns_free(&comparison.observations);
    arena_free(&comparison.arena);
    return ok;
}

int main(int argc, char **argv)
{
    bool pointwise = false;
    const Option options[] = {
        {"pointwise", NULL, "write a row for each observation of each model", .flag = &pointwise},
    };
    const Tool tool = {
        .name = "mc-loo",
        .usage = "[OPTION]... [FILE]...",
        .summary = "Estimate how well each model predicts an observation that is left out of its "
                   "fit, and compare the models. Each FILE has one model's log_lik columns, from "
                   "mc-predict --log-lik or Stan.",
        .example = "model='a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, s)'\n"
                   "mc-nuts --chains 4 \"$model\" cars.tsv > fit.tsv\n"
                   "mc-predict --log-lik \"$model\" cars.tsv < fit.tsv | mc-loo",
        .takes = TAKES_KEEP | TAKES_INPUT | TAKES_OUTPUT | TAKES_THREADS,
        .options = options,
        .n_options = COUNT_OF(options),
    };
    Cli *cli = cli_start(&tool, argc, argv);
    /* A wide table is many small arrays, so it would lie on small pages. On a virtual machine the
     * faults of those pages can cost as much as parsing the table. */
    platform_prefer_huge_pages();
    Error error;
    if (!run_loo(cli, pointwise, &error))
        cli_fail(cli, &error);
    return cli_finish(cli);
}
