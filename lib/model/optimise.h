/* Cheaper forms of a log density, equal to it but for rounding. Results are in the graph's arena.
 */
#ifndef MC_MODEL_OPTIMISE_H
#define MC_MODEL_OPTIMISE_H

#include "model/model.h"

/* Replaces each normal regression by a few rows of sufficient statistics, where the mean is linear
 * in single values and in the elements of one grouping, and the sd is a single value. The new terms
 * are normal too, but come from no row. Updates `count`. */
Term *terms_compress(Graph *graph, const Term *terms, size_t *count);

/* The terms as Plan.terms takes them, arranged for speed. Updates `count`. */
Node **terms_arrange(Graph *graph, const Term *terms, size_t *count);

/* A rule for a Rewrite: works on a group's values before they are spread over its rows. */
Node *work_on_groups(Rewrite *rewrite, Node *node, Node *const *args);

#endif
