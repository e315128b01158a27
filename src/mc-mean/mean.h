/* What the files of mc-mean share. The estimators themselves are in mean_stream.h. */
#ifndef MC_MEAN_MEAN_H
#define MC_MEAN_MEAN_H

#include "cli/summary/row_groups.h"
#include "cli/summary/row_watch.h"
#include "mc-mean/mean_stream.h"

typedef struct {
    SummaryRequest request;
    bool unnormalized, log_z, running, merge;
    double level;
    double truth;    /* NaN if there is none */
    double until_se; /* 0 if there is none */
} MeanOptions;

/* The summary of one group's rows, or of all the rows. */
typedef struct {
    RowWatch watch;
    MeanStream estimates; /* of the variables, and then of log_z */
    size_t n_written;     /* how many rows had been added when the estimates were last written */
} MeanSummary;

static inline const char *mean_name(const SummaryVariables *variables, size_t v)
{
    return v < variables->count ? variables->name[v] : "log_z";
}

/* warnings.c: gathers the estimates that cannot be trusted in all the groups, so that each kind of
 * warning is given once. */

typedef struct MeanWarnings MeanWarnings;

MeanWarnings *mean_warnings_new(const SummaryVariables *variables);
void mean_check_group(MeanWarnings *warnings, const RowGroup *group, const MeanSummary *summary);
void mean_warnings_finish(MeanWarnings *warnings); /* gives them, and frees them */

/* until_se.c: stops the reading once every estimate is precise enough. */

typedef struct {
    double target;
    size_t n_rows, next_look; /* the caller counts the rows, and looks when these are equal */
    size_t n_expected;        /* or ENDLESS */
    Error shortfall;
} UntilSe;

/* Whether to stop. If not, it plans the next look. */
bool until_se_look(UntilSe *until, const SummaryVariables *variables, RowGroups *groups);

/* Once the reading has ended, for whatever reason, each group is checked against the target. */
void until_se_check(UntilSe *until, const SummaryVariables *variables, const RowGroup *group);
void until_se_finish(const UntilSe *until, const Cli *cli);

/* merge.c: reads the summaries of shards, and writes the summary of them all. */
bool mean_merge(const Cli *cli, const MeanOptions *options, Error *error);

/* table.c: the table that mc-mean writes, and reads again for --merge. */

/* The numbers of a row. Those from MEAN_LOG_TOTAL on are what --merge needs of weighted draws. */
typedef enum {
    MEAN_N,
    MEAN_MEAN,
    MEAN_SD,
    MEAN_SE,
    MEAN_LOWER,
    MEAN_UPPER,
    MEAN_BIAS,
    MEAN_RMSE,
    MEAN_REL_ERROR,
    MEAN_LOG_TOTAL,
    MEAN_ESS,
    MEAN_CENTRE,
    MEAN_CHAINS,
    N_MEAN_FIELDS
} MeanField;

extern const char *const mean_field_names[N_MEAN_FIELDS];

typedef struct {
    const MeanOptions *options;
    bool has[N_MEAN_FIELDS];
    Sink sink; /* for the caller to flush and to close */
} MeanTable;

/* `weighted` is whether any row will be MEAN_WEIGHTED or MEAN_LOG_Z. `by` names the column of the
 * groups' labels. Without groups, it and each label are NULL. */
MeanTable mean_table_open(const Cli *cli, const MeanOptions *options, const char *by,
                          bool weighted);
void mean_table_add(MeanTable *table, const char *label, const char *name,
                    const Estimate *estimate);

typedef struct {
    double lower, upper;
} MeanInterval;

/* The interval that covers with probability `level`: Student's, or Wilson's for a probability that
 * is near 0 or 1. */
MeanInterval estimate_interval(const Estimate *estimate, double level);

/* Recovers the estimate that a row was written from, all but its degrees of freedom. Give NaN for a
 * field that the table lacks. False if the row cannot be one of mc-mean's. */
bool mean_table_parse(const double field[N_MEAN_FIELDS], Estimate *estimate);

#endif
