/* mc-opt: maximise a log density, or a marginal likelihood, by simulation. */
#include "base/memory.h"
#include "mc-opt/opt_fit.h"

enum { MAX_ANNEAL_STEPS = 10000000, MAX_ANNEAL_RUNS = 1000000, FEWEST_TO_TUNE = 100 };

static const char *const method_names[] = {"anneal", "langevin", NULL};

static void check_options(const Cli *cli, AnnealMethod method)
{
    const char *const of_unknowns[] = {"method", "schedule", "step",      "runs",
                                       "keep",   "kalman",   "likelihood"};
    for (size_t k = 0; k < COUNT_OF(of_unknowns); k++)
        cli_exclude(cli, "tune", of_unknowns[k]);
    cli_exclude(cli, "likelihood", "kalman");
    cli_require(cli, "kalman", method == ANNEAL_METROPOLIS, "--method anneal");
    if (cli->draws < 1 || cli->draws > MAX_ANNEAL_STEPS)
        cli_usage_error(cli, "-n must be from 1 to %d", MAX_ANNEAL_STEPS);
}

/* These two take over the spec. */

static bool optimise_table(const Cli *cli, ModelSpec spec, AnnealOptions options, Formula *schedule,
                           bool trace, Error *error)
{
    Fit fit;
    bool ran = fit_open_any(&fit, cli, spec, error) &&
               (cli->tune.count ? fit_constants(cli, &fit, trace, error)
                                : fit_mode(cli, &fit, options, schedule, trace, error));
    fit_close(&fit);
    return ran;
}

static bool optimise_series(const Cli *cli, ModelSpec spec, AnnealOptions options,
                            Formula *schedule, bool trace, Error *error)
{
    SeriesFit fit;
    bool ran = series_fit_open_kalman(&fit, cli, spec, error) &&
               fit_series_mode(cli, &fit, options, schedule, trace, error);
    series_fit_close(&fit);
    return ran;
}

/* The schedule is compiled first, so that a constant which only it uses counts as used. */
static bool optimise(const Cli *cli, AnnealOptions options, const char *schedule, bool trace,
                     bool kalman, Error *error)
{
    if (cli->tune.count && cli->draws < FEWEST_TO_TUNE)
        return FAIL(error, FAULT_USAGE, "--tune needs -n of at least %d", FEWEST_TO_TUNE);
    ModelSpec spec = model_spec_of(cli, READ_AS_MODEL, NULL);
    Formula *betas = NULL;
    if (schedule)
        betas = formula_compile((Source){"--schedule", schedule}, spec.constants, spec.n_constants,
                                NULL, error);
    if (schedule && !betas) {
        model_spec_free(&spec);
        return false;
    }
    bool ran = kalman ? optimise_series(cli, spec, options, betas, trace, error)
                      : optimise_table(cli, spec, options, betas, trace, error);
    formula_free(betas);
    return ran;
}

int main(int argc, char **argv)
{
    AnnealOptions opt = {.method = ANNEAL_METROPOLIS, .n_runs = 16};
    const char *schedule = NULL;
    bool trace = false, kalman = false;
    const Option options[] = {
        {"method", "NAME", "how a run moves", .choice = &opt.method, .choices = method_names},
        {"schedule", "EXPR", "the inverse temperature at step t (default: geometric, to suit)",
         .text = &schedule},
        {"step", "S", "a fixed step (default: tuned throughout)", .real = &opt.step,
         .domain = OPTION_POSITIVE},
        {"runs", "R", "independent runs, of which the best is written (default 16)",
         .count = &opt.n_runs, .least = 1, .most = MAX_ANNEAL_RUNS},
        {"trace", NULL, "write each step of the best run before the result", .flag = &trace},
        {"kalman", NULL,
         "fit only the static unknowns of a linear-Gaussian series, with its states integrated out",
         .flag = &kalman},
    };
    const Tool tool = {
        .name = "mc-opt",
        .usage = "[OPTION]... MODEL [FILE]...",
        .summary = "Find the unknowns' values of highest log density or, with --tune, the "
                   "constants' values of highest marginal likelihood.",
        .example = "mc-opt 'x ~ flat T[-1, 1]; target += (cos(50*x) + sin(20*x))^2*exp(-5*x^2)'",
        .takes = TAKES_MODEL | TAKES_CONSTANTS | TAKES_TUNE | TAKES_DRAWS | TAKES_INIT |
                 TAKES_SEED | TAKES_KEEP | TAKES_INPUT | TAKES_OUTPUT | TAKES_THREADS |
                 TAKES_STATS | TAKES_LIKELIHOOD,
        .options = options,
        .n_options = COUNT_OF(options),
        .draws_help = "steps of each run (default: by the model's size); with --tune, draws for "
                      "each chain (default 1000)",
    };
    Cli *cli = cli_start(&tool, argc, argv);
    check_options(cli, opt.method);

    Error error;
    if (!optimise(cli, opt, schedule, trace, kalman, &error))
        cli_fail(cli, &error);
    return cli_finish(cli);
}
