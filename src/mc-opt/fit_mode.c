/* mc-opt without --tune: the values of the unknowns at which the density is highest, as the best of
 * several independent runs of simulated annealing. */
#include <math.h>
#include <stdatomic.h>

#include "base/parallel.h"
#include "cli/fit/likelihood_trial.h"
#include "cli/report.h"
#include "cli/sink.h"
#include "mc-opt/difference_gradient.h"
#include "mc-opt/maximum_check.h"
#include "mc-opt/opt_fit.h"

enum { FEWEST_RUNS_TO_AGREE = 8 };

/* A schedule may overflow, so beta is capped here. No density can tell this from infinity. */
static const double COLDEST = 1e100;

typedef struct {
    const Cli *cli;
    const AnnealOptions *options;
    bool traces;
    Sink sink;
    double *outputs; /* for a row */
    double *maxima;  /* the log density that each run reached; NaN if it found no start */
    atomic_size_t n_done;
    size_t n_agreeing; /* the runs that reached about the best log density */
} ModeFit;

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

static void record_run(void *context, size_t run, size_t worker)
{
    (void)worker;
    ModeFit *job = context;
    Annealer *annealer = annealer_new(job->options, &job->cli->seed, run);
    Error ignored;
    job->maxima[run] = anneal(annealer, NULL, NULL, &ignored) ? annealer->best.log_density : NAN;
    annealer_free(annealer);
    cli_progress(job->cli, ++job->n_done, job->options->n_runs);
}

/* Returns the number of the best run, or of the first among equals. */
static size_t best_run(ModeFit *job)
{
    size_t n_runs = job->options->n_runs, best = 0;
    parallel_for(job->cli->threads, n_runs, record_run, job);
    for (size_t run = 1; run < n_runs; run++)
        if (job->maxima[run] > job->maxima[best] || isnan(job->maxima[best]))
            best = run;
    double margin = (double)target_dimension(job->options->plain) / LAST_BETA;
    job->n_agreeing = 0;
    for (size_t run = 0; run < n_runs; run++)
        job->n_agreeing += job->maxima[run] >= job->maxima[best] - margin;
    return best;
}

static bool write_row(ModeFit *job, Target *plain, const double *position, double log_density,
                      double beta)
{
    plain->outputs(plain, position, job->outputs);
    rows_numbers(&job->sink.rows, job->outputs, plain->n_outputs);
    rows_number(&job->sink.rows, log_density);
    if (job->traces)
        rows_number(&job->sink.rows, beta);
    return sink_end_row(&job->sink);
}

static bool trace_step(void *context, const Annealer *annealer)
{
    return write_row(context, annealer->plain, annealer->state.current.position,
                     annealer->log_density, annealer->beta);
}

static void report_runs(const ModeFit *job, const ChainStats *stats)
{
    const Cli *cli = job->cli;
    const AnnealOptions *options = job->options;
    cli_stat_count(cli, "runs", options->n_runs);
    cli_stat_count(cli, "steps", options->n_steps);
    cli_stat_count(cli, "agreeing_runs", job->n_agreeing);
    cli_stat(cli, "acceptance_rate", stats->accepted / (double)stats->proposals);
    cli_stat_count(cli, "undefined", stats->undefined);
    cli_tell(cli, "%zu of %zu runs of %zu steps reached the top", job->n_agreeing, options->n_runs,
             options->n_steps);
}

static void warn_of_mode(const ModeFit *job, Annealer *annealer, bool converged)
{
    const char *warning = maximum_check(annealer->plain, annealer->rng, annealer->best.position);
    if (warning)
        cli_warn(job->cli, "%s", warning);
    else if (!converged)
        cli_warn(job->cli, "the log density was still rising: this is no maximum");
    else if (job->n_agreeing == 1 && job->options->n_runs >= FEWEST_RUNS_TO_AGREE)
        cli_warn(
            job->cli,
            "only one of %zu runs got this high, so there may be a higher peak; raise -n or --runs",
            job->options->n_runs);
}

