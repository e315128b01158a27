#include "tool/optimum.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "cli/io.h"
#include "cli/report.h"
#include "model/formula.h"
#include "sampler/anneal.h"
#include "sampler/marginal.h"
#include "sampler/posterior.h"

enum { FLUSH_BYTES = 1 << 16, FEWEST_RUNS_TO_AGREE = 8, FEWEST_DRAWS = 100 };

/* A schedule may overflow: this is as cold as any density can tell from infinity. */
static const double COLDEST = 1e100;

/* The table. Its header is written with the first rows, so a run that fails writes nothing. */
typedef struct {
    const Cli *cli;
    const char **names;
    size_t n_columns, n_runs;
    Writer *writer;
    Rows rows;
    bool has_header;
} Path;

/* The columns are the names, lp__, and perhaps beta__. */
static bool path_open(Path *path, const Cli *cli, const char *const *names, size_t count,
                      bool with_beta, Error *error)
{
    Writer *writer = cli_open_output(cli, error);
    if (!writer)
        return false;
    *path = (Path){.cli = cli,
                   .names = NEW(const char *, count + 2),
                   .n_columns = count + 1 + with_beta,
                   .writer = writer,
                   .rows = cli_rows(cli)};
    for (size_t j = 0; j < count; j++)
        path->names[j] = names[j];
    path->names[count] = "lp__";
    path->names[count + 1] = "beta__";
    return true;
}

static bool path_flush(Path *path)
{
    bool open = path->has_header || writer_header(path->writer, path->names, path->n_columns);
    path->has_header = true;
    return open && writer_write(path->writer, &path->rows);
}

static bool path_add(void *context, const double *row)
{
    Path *path = context;
    rows_numbers(&path->rows, row, path->n_columns);
    rows_end(&path->rows);
    return path->rows.buffer.length < FLUSH_BYTES || path_flush(path);
}

/* Keeps the error of a run that has failed. */
static bool path_close(Path *path, bool ran, Error *error)
{
    Error ignored;
    if (ran)
        path_flush(path);
    rows_free(&path->rows);
    free(path->names);
    return writer_close(path->writer, ran ? error : &ignored) && ran;
}

static bool fill_schedule(Formula *formula, size_t n_steps, double *betas, Error *error)
{
    if (formula_count(formula) != 1)
        return FAIL(error, FAULT_USAGE, "--schedule must be one number for each step t");
    formula_run(formula, NULL, 0, n_steps, &betas);
    for (size_t t = 0; t < n_steps; t++) {
        if (!(betas[t] >= 0))
            return FAIL(error, FAULT_USAGE,
                        "--schedule is %g at t = %zu; an inverse temperature must be 0 or more",
                        betas[t], t + 1);
        betas[t] = fmin(betas[t], COLDEST);
    }
    return true;
}

/* The inverse temperature of each step, for the caller to free; or NULL. */
static double *schedule_of(Recipe *recipe, const char *text, size_t n_steps, Error *error)
{
    Formula *formula = formula_compile((Source){"--schedule", text}, recipe->constants,
                                       recipe->n_constants, NULL, error);
    double *betas = NEW(double, n_steps);
    bool filled = formula && fill_schedule(formula, n_steps, betas, error);
    formula_free(formula);
    if (filled)
        return betas;
    free(betas);
    return NULL;
}

static void show_progress(void *context, size_t n_runs_done)
{
    const Path *path = context;
    cli_progress(path->cli, n_runs_done, path->n_runs);
}

static void report_summit(const Cli *cli, const AnnealOptions *options, const Summit *summit)
{
    const Tally *tally = &summit->tally;
    cli_stat_count(cli, "runs", options->n_runs);
    cli_stat_count(cli, "steps", options->n_steps);
    cli_stat_count(cli, "agreeing_runs", summit->n_agreeing);
    cli_stat(cli, "acceptance_rate", tally->accepted / (double)tally->proposals);
    cli_stat_count(cli, "undefined", tally->undefined);
    cli_tell(cli, "%zu of %zu runs of %zu steps reached the top", summit->n_agreeing,
             options->n_runs, options->n_steps);
    if (summit->doubt)
        cli_warn(cli, "%s", summit->doubt);
    else if (summit->n_agreeing == 1 && options->n_runs >= FEWEST_RUNS_TO_AGREE)
        cli_warn(
            cli,
            "only one of %zu runs got this high, so there may be a higher peak; raise -n or --runs",
            options->n_runs);
}

static bool write_summit(const Cli *cli, const Selection *selection, const Tempered *pattern,
                         AnnealOptions *options, Error *error)
{
    Path path;
    if (!path_open(&path, cli, selection->name, selection->count, options->trace != NULL, error))
        return false;
    path.n_runs = options->n_runs;
    options->context = &path;
    Summit summit;
    bool ran = anneal(pattern, options, &summit, error);
    if (ran)
        path_add(&path, summit.row);
    free(summit.row);
    ran = path_close(&path, ran, error);
    if (ran)
        report_summit(cli, options, &summit);
    return ran;
}

