#include "stats/chain_summary.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "stats/ess.h"
#include "stats/moments.h"

const Summary summary_missing = {
    NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, .flaw = FLAW_MISSING};

/* One variable's draws, in the order of chains_copy_halved(). */
typedef struct {
    const SummaryPlan *plan;
    size_t n;
    double *x;
    Ranked *sorted, *folded;
    double *series; /* room for the current transformation of x */
} SplitDraws;

/* Blom's scores: the normal quantile of (rank - 3/8)/(n + 1/4). */
SummaryPlan summary_plan(const Chains *chains, size_t n_workers)
{
    SummaryPlan plan = {.chains = chains, .halves = chains_halved(chains)};
    plan.values = NEW(double, n_workers * 2 * chains_total(chains));
    plan.ranks = NEW(Ranked, n_workers * 2 * chains_total(chains));
    size_t n = chains_total(&plan.halves);
    plan.score = NEW(double, n);
    for (size_t i = 0; i < n; i++)
        plan.score[i] = gsl_cdf_ugaussian_Pinv((1 + (double)i / 2 - 0.375) / ((double)n + 0.25));
    return plan;
}

void summary_plan_free(SummaryPlan *plan)
{
    chains_free(&plan->halves);
    free(plan->score);
    free(plan->values);
    free(plan->ranks);
}

/* Sets the series to the normal scores of `sorted`. Ties share their mean rank, and the middle
 * draws that splitting leaves out have none. */
static void score_ranks(const SplitDraws *draws, const Ranked *sorted)
{
    const double *score = draws->plan->score;
    size_t n_ranks = chains_total(&draws->plan->halves), below = 0;
    for (size_t first = 0, end = 0; first < draws->n; first = end) {
        size_t ties = 0;
        for (; end < draws->n && sorted[end].value == sorted[first].value; end++)
            ties += sorted[end].index < n_ranks;
        if (ties == 0)
            continue;
        size_t at = 2 * below + ties - 1;
        double z = at < n_ranks ? score[at] : -score[2 * n_ranks - 2 - at];
        for (size_t i = first; i < end; i++)
            draws->series[sorted[i].index] = z;
        below += ties;
    }
}

/* R-hat of the folded draws |x - median|, which shows chains that differ only in spread. Along the
 * sorted draws these fall and then rise, so the largest that remains is always at one end. */
static double folded_rhat(const SplitDraws *draws, double median)
{
    Ranked *folded = draws->folded;
    const Ranked *low = draws->sorted, *high = low + draws->n;
    for (size_t i = draws->n; i-- > 0;) {
        const Ranked *far = median - low->value > high[-1].value - median ? low++ : --high;
        folded[i] = (Ranked){fabs(far->value - median), far->index};
    }
    score_ranks(draws, folded);
    return rhat_of(draws->series, &draws->plan->halves);
}

static Mixing quantile_mixing(const SplitDraws *draws, double quantile)
{
    for (size_t i = 0; i < draws->n; i++)
        draws->series[i] = draws->x[i] <= quantile;
    return mixing_of(draws->series, &draws->plan->halves);
}

static Mixing mean_mixing(const SplitDraws *draws, double mean, double sd)
{
    for (size_t i = 0; i < draws->n; i++)
        draws->series[i] = (draws->x[i] - mean) / sd;
    return mixing_of(draws->series, &draws->plan->halves);
}

static void diagnose(const SplitDraws *draws, Summary *summary)
{
    score_ranks(draws, draws->sorted);
    Mixing bulk = mixing_of(draws->series, &draws->plan->halves);
    summary->ess_bulk = bulk.ess;
    summary->capped = bulk.capped;
    /* Where the distances are all equal, as for a fair coin, the ranks alone decide. */
    summary->rhat = isfinite(summary->median) ? fmax(bulk.rhat, folded_rhat(draws, summary->median))
                                              : bulk.rhat;
    if (summary->flaw == FLAW_INFINITE)
        return;
    Mixing mean = mean_mixing(draws, summary->mean, summary->sd);
    summary->ess_mean = mean.ess;
    summary->capped |= mean.capped;
    summary->mcse_mean = summary->sd / sqrt(summary->ess_mean);
    Mixing lower = quantile_mixing(draws, summary->q5),
           upper = quantile_mixing(draws, summary->q95);
    summary->capped |= lower.capped && upper.capped;
    if (!isnan(lower.ess) && !isnan(upper.ess))
        summary->ess_tail = fmin(lower.ess, upper.ess);
    else if (summary->flaw == FLAW_NONE)
        summary->flaw = FLAW_TIED;
}

static Summary describe(const SplitDraws *draws)
{
    Summary summary = summary_missing;
    size_t n = draws->n;
    summary.q5 = sorted_quantile(draws->sorted, n, 0.05);
    summary.median = sorted_quantile(draws->sorted, n, 0.5);
    summary.q95 = sorted_quantile(draws->sorted, n, 0.95);
    double least = draws->sorted[0].value, most = draws->sorted[n - 1].value;
    if (isinf(least) || isinf(most)) {
        summary.mean = least + most;
        summary.flaw = FLAW_INFINITE;
        return summary;
    }
    Moments moments = moments_of(draws->x, n);
    summary.mean = moments_mean(moments);
    summary.sd = moments_sd(moments, moments.weight - 1);
    bool is_short = chains_longest(&draws->plan->halves) < SHORTEST_FOR_ESS;
    summary.flaw = is_short ? FLAW_SHORT : least == most ? FLAW_CONSTANT : FLAW_NONE;
    return summary;
}

Summary summarise_chains(const SummaryPlan *plan, size_t worker, const double *x)
{
    size_t n = chains_total(plan->chains);
    for (size_t i = 0; i < n; i++)
        if (isnan(x[i]))
            return summary_missing;
    double *values = plan->values + worker * 2 * n;
    Ranked *ranks = plan->ranks + worker * 2 * n;
    SplitDraws draws = {plan, n, values, ranks, ranks + n, values + n};
    chains_copy_halved(plan->chains, x, draws.x);
    sort_into(draws.x, n, draws.sorted, draws.folded);
    Summary summary = describe(&draws);
    if (summary.sd != 0 && chains_longest(&plan->halves) >= SHORTEST_FOR_RHAT)
        diagnose(&draws, &summary);
    return summary;
}
