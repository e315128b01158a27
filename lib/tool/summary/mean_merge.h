/* mc-mean --merge: one summary from the summaries of shards. */
#ifndef MC_TOOL_SUMMARY_MEAN_MERGE_H
#define MC_TOOL_SUMMARY_MEAN_MERGE_H

#include "tool/summary/mean_table.h"

bool mean_merge(const Cli *cli, const MeanOptions *options, Error *error);

#endif
