/* Each chain is cut into batches, which double in length when there are too many. Of each batch
 * the sum is kept, and the first draw. The batch means give the error of the mean, however long the
 * run. The first draws are a thinned chain, which gives the diagnostics that need ranks. */
#include "mcmc/stopping_rule.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "stats/chain_summary.h"
#include "stats/ess.h"
#include "stats/moments.h"

/* The batches of all the chains hold about SHARED_VALUES sums, within these limits. */
enum { SHARED_VALUES = 1 << 18, FEWEST_BATCHES = 4096, MOST_BATCHES = 32768, FEWEST_IN_CHAIN = 64 };

/* A rule that looked at every row would stop at the first lucky estimate. So the chains grow by at
 * least this factor between two looks. */
static const double LEAST_GROWTH = 1.1, MOST_GROWTH = 2;

/* An estimate of an effective size N has a standard error of about this times sqrt(N). The estimate
 * must exceed the target by one such error. */
static const double ESS_ERROR = 3;

struct StoppingRule {
    size_t n_chains, n_variables, most_batches; /* the last is for each chain, and is even */
    double target;
    unsigned shift;      /* a batch has 2^shift rows */
    uint64_t *n_rows;    /* of each chain */
    Moments *moments;    /* of each variable */
    double *efficiency;  /* of each variable's ranks, when the batches last doubled */
    double *origin;      /* the sums are of x - origin, so that a large offset costs no digits */
    double *sum, *first; /* [batch][chain][variable] */
};

static size_t clamped(size_t n, size_t least, size_t most)
{
    return n < least ? least : n > most ? most : n;
}

StoppingRule *stopping_rule_new(size_t n_chains, size_t n_variables, double target)
{
    size_t in_all = clamped(SHARED_VALUES / (n_variables + 1), FEWEST_BATCHES, MOST_BATCHES);
    size_t most_batches = clamped(in_all / n_chains / 2 * 2, FEWEST_IN_CHAIN, MOST_BATCHES);
    StoppingRule *rule = NEW(StoppingRule, 1);
    *rule = (StoppingRule){n_chains,
                           n_variables,
                           most_batches,
                           fmax(target, LEAST_TARGET_ESS),
                           .n_rows = NEW(uint64_t, n_chains),
                           .moments = NEW(Moments, n_variables),
                           .efficiency = NEW(double, n_variables),
                           .origin = NEW(double, n_variables),
                           .sum = NEW(double, (most_batches * n_chains) * n_variables),
                           .first = NEW(double, (most_batches * n_chains) * n_variables)};
    return rule;
}

void stopping_rule_free(StoppingRule *rule)
{
    if (!rule)
        return;
    free(rule->n_rows);
    free(rule->moments);
    free(rule->efficiency);
    free(rule->origin);
    free(rule->sum);
    free(rule->first);
    free(rule);
}

static size_t cell(const StoppingRule *rule, size_t batch, size_t chain)
{
    return (batch * rule->n_chains + chain) * rule->n_variables;
}

/* The first chain is never behind another. */
void stopping_rule_archive(StoppingRule *rule, Archive *archive)
{
    ARCHIVE(archive, rule->shift);
    ARCHIVE_ARRAY(archive, rule->n_rows, rule->n_chains);
    ARCHIVE_ARRAY(archive, rule->moments, rule->n_variables);
    ARCHIVE_ARRAY(archive, rule->efficiency, rule->n_variables);
    ARCHIVE_ARRAY(archive, rule->origin, rule->n_variables);
    size_t n_begun = clamped((rule->n_rows[0] >> rule->shift) + 1, 0, rule->most_batches);
    ARCHIVE_ARRAY(archive, rule->sum, cell(rule, n_begun, 0));
    ARCHIVE_ARRAY(archive, rule->first, cell(rule, n_begun, 0));
}

/* What is needed to judge one variable at a time, from the complete batches. */
typedef struct {
    const StoppingRule *rule;
    Chains batches;
    SummaryPlan plan;
    double *series, *halved;
} BatchJudge;

