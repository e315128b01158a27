#include "mc-ess/diagnostics.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "cli/report.h"
#include "cli/summary/flagged_variables.h"
#include "stats/pareto.h"

/* As Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021) recommend. */
enum { LEAST_ESS = 400 };

/* The default limit on the tree depth, in mc-nuts and in Stan. */
enum { USUAL_MAX_DEPTH = 10 };

/* In the order in which they are given. */
typedef enum {
    ESS_UNEQUAL_CHAINS,
    ESS_COPY,
    ESS_MISSING,
    ESS_INFINITE,
    ESS_SHORT,
    ESS_CONSTANT,
    ESS_TIED,
    ESS_NO_WEIGHT,
    ESS_NO_PARETO_K,
    ESS_HEAVY_WEIGHTS,
    ESS_UNEVEN_WEIGHTS,
    ESS_CHAINS_DISAGREE,
    ESS_HALVES_DISAGREE,
    ESS_FEW_DRAWS,
    ESS_FEW_IN_TAILS,
    ESS_CAPPED,
    ESS_WIDENED,
    ESS_DIVERGENT,
    ESS_DEEP_TREES,
    ESS_TIED_QUANTILE,
    ESS_SPARSE_QUANTILE,
    N_ESS_WARNINGS
} EssWarning;

/* A warning with a text here is about variables. The others are about all of a group's rows. */
static const struct {
    bool fails; /* --check */
    const char *text;
} ess_warning[N_ESS_WARNINGS] = {
    [ESS_COPY] = {.fails = true},
    [ESS_MISSING] =
        {true,
         "some values are missing, so every figure is NA; --drop-missing leaves their rows out"},
    [ESS_INFINITE] = {true, "some values are infinite, so the figures that need a variance are NA"},
    [ESS_SHORT] = {true, "too few draws to judge: ess needs 6 in a chain, and rhat 4"},
    [ESS_CONSTANT] =
        {false, "constant, so ess and rhat are NA; if that is not by design, the chains are stuck"},
    [ESS_TIED] = {false, "the largest 5% of the draws are all equal, so ess_tail is NA"},
    [ESS_NO_WEIGHT] = {.fails = true},
    [ESS_HEAVY_WEIGHTS] = {.fails = true},
    [ESS_UNEVEN_WEIGHTS] = {.fails = true},
    [ESS_CHAINS_DISAGREE] =
        {true, "the chains disagree or still drift (rhat is above 1.01), so the estimates "
               "cannot be trusted; run them longer, or look for a second mode with mc-is --anneal"},
    [ESS_HALVES_DISAGREE] =
        {true, "the chain's two halves disagree (rhat is above 1.01), so the estimates "
               "cannot be trusted; run it longer, with more warm-up"},
    [ESS_FEW_DRAWS] =
        {true, "worth fewer than 400 independent draws, so the estimates and their errors are "
               "rough; take more draws"},
    [ESS_FEW_IN_TAILS] =
        {true, "the tails are worth fewer than 400 independent draws, so q5 and q95 are rough; "
               "take more draws"},
    [ESS_CAPPED] = {false, "the effective size is capped at n log10(n), since an estimate above "
                           "that is unstable; mcse_mean may be too large"},
    [ESS_WIDENED] = {false, "the rows have a weak but long correlation; mcse_mean and ess_mean "
                            "allow for it, but ess_bulk and ess_tail are too large, and the errors "
                            "of any quantiles too small"},
    [ESS_DIVERGENT] = {.fails = true},
    [ESS_TIED_QUANTILE] = {false, "no draw is above the quantile, so its error is NA"},
    [ESS_SPARSE_QUANTILE] =
        {true,
         "the draws beyond the quantile are worth fewer than 10 independent ones, so neither it "
         "nor its error can be trusted; take more draws"},
};

static const EssWarning warning_of_flaw[] = {[FLAW_MISSING] = ESS_MISSING,
                                             [FLAW_INFINITE] = ESS_INFINITE,
                                             [FLAW_CONSTANT] = ESS_CONSTANT,
                                             [FLAW_SHORT] = ESS_SHORT,
                                             [FLAW_TIED] = ESS_TIED};

struct EssWarnings {
    const Cli *cli;
    FlaggedVariables variables[N_ESS_WARNINGS];
    FlaggedGroups groups[N_ESS_WARNINGS];
    bool all_constant; /* in some group; a constant fails the check only then */
};

EssWarnings *ess_warnings_new(const Cli *cli)
{
    EssWarnings *warnings = NEW(EssWarnings, 1);
    warnings->cli = cli;
    return warnings;
}

static void check_mixing(FlaggedVariables *flagged, const Summary *summary, size_t n_chains,
                         const char *name)
{
    if (summary->rhat > RHAT_LIMIT)
        flagged_variables_add(&flagged[n_chains > 1 ? ESS_CHAINS_DISAGREE : ESS_HALVES_DISAGREE],
                              "%s (rhat %.3f)", name, summary->rhat);
    if (summary->ess_bulk < LEAST_ESS)
        flagged_variables_add(&flagged[ESS_FEW_DRAWS], "%s (ess_bulk %.0f)", name,
                              floor(summary->ess_bulk));
    else if (summary->ess_tail < LEAST_ESS)
        flagged_variables_add(&flagged[ESS_FEW_IN_TAILS], "%s (ess_tail %.0f)", name,
                              floor(summary->ess_tail));
}

