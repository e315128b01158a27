/* mc-is: draws with importance weights, and weights for the rows of a table. This file has the
 * options and the messages. The algorithms are in importance.c and annealed_importance.c. */
#include <math.h>

#include "cli/fit/batch_output.h"
#include "cli/fit/fit.h"
#include "cli/fit/likelihood_trial.h"
#include "cli/report.h"
#include "mc-is/importance.h"
#include "mc-is/pilot.h"
#include "mc-is/weigh.h"
#include "stats/weights.h"

/* For the check that the proposal covers the target. */
enum { POINTS_OF_A_KIND = 1 << 13 };

/* The mass matrices are dense, and the pilot's work grows as the cube of this. */
enum { MOST_ANNEALED = 256 };

typedef struct {
    const char *proposal; /* NULL for the prior */
    const char *estimate; /* what --tune is for, or NULL for the weights */
    bool anneal;
    size_t n_temperatures; /* 0 leaves it to the pilot */
} ImportanceOptions;

typedef struct {
    const Ratio *ratio;
    size_t count;
    WeightSums weights;
    Error first_zero; /* why the first weight is zero, if it is */
} ImportanceRun;

static bool inspect(void *context, const ProposalBatch *batch, BatchTotals totals, Error *error)
{
    ImportanceRun *run = context;
    if (batch->excessive.count) {
        error_set(error, FAULT_RUN, "the weight is infinite at ");
        ratio_explain(run->ratio, batch->excessive.state, error);
        return false;
    }
    if (run->count == 0 && batch->log_ratio[0] == -INFINITY) {
        error_set(&run->first_zero, FAULT_RUN, "; the first is at ");
        ratio_explain(run->ratio, batch->first_state, &run->first_zero);
    }
    weight_sums_add(&run->weights, batch->log_ratio, batch->n_proposed);
    run->count = totals.n_proposed;
    return true;
}

/* Z is the mean weight, whose relative variance is estimated by (n/ess - 1)/(n - 1). */
static void report(const Cli *cli, const ImportanceRun *run)
{
    double n = (double)run->count, ess = weight_sums_ess(&run->weights);
    cli_stat(cli, "ess", ess);
    report_log_z(cli, weight_sums_log_mean(&run->weights, run->count),
                 ess > 0 ? sqrt(fmax(n / ess - 1, 0) / (n - 1)) : NAN);
    cli_tell(cli, "%zu draws, with an effective sample size of %.1f", run->count, ess);
    if (run->count > 0 && ess == 0)
        cli_warn(cli, "every weight is zero%s", run->first_zero.text);
}

static void prepare(const Cli *cli, Ratio *ratio)
{
    Rng *rng = rng_new(&cli->seed, PREPARATION_STREAM);
    if (ratio->inputs.n_tuned)
        report_tuning(cli, ratio, tune_for_variance(ratio, rng));
    if (ratio->model->proposal && !cli->quiet) {
        Multistart multistart = multistart_find(ratio, rng, POINTS_OF_A_KIND);
        warn_if_uncovered(cli, ratio, &multistart);
    }
    rng_free(rng);
}

static void warn_if_ess_is_small(const Cli *cli, const ImportanceRun *run, const char *advice)
{
    double ess = weight_sums_ess(&run->weights);
    if (ess > 0 && ess < fmin(100, (double)run->count / 20))
        cli_warn(cli,
                 "%zu draws have an effective sample size of only %.1f, so estimates and their "
                 "errors cannot be trusted; %s",
                 run->count, ess, advice);
}

/* A proposal that aims at a rare event has uneven weights by design, so it gets no warning. */
static bool sample_directly(const Cli *cli, const Selection *selection, ImportanceRun *run,
                            Error *error)
{
    BatchSampler sampler = batch_sampler(importance_sample, run->ratio, selection, true);
    if (!write_batches(cli, &sampler, inspect, run, error))
        return false;
    report(cli, run);
    if (!run->ratio->model->proposal)
        warn_if_ess_is_small(cli, run, "try --anneal");
    return true;
}

/* Draws that all miss some of the mass can still have even weights. The pilot's estimate is nearly
 * unbiased, so by Markov's inequality it is seldom 20 times too large, and resampling lets it
 * follow a part of the path that few draws reach. */
static void report_annealing(const Cli *cli, const ImportanceRun *run, const Pilot *pilot)
{
    double log_z = weight_sums_log_mean(&run->weights, run->count);
    Error advice;
    error_set(&advice, FAULT_RUN, "raise -n, or --temperatures from %zu", pilot->n_temperatures);
    report(cli, run);
    cli_stat_count(cli, "temperatures", pilot->n_temperatures);
    warn_if_ess_is_small(cli, run, advice.text);
    if (run->count >= N_LANES && pilot->log_z > log_z + log(20))
        cli_warn(cli,
                 "the draws give a log_z of %.1f, but the pilot run gave %.1f, so they have missed "
                 "most of the target; %s",
                 log_z, pilot->log_z, advice.text);
}

