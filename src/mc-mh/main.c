/* mc-mh: Metropolis-Hastings and Langevin chains. */
#include <math.h>

#include "cli/fit/chain_output.h"
#include "cli/fit/fit.h"
#include "cli/fit/likelihood_trial.h"
#include "cli/fit/series_fit.h"
#include "cli/report.h"
#include "mc-mh/pmmh.h"
#include "mcmc/adaptive_mh.h"
#include "smc/linear_gaussian.h"

enum { MAX_BATCH = 10000000, FEWEST_ADVISED = 20 };

/* PMMH is most efficient when the estimate of the log likelihood has an sd of 1 to 1.7 (Doucet,
 * Pitt, Deligiannidis and Kohn 2015). The variance falls as one over the number of particles. */
static const double BEST_NOISE = 1.2, MOST_NOISE = 2;

/* These are the values of MhMethod, and then a random walk that is mixed. */
enum { METHOD_MIXED = MH_SGLD + 1 };
static const char *const method_names[] = {"rw", "mala", "ula", "sgld", "mixed", NULL};

/* A likelihood from another program is costly, so by default it gets the method that needs it least
 * often. */
static void choose_method(const Cli *cli, unsigned method, MhOptions *options)
{
    bool is_tuned = !cli_given(cli, "step") && !cli_given(cli, "proposal");
    if (method == METHOD_MIXED && !is_tuned)
        cli_usage_error(cli,
                        "--method mixed tunes its own moves, so takes no --step or --proposal");
    options->mixed =
        cli_given(cli, "method") ? method == METHOD_MIXED : cli->likelihood && is_tuned;
    options->method = options->mixed ? MH_WALK : (MhMethod)method;
}

static void check_options(const Cli *cli, MhMethod method)
{
    cli_exclude(cli, "proposal", "step");
    cli_require(cli, "proposal", method == MH_WALK, "--method rw");
    cli_require(cli, "particles", method == MH_WALK, "--method rw or mixed");
    cli_exclude(cli, "kalman", "particles");
    cli_exclude(cli, "likelihood", "particles");
    cli_exclude(cli, "likelihood", "kalman");
    cli_require(cli, "kalman", method == MH_WALK, "--method rw or mixed");
    cli_require(cli, "batch", method == MH_SGLD, "--method sgld");
    if (mh_is_unadjusted(method) && !cli_given(cli, "step"))
        cli_usage_error(cli, "--method %s needs --step, which sets its bias", method_names[method]);
    if (method == MH_SGLD && !cli_given(cli, "batch"))
        cli_usage_error(cli, "--method sgld needs --batch");
}

/* A fixed step or a proposal is on the model's own scale. Adapted moves are on the free scale. */
static Scale scale_for(const Model *model, const MhOptions *options, CentringChoice centring)
{
    if (options->step > 0 || model->proposal)
        return SCALE_NATURAL;
    return centring == CENTRING_AUTO ? SCALE_LEARNT : SCALE_FREE;
}

/* Writes the table, and frees the target. */
static bool run_chains(const Cli *cli, const Fit *fit, Target *target, MhOptions options,
                       Error *error)
{
    warn_if_unreachable(cli, fit->model, true);
    options.warmup = chain_warmup(cli);
    options.given_start = fit->starts.count > 0;
    Kernel **kernels = ARENA_NEW(&fit->model->graph->arena, Kernel *, cli->chains);
    for (size_t c = 0; c < cli->chains; c++)
        kernels[c] = mh_kernel(target, &options);
    ChainStats stats;
    ChainColumns columns = {fit->selection.name, fit->selection.count,
                            (const char *[]){"lp__", NULL}};
    bool ran = chain_output(cli, &fit->starts, kernels, &columns, &stats, error);
    fit_tell_centring(cli, target);
    target->free(target);
    if (ran && mh_is_unadjusted(options.method) && stats.accepted < (double)stats.proposals)
        cli_warn(cli, "%.0f moves went out of bounds and were not made, which adds to the bias",
                 (double)stats.proposals - stats.accepted);
    return ran;
}

/* `batch` is 0 except for SGLD. */
static bool sample(const Cli *cli, const Fit *fit, MhOptions options, CentringChoice centring,
                   size_t batch, Error *error)
{
    if (mh_is_unadjusted(options.method) && !fit_all_continuous(fit, "this method", error))
        return false;
    if (options.method != MH_WALK && !fit_require_exact(fit, true, "this method", error))
        return false;
    options.noisy = fit->model->external && fit->model->external->is_noisy;
    if (batch > 0 && !fit->table)
        return FAIL(error, FAULT_USAGE, "--batch needs data to take rows from");
    Target *target = fit_target(fit, scale_for(fit->model, &options, centring), batch, error);
    return target && run_chains(cli, fit, target, options, error);
}

static bool sample_statics(const Cli *cli, const SeriesFit *fit, MhOptions options, Error *error)
{
    Scale scale = scale_for(fit->statics.model, &options, CENTRING_WRITTEN);
    Target *target = series_fit_target(fit, scale, error);
    return target && run_chains(cli, &fit->statics, target, options, error);
}

static LikelihoodNoise pooled(const LikelihoodNoise *noise, size_t n_chains)
{
    LikelihoodNoise all = {0};
    for (size_t c = 0; c < n_chains; c++) {
        all.squares += noise[c].squares;
        all.df += noise[c].df;
        all.n_runs += noise[c].n_runs;
        all.n_lost += noise[c].n_lost;
        all.n_undefined += noise[c].n_undefined;
    }
    return all;
}

