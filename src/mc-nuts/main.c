/* mc-nuts: no-U-turn Hamiltonian chains. */
#include <inttypes.h>
#include <math.h>

#include "cli/fit/chain_output.h"
#include "cli/fit/fit.h"
#include "cli/fit/likelihood_trial.h"
#include "cli/report.h"
#include "mcmc/adaptive_nuts.h"
#include "mcmc/nuts.h"

static const char *const metric_names[] = {"auto", "diag", "low-rank", "dense", NULL};

/* Above this, a higher --target-accept is not worth advising. */
static const double HIGHEST_ADVISED = 0.999;

/* Whether the prior of an array or vector has a parameter that is unknown. */
static bool is_hierarchical(const Model *model)
{
    for (const Unknown *own = model->unknown; own < model->unknown + model->n_unknowns; own++)
        for (size_t k = 0; k < own->law.n_params; k++)
            if ((own->length > 1 || own->naming->element) && !node_is_const(own->law.param[k]))
                return true;
    return false;
}

static const char *divergence_remedy(const Model *model, double accept_rate)
{
    const char *rewrite = is_hierarchical(model)
                              ? "write an effect with an unknown scale as mu + tau*z"
                              : "use mc-gibbs if the density has a step or a hard edge";
    if (accept_rate > HIGHEST_ADVISED)
        return rewrite;
    return arena_format(&model->graph->arena, "try a --target-accept nearer to 1 than %.3g, or %s",
                        accept_rate, rewrite);
}

static void report_trajectories(const Cli *cli, const Model *model, const ChainStats *stats,
                                const NutsOptions *options)
{
    cli_stat_count(cli, "gradients", stats->leapfrogs);
    cli_stat_count(cli, "divergent", stats->divergent);
    cli_stat_count(cli, "max_depth_hits", stats->max_depth_hits);
    double accept_rate = fmax(options->target_accept, stats->accepted / (double)stats->proposals);
    if (stats->divergent > 0)
        cli_warn(cli,
                 "%" PRIu64 " of %" PRIu64 " transitions were divergent, so the draws may miss a "
                 "narrow part of the posterior; %s",
                 stats->divergent, stats->proposals, divergence_remedy(model, accept_rate));
    /* No depth would free a stuck chain, and that has had its own warning. */
    if (stats->max_depth_hits > 0 && stats->stuck_chains == 0)
        cli_warn(cli,
                 "%" PRIu64 " of %" PRIu64 " trajectories were cut short by --max-depth %u, so "
                 "the chains may mix slowly",
                 stats->max_depth_hits, stats->proposals, options->max_depth);
}

static bool sample(const Cli *cli, const Fit *fit, NutsOptions options, CentringChoice centring,
                   Error *error)
{
    if (!fit_all_continuous(fit, cli->tool->name, error) ||
        !fit_require_exact(fit, true, cli->tool->name, error))
        return false;
    Target *target =
        fit_target(fit, centring == CENTRING_AUTO ? SCALE_LEARNT : SCALE_FREE, 0, error);
    options.warmup = chain_warmup(cli);
    Kernel **kernels = ARENA_NEW(&fit->model->graph->arena, Kernel *, cli->chains);
    for (size_t c = 0; c < cli->chains; c++)
        kernels[c] = nuts_kernel(target, &options);
    ChainStats stats;
    ChainColumns columns = {fit->selection.name, fit->selection.count, nuts_columns};
    bool ran = chain_output(cli, &fit->starts, kernels, &columns, &stats, error);
    fit_tell_centring(cli, target);
    target->free(target);
    if (ran)
        report_trajectories(cli, fit->model, &stats, &options);
    return ran;
}

int main(int argc, char **argv)
{
    NutsOptions nuts = NUTS_DEFAULTS;
    size_t max_depth = nuts.max_depth;
    CentringChoice centring = CENTRING_AUTO;
    const Option options[] = {
        centring_option(&centring),
        {"metric", "KIND", "what warm-up learns of the posterior's shape", .choice = &nuts.metric,
         .choices = metric_names},
        {"target-accept", "P",
         "the acceptance rate to tune the step to (default: 0.8 to 0.96, as needed)",
         .real = &nuts.target_accept, .domain = OPTION_FRACTION},
        {"max-depth", "K", "the most doublings of a trajectory (default 10)", .count = &max_depth,
         .least = 1, .most = MAX_TREE_DEPTH},
    };
    const Tool tool = {
        .name = "mc-nuts",
        .usage = "[OPTION]... MODEL [FILE]...",
        .summary = "Draw from a posterior of continuous unknowns with the no-U-turn sampler.",
        .example = "mc-nuts --chains 4 'a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, "
                   "s)' cars.tsv | mc-ess",
        .takes = TAKES_CHAIN_FIT | TAKES_LIKELIHOOD,
        .options = options,
        .n_options = COUNT_OF(options),
    };
    Cli *cli = cli_start(&tool, argc, argv);
    nuts.max_depth = (unsigned)max_depth;

    Fit fit;
    Error error;
    bool ran = fit_open(&fit, cli, model_spec_of(cli, READ_AS_MODEL, NULL), &error) &&
               sample(cli, &fit, nuts, centring, &error);
    fit_close(&fit);
    if (!ran)
        cli_fail(cli, &error);
    return cli_finish(cli);
}