/* A chain may be a block ahead of the last, so only the batches that all have are used. */
static BatchJudge *judge_new(const StoppingRule *rule)
{
    size_t n_chains = rule->n_chains, length = rule->n_rows[n_chains - 1] >> rule->shift;
    BatchJudge *judge = NEW(BatchJudge, 1);
    *judge = (BatchJudge){
        rule, {n_chains, NEW(size_t, n_chains + 1)}, .series = NEW(double, 2 * length * n_chains)};
    for (size_t c = 0; c <= n_chains; c++)
        judge->batches.start[c] = c * length;
    judge->plan = summary_plan(&judge->batches, 1);
    judge->halved = judge->series + length * n_chains;
    return judge;
}

static void judge_free(BatchJudge *judge)
{
    summary_plan_free(&judge->plan);
    chains_free(&judge->batches);
    free(judge->series);
    free(judge);
}

static double sd_of(const StoppingRule *rule, size_t v)
{
    return moments_sd(rule->moments[v], rule->moments[v].weight - 1);
}

static void gather(const BatchJudge *judge, const double *cells, size_t v, double unit)
{
    for (size_t c = 0, i = 0; c < judge->batches.count; c++)
        for (size_t b = 0; b < chains_length(&judge->batches, c); b++)
            judge->series[i++] = cells[cell(judge->rule, b, c) + v] / unit;
}

/* The batch means are in units of the variable's sd, so this is 1 over the variance of their mean.
 */
static double ess_of_mean(const BatchJudge *judge, size_t v)
{
    const StoppingRule *rule = judge->rule;
    gather(judge, rule->sum, v, ldexp(sd_of(rule, v), (int)rule->shift));
    chains_copy_halved(&judge->batches, judge->series, judge->halved);
    Mixing mixing = mixing_of(judge->halved, &judge->plan.halves);
    return mixing.variance > 0 ? mixing.ess / mixing.variance : INFINITY;
}

static Summary summarise_thinned(const BatchJudge *judge, size_t v)
{
    gather(judge, judge->rule->first, v, 1);
    return summarise_chains(&judge->plan, 0, judge->series);
}

/* The lesser effective size of the bulk and the tails, for each row. Thinning loses little of it
 * while the thinned draws are still well correlated. After that they can show only a lower limit,
 * and the last good figure stands. */
static double efficiency_of_ranks(const BatchJudge *judge, size_t v, Summary thinned)
{
    const StoppingRule *rule = judge->rule;
    double n = (double)chains_total(&judge->batches),
           ess = fmin(thinned.ess_bulk, thinned.ess_tail);
    double efficiency = ess / ldexp(n, (int)rule->shift);
    return rule->shift == 0 || ess < n / 2 ? efficiency : fmax(efficiency, rule->efficiency[v]);
}

static void note_efficiencies(StoppingRule *rule)
{
    BatchJudge *judge = judge_new(rule);
    for (size_t v = 0; v < rule->n_variables; v++)
        rule->efficiency[v] = efficiency_of_ranks(judge, v, summarise_thinned(judge, v));
    judge_free(judge);
}

static void double_batch_length(StoppingRule *rule)
{
    size_t width = cell(rule, 1, 0), half = rule->most_batches / 2;
    note_efficiencies(rule);
    for (size_t b = 0; b < half; b++)
        for (size_t i = 0, from = 2 * b * width; i < width; i++, from++) {
            rule->sum[b * width + i] = rule->sum[from] + rule->sum[from + width];
            rule->first[b * width + i] = rule->first[from];
        }
    memset(rule->sum + half * width, 0, half * width * sizeof(double));
    rule->shift++;
}