static bool search(const Cli *cli, Fit *fit, const OptimumOptions *options, const Tempered *pattern,
                   Error *error)
{
    AnnealOptions plan = {.method = options->method,
                          .step = options->step,
                          .n_runs = options->n_runs,
                          .n_steps = cli_given(cli, "draws")
                                         ? cli->draws
                                         : anneal_default_steps(&pattern->target, options->method),
                          .threads = cli->threads,
                          .seed = cli->seed,
                          .trace = options->trace ? path_add : NULL,
                          .progress = show_progress};
    double *schedule = NULL;
    if (options->schedule) {
        plan.schedule = schedule =
            schedule_of(&fit->recipe, options->schedule, plan.n_steps, error);
        if (!schedule)
            return false;
    }
    bool ran = write_summit(cli, &fit->selection, pattern, &plan, error);
    free(schedule);
    return ran;
}

static Target *target_on(const Fit *fit, Scale scale, Error *error)
{
    return posterior_target(fit->model,
                            &(PosteriorOptions){scale, 0, &fit->selection, &fit->starts}, error);
}

bool optimum_of_unknowns(const Cli *cli, Fit *fit, const OptimumOptions *options, Error *error)
{
    bool natural = options->step > 0;
    Target *plain = target_on(fit, natural ? SCALE_NATURAL : SCALE_FREE_PLAIN, error);
    if (!plain)
        return false;
    Target *with_jacobian = natural ? NULL : target_on(fit, SCALE_FREE, error);
    Tempered pattern = tempered_pattern(plain, with_jacobian);
    bool ran = (natural || with_jacobian) && search(cli, fit, options, &pattern, error);
    plain->free(plain);
    if (with_jacobian)
        with_jacobian->free(with_jacobian);
    return ran;
}

/* The height of the marginal likelihood is not known. */
static void add_constants(void *context, const double *constants)
{
    Path *path = context;
    rows_numbers(&path->rows, constants, path->n_columns - 1);
    rows_number(&path->rows, NAN);
    rows_end(&path->rows);
    path_flush(path);
}

static void report_marginal(const Cli *cli, const Model *model, const Marginal *marginal)
{
    Buffer name = {0};
    for (size_t k = 0; k < model->n_tuned; k++) {
        name.length = 0;
        buffer_append(&name, span_of(model->tuned[k].name));
        buffer_append(&name, span_of("_mcse"));
        cli_stat(cli, model->tuned[k].name, marginal->constants[k]);
        cli_stat(cli, buffer_string(&name), marginal->errors[k]);
        cli_tell(cli, "%s = %g, with a Monte Carlo standard error of %.2g", model->tuned[k].name,
                 marginal->constants[k], marginal->errors[k]);
    }
    buffer_free(&name);
    cli_stat_count(cli, "rounds", marginal->n_rounds);
    if (!marginal->settled)
        cli_warn(
            cli,
            "the constants had not settled after %zu rounds, so this is no maximum; it may lie "
            "on a bound or at infinity, or need a larger -n",
            marginal->n_rounds);
}

static bool write_marginal(const Cli *cli, const Model *model, const Target *joint, bool trace,
                           Error *error)
{
    size_t n = model->n_tuned;
    Arena *arena = &model->graph->arena;
    const char **names = ARENA_NEW(arena, const char *, n);
    Marginal marginal = {.constants = ARENA_NEW(arena, double, n),
                         .errors = ARENA_NEW(arena, double, n)};
    for (size_t k = 0; k < n; k++) {
        names[k] = model->tuned[k].name;
        marginal.constants[k] = model->tuned[k].value;
    }
    Path path;
    if (!path_open(&path, cli, names, n, false, error))
        return false;
    MarginalOptions options = {
        n, cli->draws, cli->threads, cli->seed, trace ? add_constants : NULL, &path};
    bool ran = marginal_maximise(joint, &options, &marginal, error);
    if (ran)
        add_constants(&path, marginal.constants);
    ran = path_close(&path, ran, error);
    if (ran)
        report_marginal(cli, model, &marginal);
    return ran;
}

bool optimum_of_constants(const Cli *cli, const Fit *fit, bool trace, Error *error)
{
    if (cli->draws < FEWEST_DRAWS)
        return FAIL(error, FAULT_USAGE, "--tune needs -n of at least %d", FEWEST_DRAWS);
    Target *joint = target_on(fit, SCALE_FREE, error);
    if (!joint)
        return false;
    bool ran = write_marginal(cli, fit->model, joint, trace, error);
    joint->free(joint);
    return ran;
}