static const char *noise_remedy(Arena *arena, double n_needed)
{
    if (n_needed > MAX_PARTICLES)
        return "that would take more particles than are allowed, so guide the states with a "
               "--proposal, or allow the "
               "observations more noise";
    return arena_format(arena, "try --particles %.0f", n_needed);
}

static void report_noise(const Cli *cli, const StateSpace *space, LikelihoodNoise noise,
                         size_t n_particles)
{
    const char *or_exact =
        space_is_linear(space) ? "; this model is linear-Gaussian, so --kalman has no noise" : "";
    double sd = sqrt(noise.squares / noise.df), excess = sd / BEST_NOISE;
    double needed = ceil(excess * excess * (double)n_particles);
    needed = needed < FEWEST_ADVISED ? FEWEST_ADVISED : needed;
    double advised = needed > MAX_PARTICLES ? MAX_PARTICLES : needed;
    cli_stat_count(cli, "particles", n_particles);
    cli_stat(cli, "log_lik_sd", sd);
    cli_stat(cli, "particles_advised", advised);
    if (sd > MOST_NOISE)
        cli_warn(cli,
                 "the estimate of the log likelihood is noisy, with an sd of %.2g, so the chain "
                 "will stick; %s%s",
                 sd, noise_remedy(&space->graph->arena, needed), or_exact);
    else if (noise.df > 0)
        cli_tell(cli,
                 "the estimate of the log likelihood has an sd of %.2g; about %.0f particles "
                 "would be the most efficient%s",
                 sd, advised, or_exact);
    if (noise.n_lost > noise.n_runs / 4)
        cli_warn(cli,
                 "the filter lost all of its particles in %zu of %zu trials; use more --particles",
                 noise.n_lost, noise.n_runs);
    if (noise.n_undefined)
        cli_warn(cli,
                 "the model was not defined for %zu particles, which got no weight; mc-pf with -v "
                 "values tells where",
                 noise.n_undefined);
}

/* A proposal's statements for static unknowns make the chain's moves, and those for states guide
 * the filter. */
static bool sample_by_particles(const Cli *cli, SeriesFit *fit, MhOptions options,
                                size_t n_particles, Error *error)
{
    const StateSpace *space = &fit->series.space;
    PmmhOptions pmmh = {.particles = {n_particles, RESAMPLE_SYSTEMATIC, USUAL_THRESHOLD,
                                      cli->threads, chain_seed(cli, &fit->statics.starts)},
                        .inputs = fit->stored.inputs,
                        .n_rows = fit->stored.count,
                        .noise = ARENA_NEW(&space->graph->arena, LikelihoodNoise, cli->chains)};
    fit->likelihood = pmmh_likelihood(space, &pmmh, error);

    /* A single chain leaves the threads to its filter. */
    Cli for_chains = *cli;
    for_chains.threads = cli->chains > 1 ? cli->threads : 1;
    options.noisy = true;
    if (!fit->likelihood || !sample_statics(&for_chains, fit, options, error))
        return false;
    report_noise(cli, space, pooled(pmmh.noise, cli->chains), n_particles);
    return true;
}

int main(int argc, char **argv)
{
    MhOptions mh = {0};
    unsigned method = MH_WALK;
    const char *proposal = NULL;
    size_t batch = 0, particles = 0;
    CentringChoice centring = CENTRING_AUTO;
    bool kalman = false;
    const Option options[] = {
        {"method", "NAME", "the kind of move (default rw, or mixed with --likelihood)",
         .choice = &method, .choices = method_names},
        {"step", "S", "a fixed step: for rw, the proposal's standard deviation (default: tuned)",
         .real = &mh.step, .domain = OPTION_POSITIVE},
        {"proposal", "TEXT", "a proposal of your own, in the model language", .text = &proposal},
        centring_option(&centring),
        {"batch", "K", "rows for each gradient of sgld", .count = &batch, .least = 1,
         .most = MAX_BATCH},
        {"particles", "N",
         "sample only the static unknowns of a time series, with a particle filter for its states",
         .count = &particles, .least = 1, .most = MAX_PARTICLES},
        {"kalman", NULL, "the same for a linear-Gaussian series, with its exact likelihood",
         .flag = &kalman},
    };
    const Tool tool = {
        .name = "mc-mh",
        .usage = "[OPTION]... MODEL [FILE]...",
        .summary = "Draw from a posterior by Metropolis-Hastings. By default it is a random walk "
                   "that finds its own start, and learns its scale and shape in warm-up.",
        .example = "mc-mh -n 20000 'a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, s)' "
                   "cars.tsv | mc-ess",
        .takes = TAKES_CHAIN_FIT | TAKES_LIKELIHOOD,
        .options = options,
        .n_options = COUNT_OF(options),
    };
    Cli *cli = cli_start(&tool, argc, argv);
    choose_method(cli, method, &mh);
    check_options(cli, mh.method);

    ModelSpec spec = model_spec_of(cli, READ_AS_MODEL, proposal);
    Error error;
    bool ran;
    if (particles) {
        SeriesFit fit;
        ran = series_fit_open_particles(&fit, cli, spec, &error) &&
              sample_by_particles(cli, &fit, mh, particles, &error);
        series_fit_close(&fit);
    } else if (kalman) {
        SeriesFit fit;
        ran = series_fit_open_kalman(&fit, cli, spec, &error) &&
              sample_statics(cli, &fit, mh, &error);
        series_fit_close(&fit);
    } else {
        Fit fit;
        ran = fit_open(&fit, cli, spec, &error) && sample(cli, &fit, mh, centring, batch, &error);
        fit_close(&fit);
    }
    if (!ran)
        cli_fail(cli, &error);
    return cli_finish(cli);
}