/* The best run is made again from its seed, so that no run's path or state need be stored. */
static bool write_mode(ModeFit *job, const Selection *columns, Error *error)
{
    job->sink = sink_open(job->cli);
    if (job->sink.stopped)
        return sink_close(&job->sink, true, error);
    sink_add_columns(&job->sink, columns->name, columns->count);
    sink_add_column(&job->sink, "lp__");
    if (job->traces)
        sink_add_column(&job->sink, "beta__");

    size_t run = job->options->n_runs > 1 ? best_run(job) : 0;
    Annealer *annealer = annealer_new(job->options, &job->cli->seed, run);
    bool ran = anneal(annealer, job->traces ? trace_step : NULL, job, error);
    ChainStats stats = annealer->state.kernel.stats;
    bool converged = ran && anneal_quench(annealer);
    if (ran)
        write_row(job, annealer->plain, annealer->best.position, annealer->best.log_density,
                  INFINITY);
    ran = sink_close(&job->sink, ran, error);
    if (ran) {
        report_runs(job, &stats);
        warn_of_mode(job, annealer, converged);
    }
    annealer_free(annealer);
    return ran;
}

/* A fixed step is on the model's own scale, where there is no Jacobian. */
static Scale plain_scale(const AnnealOptions *options)
{
    return options->step > 0 ? SCALE_NATURAL : SCALE_FREE_PLAIN;
}

/* Writes the table, and frees the two targets, which are those of AnnealOptions. */
static bool find_mode(const Cli *cli, const Fit *fit, Target *plain, Target *with_jacobian,
                      AnnealOptions options, Formula *schedule, bool trace, Error *error)
{
    Arena *arena = &fit->model->graph->arena;
    options.by_differences = !plain->gradient;
    if (options.by_differences)
        plain->gradient = difference_gradient;
    options.plain = plain;
    options.with_jacobian = with_jacobian;
    options.n_steps =
        cli_given(cli, "draws") ? cli->draws : anneal_default_steps(plain, options.method);
    double *betas = schedule ? ARENA_NEW(arena, double, options.n_steps) : NULL;
    options.schedule = betas;

    ModeFit job = {.cli = cli,
                   .options = &options,
                   .traces = trace,
                   .outputs = ARENA_NEW(arena, double, plain->n_outputs),
                   .maxima = ARENA_NEW(arena, double, options.n_runs),
                   .n_agreeing = 1};
    bool ran = (!schedule || fill_schedule(schedule, options.n_steps, betas, error)) &&
               write_mode(&job, &fit->selection, error);
    plain->free(plain);
    if (with_jacobian)
        with_jacobian->free(with_jacobian);
    return ran;
}

bool fit_mode(const Cli *cli, const Fit *fit, AnnealOptions options, Formula *schedule, bool trace,
              Error *error)
{
    bool is_langevin = options.method == ANNEAL_LANGEVIN;
    if (!fit_require_exact(fit, is_langevin, is_langevin ? "this method" : cli->tool->name, error))
        return false;
    Scale scale = plain_scale(&options);
    Target *plain = fit_target(fit, scale, 0, error);
    if (!plain)
        return false;
    Target *with_jacobian = scale == SCALE_NATURAL ? NULL : fit_target(fit, SCALE_FREE, 0, error);
    bool ran = find_mode(cli, fit, plain, with_jacobian, options, schedule, trace, error);
    if (ran && !model_has_evidence(fit->model))
        cli_warn(cli, "nothing is observed and there is no target, so this is the prior's mode");
    return ran;
}

bool fit_series_mode(const Cli *cli, const SeriesFit *fit, AnnealOptions options, Formula *schedule,
                     bool trace, Error *error)
{
    Scale scale = plain_scale(&options);
    Target *plain = series_fit_target(fit, scale, error);
    if (!plain)
        return false;
    Target *with_jacobian =
        scale == SCALE_NATURAL ? NULL : series_fit_target(fit, SCALE_FREE, error);
    return find_mode(cli, &fit->statics, plain, with_jacobian, options, schedule, trace, error);
}
