#include "cli/fit/chain_report.h"

#include <inttypes.h>
#include <math.h>

#include "cli/report.h"
#include "stats/chain_summary.h"

/* A chain that accepts less than this share has as good as stood still. */
static const double LOW_ACCEPTANCE = 0.01;
enum { FEWEST_TO_JUDGE = 200 };

static bool hardly_moved(const ChainStats *stats)
{
    return stats->proposals >= FEWEST_TO_JUDGE &&
           stats->accepted < LOW_ACCEPTANCE * (double)stats->proposals;
}

static bool is_first(bool *has_been)
{
    bool first = !*has_been;
    *has_been = true;
    return first;
}

/* Each kind of warning is given once, for the first chain that needs it. Warm-up's other findings
 * about a stuck chain are only symptoms. */
static void warn_of_chains(const Cli *cli, Kernel *const *kernels)
{
    bool warned = false, stuck = false, still = false, rival = false;
    for (size_t c = 0; c < cli->chains; c++) {
        const Kernel *kernel = kernels[c];
        const ChainStats *stats = &kernel->stats;
        if (kernel->is_stuck && is_first(&stuck))
            cli_warn(cli,
                     "chain %zu: it got stuck in each of %u warm-ups, so its draws mean little; "
                     "the posterior may have a funnel or a hard edge, or be improper; try priors "
                     "that keep scales away from 0, another --init, or mc-gibbs",
                     c + 1, kernel->n_restarts + 1);
        if (kernel->warning && !kernel->is_stuck && is_first(&warned))
            cli_warn(cli, "chain %zu: %s", c + 1, kernel->warning);
        if (hardly_moved(stats) && is_first(&still))
            cli_warn(cli,
                     "chain %zu: only %.0f of %" PRIu64 " proposals were accepted, so its draws "
                     "say little about the posterior",
                     c + 1, stats->accepted, stats->proposals);
        if (kernel->has_rival_peak && is_first(&rival))
            cli_warn(cli,
                     "chain %zu: its search for a start found separate peaks, and a chain seldom "
                     "moves between those, so the draws may give them the wrong weights; mc-is "
                     "--anneal can weigh them",
                     c + 1);
    }
}

void report_chains(const Cli *cli, Kernel *const *kernels, const ChainStats *stats)
{
    uint64_t warmup = 0;
    for (size_t c = 0; c < cli->chains; c++)
        warmup = kernels[c]->warmup > warmup ? kernels[c]->warmup : warmup;
    cli_stat_count(cli, "warmup", warmup);
    cli_tell(cli, "warm-up: %" PRIu64 " transitions", warmup);
    for (size_t c = 0; c < cli->chains; c++)
        if (kernels[c]->n_restarts > 0)
            cli_tell(cli, "chain %zu got stuck, and needed %u warm-ups", c + 1,
                     kernels[c]->n_restarts + 1);
    if (stats->proposals > 0) {
        cli_stat(cli, "acceptance_rate", stats->accepted / (double)stats->proposals);
        cli_tell(cli, "acceptance rate: %.3f", stats->accepted / (double)stats->proposals);
    }
    cli_stat_count(cli, "undefined", stats->undefined);

    warn_of_chains(cli, kernels);
    if (stats->undefined > 0)
        cli_warn(cli,
                 "the log density was NaN at %" PRIu64
                 " points, which were rejected; the first: %s",
                 stats->undefined, stats->why_undefined.text);
}

static void explain_shortfall(const Cli *cli, const char *const *variables, uint64_t n_rows,
                              StoppingVerdict verdict)
{
    Error why;
    if (verdict.weakest == NOT_FOUND)
        error_set(&why, FAULT_RUN, "no variable has varied enough to be judged");
    else if (verdict.rhat > RHAT_LIMIT)
        error_set(&why, FAULT_RUN,
                  "%s has an effective size of %.0f, and the chains disagree on it (rhat %.3f)",
                  variables[verdict.weakest], verdict.ess, verdict.rhat);
    else
        error_set(&why, FAULT_RUN, "%s has an effective size of about %.0f; try -n %.0f",
                  variables[verdict.weakest], verdict.ess, 2 * verdict.growth * (double)n_rows);
    cli_fall_short(cli, "--until-ess %zu was not met with %" PRIu64 " rows for each chain: %s",
                   cli->until_ess, n_rows, why.text);
}

void report_stopping(const Cli *cli, const char *const *variables, uint64_t n_rows,
                     StoppingVerdict verdict)
{
    cli_stat_count(cli, "draws", n_rows);
    if (verdict.not_finite != NOT_FOUND)
        cli_warn(cli, "--until-ess passed over %s, which is not always finite",
                 variables[verdict.not_finite]);
    if (verdict.growth > 1)
        explain_shortfall(cli, variables, n_rows, verdict);
    else
        cli_tell(cli, "--until-ess was met with %" PRIu64 " rows for each chain", n_rows);
}