static void check_quantiles(FlaggedVariables *flagged, Probabilities asked,
                            const QuantileEstimate *quantile, const char *name)
{
    for (size_t k = 0; k < asked.count; k++) {
        double percent = 100 * asked.p[k], n_beyond = round(10 * quantile[k].n_beyond) / 10;
        if (n_beyond < FEWEST_BEYOND_QUANTILE)
            flagged_variables_add(&flagged[ESS_SPARSE_QUANTILE], "%s (%g beyond q%.12g)", name,
                                  n_beyond, percent);
        else if (isnan(quantile[k].mcse))
            flagged_variables_add(&flagged[ESS_TIED_QUANTILE], "%s (q%.12g)", name, percent);
    }
}

/* A no-U-turn sampler is antithetic by design, so that a cap on its draws is no fault. The warning
 * of any flaw but ties covers the variable's quantiles too. */
static void check_variable(EssWarnings *warnings, const Analysis *analysis, size_t v,
                           const char *name)
{
    const Summary *summary = &analysis->summaries[v];
    FlaggedVariables *flagged = warnings->variables;
    if (summary->flaw != FLAW_NONE)
        flagged_variables_add(&flagged[warning_of_flaw[summary->flaw]], "%s", name);
    check_mixing(flagged, summary, analysis->draws->chains.count, name);
    if (summary->capped && analysis->draws->from_nuts)
        cli_tell(warnings->cli, "the effective size of %s is capped at n log10(n)", name);
    else if (summary->capped)
        flagged_variables_add(&flagged[ESS_CAPPED], "%s", name);
    if (summary->widened)
        flagged_variables_add(&flagged[ESS_WIDENED], "%s", name);
    if (summary->flaw == FLAW_NONE || summary->flaw == FLAW_TIED)
        check_quantiles(flagged, analysis->asked, analysis->quantiles + v * analysis->asked.count,
                        name);
}

static void check_nuts(FlaggedGroups *flagged, const RowGroup *group, const Draws *draws)
{
    if (draws->n_divergent > 0)
        flagged_groups_add(
            &flagged[ESS_DIVERGENT], group,
            "%zu of %zu transitions were divergent, so the draws may miss part of the "
            "distribution; raise --target-accept, or reparameterise the model",
            draws->n_divergent, draws->n_rows);
    if (draws->deepest >= USUAL_MAX_DEPTH)
        flagged_groups_add(
            &flagged[ESS_DEEP_TREES], group,
            "%zu of %zu transitions reached a tree depth of %g; if that was the limit they "
            "were cut short, which slows mixing: raise --max-depth, or rescale the model",
            draws->n_deepest, draws->n_rows, draws->deepest);
}

static void check_lengths(FlaggedGroups *flagged, const RowGroup *group, const Chains *chains)
{
    size_t longest = chains_longest(chains), shortest = longest;
    for (size_t c = 0; c < chains->count; c++)
        if (chains_length(chains, c) < shortest)
            shortest = chains_length(chains, c);
    if (longest > shortest + 1)
        flagged_groups_add(&flagged[ESS_UNEQUAL_CHAINS], group,
                           "the chains have from %zu to %zu draws; each counts by its length",
                           shortest, longest);
}

static void check_weights(FlaggedGroups *flagged, const RowGroup *group, const Analysis *analysis)
{
    if (isnan(analysis->pareto_k))
        flagged_groups_add(&flagged[ESS_NO_PARETO_K], group, "pareto_k is NA, because %s",
                           pareto_tail_length(analysis->draws->n_rows) < SHORTEST_PARETO_TAIL
                               ? "it needs more than 20 draws"
                               : "many of the largest weights are equal");
    if (analysis->pareto_k > PARETO_K_LIMIT)
        flagged_groups_add(
            &flagged[ESS_HEAVY_WEIGHTS], group,
            "the weights have a heavy tail (pareto_k %.2f is above 0.7), so the estimates "
            "cannot be trusted; use a proposal that is wider, or closer to the target",
            analysis->pareto_k);
    if (analysis->weights.ess < LEAST_ESS)
        flagged_groups_add(
            &flagged[ESS_UNEVEN_WEIGHTS], group,
            "the weights leave the worth of %.0f independent draws, fewer than 400, so the "
            "estimates and their errors are rough; take more draws, or a closer proposal",
            floor(analysis->weights.ess));
}

void diagnose_group(EssWarnings *warnings, const RowGroup *group, const Analysis *analysis)
{
    const Draws *draws = analysis->draws;
    if (draws->log_weight && analysis->weights.total == 0) {
        flagged_groups_add(&warnings->groups[ESS_NO_WEIGHT], group,
                           "every weight is zero, so the figures are NA");
        return;
    }
    if (draws->log_weight)
        check_weights(warnings->groups, group, analysis);
    else
        check_lengths(warnings->groups, group, &draws->chains);
    if (draws->copy.fault)
        flagged_groups_add(&warnings->groups[ESS_COPY], group, "%s", draws->copy.text);
    check_nuts(warnings->groups, group, draws);
    Buffer name = {0};
    size_t n_constant = 0;
    for (size_t v = 0; v < draws->n_variables; v++) {
        check_variable(warnings, analysis, v, row_group_qualify(group, draws->name[v], &name));
        n_constant += analysis->summaries[v].flaw == FLAW_CONSTANT;
    }
    warnings->all_constant |= n_constant == draws->n_variables;
    buffer_free(&name);
}

bool ess_warnings_finish(EssWarnings *warnings)
{
    bool pass = !warnings->all_constant;
    for (EssWarning w = 0; w < N_ESS_WARNINGS; w++) {
        const char *text = ess_warning[w].text;
        bool given = text ? flagged_variables_warn(&warnings->variables[w], warnings->cli, text)
                          : flagged_groups_warn(&warnings->groups[w], warnings->cli);
        if (given && ess_warning[w].fails)
            pass = false;
    }
    free(warnings);
    return pass;
}