static bool write_annealed(const Cli *cli, const Selection *selection, const Path *path,
                           const Pilot *pilot, ImportanceRun *run, Error *error)
{
    cli_tell(cli, "annealing through %zu temperatures, in %zu stages", pilot->n_temperatures,
             pilot->schedule.n_stages);
    AnnealedSampler annealed = annealed_sampler(path, &pilot->schedule, selection);
    if (!write_batches(cli, &annealed.sampler, inspect, run, error))
        return false;
    report_annealing(cli, run, pilot);
    return true;
}

static bool sample_by_annealing(const Cli *cli, const Selection *selection, size_t n_temperatures,
                                ImportanceRun *run, Error *error)
{
    if (run->ratio->inputs.n_values > MOST_ANNEALED)
        return FAIL(error, FAULT_USAGE, "--anneal takes at most %d unknowns, and the model has %zu",
                    MOST_ANNEALED, run->ratio->inputs.n_values);
    Path path = path_of(run->ratio);
    Pilot pilot;
    bool ok = pilot_run(&path, cli->seed, n_temperatures, cli->threads, &pilot, error) &&
              write_annealed(cli, selection, &path, &pilot, run, error);
    arena_free(&pilot.schedule.arena);
    return ok;
}

static bool sample_model(const Cli *cli, const Fit *fit, const ImportanceOptions *options,
                         Error *error)
{
    Ratio ratio;
    if (!ratio_of(fit->model, &ratio, error) ||
        (options->anneal && !fit_require_exact(fit, false, "--anneal", error)))
        return false;
    warn_if_no_jacobian(cli, fit->model, "the evidence");
    warn_if_unnormalised(cli, fit->model);
    prepare(cli, &ratio);
    ImportanceRun run = {.ratio = &ratio};
    return options->anneal
               ? sample_by_annealing(cli, &fit->selection, options->n_temperatures, &run, error)
               : sample_directly(cli, &fit->selection, &run, error);
}

static bool open_and_sample(const Cli *cli, const ImportanceOptions *options, Error *error)
{
    Fit fit;
    ModelSpec spec = model_spec_of(cli, READ_AS_MODEL, options->proposal);
    spec.extra = (Source){"--for", options->estimate};
    bool ok = (options->proposal ? fit_open_any : fit_open)(&fit, cli, spec, error) &&
              sample_model(cli, &fit, options, error);
    fit_close(&fit);
    return ok;
}

static void check_options(const Cli *cli)
{
    static const char *const of_sampler[] = {"proposal", "tune", "for",       "anneal",
                                             "draws",    "keep", "likelihood"};
    for (size_t k = 0; k < COUNT_OF(of_sampler); k++) {
        cli_exclude(cli, "log-weight", of_sampler[k]);
        cli_exclude(cli, "smooth", of_sampler[k]);
    }
    cli_require(cli, "for", cli->tune.count > 0, "--tune");
    cli_exclude(cli, "anneal", "tune");
    cli_require(cli, "temperatures", cli_given(cli, "anneal"), "--anneal");
}

int main(int argc, char **argv)
{
    ImportanceOptions chosen = {0};
    const char *log_weight = NULL;
    bool smooth = false;
    const Option options[] = {
        {"proposal", "TEXT", "what to draw from, in the model language (default: the prior)",
         .text = &chosen.proposal},
        {"for", "EXPR", "have --tune serve the estimate of this mean", .text = &chosen.estimate},
        {"anneal", NULL,
         "carry each draw to the target by annealing, for a posterior that is far "
         "from its prior or has several peaks",
         .flag = &chosen.anneal},
        {"temperatures", "N", "how many --anneal goes through (default: as a pilot run finds best)",
         .count = &chosen.n_temperatures, .least = 1, .most = 1000000000},
        {"log-weight", "EXPR", "with no model: add this to each input row's log weight",
         .text = &log_weight, .replaces_model = true},
        {"smooth", NULL, "with no model: Pareto-smooth the input's weights", .flag = &smooth,
         .replaces_model = true},
    };
    const Tool tool = {
        .name = "mc-is",
        .usage = "[OPTION]... {MODEL | --log-weight EXPR | --smooth} [FILE]...",
        .summary = "Draw from a proposal and weigh each draw by the model, or change the weights "
                   "of a table's rows.",
        .example = "mc-is -n 1e5 --proposal 'x ~ normal(4, 1)' 'x ~ normal(0, 1)' | "
                   "mc-mean --unnormalized -e 'p = x > 4'",
        .takes = TAKES_BATCH_SAMPLER | TAKES_LIKELIHOOD,
        .options = options,
        .n_options = COUNT_OF(options),
    };
    Cli *cli = cli_start(&tool, argc, argv);
    check_options(cli);

    Error error;
    if (log_weight || smooth ? !importance_filter(cli, log_weight, smooth, &error)
                             : !open_and_sample(cli, &chosen, &error))
        cli_fail(cli, &error);
    return cli_finish(cli);
}