static void add_row(StoppingRule *rule, size_t chain, const double *x)
{
    uint64_t row = rule->n_rows[chain];
    if (row == 0 && chain == 0)
        memcpy(rule->origin, x, rule->n_variables * sizeof *x);
    if (row >> rule->shift == rule->most_batches)
        double_batch_length(rule);
    size_t batch = row >> rule->shift, at = cell(rule, batch, chain);
    if (row == batch << rule->shift)
        memcpy(rule->first + at, x, rule->n_variables * sizeof *x);
    for (size_t v = 0; v < rule->n_variables; v++)
        rule->sum[at + v] += x[v] - rule->origin[v];
    rule->n_rows[chain]++;
}

void stopping_rule_add(StoppingRule *rule, const ChainBlock *block)
{
    size_t n = block->n_rows;
    double *weight = NEW(double, 2 * n), *column = weight + n;
    for (size_t r = 0; r < n; r++) {
        weight[r] = (double)block->copies[r];
        for (size_t copy = 0; copy < block->copies[r]; copy++)
            add_row(rule, block->chain, block->values + r * block->n_columns);
    }
    for (size_t v = 0; v < rule->n_variables; v++) {
        for (size_t r = 0; r < n; r++)
            column[r] = block->values[r * block->n_columns + v];
        moments_merge(&rule->moments[v], moments_weighted(column, weight, n));
    }
    free(weight);
}

static double growth_for(double ess, double target)
{
    return (target + ESS_ERROR * sqrt(target)) / ess;
}

/* The square of R-hat exceeds 1 by about the inverse of a chain's effective size. */
static void judge_by_ranks(const BatchJudge *judge, size_t v, double ess, StoppingVerdict *verdict)
{
    const StoppingRule *rule = judge->rule;
    Summary summary = summarise_thinned(judge, v);
    double n_rows = ldexp((double)chains_total(&judge->batches), (int)rule->shift);
    ess = fmin(ess, n_rows * efficiency_of_ranks(judge, v, summary));
    double for_rhat = (pow(summary.rhat, 2) - 1) / (pow(RHAT_LIMIT, 2) - 1);
    double growth = fmax(growth_for(ess, rule->target), for_rhat);
    if (growth > verdict->growth)
        *verdict = (StoppingVerdict){growth, v, ess, summary.rhat, verdict->not_finite};
}

/* Ranks are costly, so only the weakest mean is ranked until all the means have met the target. */
static void judge_variables(const BatchJudge *judge, StoppingVerdict *verdict)
{
    const StoppingRule *rule = judge->rule;
    double *ess = NEW(double, rule->n_variables), least = INFINITY;
    for (size_t v = 0; v < rule->n_variables; v++) {
        double sd = sd_of(rule, v);
        if (!isfinite(sd) && verdict->not_finite == NOT_FOUND)
            verdict->not_finite = v;
        ess[v] = sd > 0 && isfinite(sd) ? ess_of_mean(judge, v) : NAN;
        least = fmin(least, ess[v]);
    }
    bool means_will_do = growth_for(least, rule->target) <= 1;
    for (size_t v = 0; v < rule->n_variables; v++)
        if (means_will_do ? !isnan(ess[v]) : ess[v] == least)
            judge_by_ranks(judge, v, ess[v], verdict);
    free(ess);
}

StoppingVerdict stopping_rule_judge(const StoppingRule *rule)
{
    StoppingVerdict verdict = {0, NOT_FOUND, NAN, NAN, .not_finite = NOT_FOUND};
    if ((rule->n_rows[0] >> rule->shift) / 2 >= SHORTEST_FOR_ESS) {
        BatchJudge *judge = judge_new(rule);
        judge_variables(judge, &verdict);
        judge_free(judge);
    }
    if (verdict.weakest == NOT_FOUND)
        verdict.growth = INFINITY;
    return verdict;
}

uint64_t stopping_rule_next(uint64_t n_rows, StoppingVerdict verdict)
{
    return (uint64_t)ceil((double)n_rows * fmax(LEAST_GROWTH, fmin(verdict.growth, MOST_GROWTH)));
}
