/* Private to graph.c: the identities that builders apply. */
#ifndef MC_MODEL_GRAPH_SIMPLIFY_H
#define MC_MODEL_GRAPH_SIMPLIFY_H

#include "model/graph/graph.h"

/* A simpler node that is equal to the pattern, or NULL. */
Node *simplify(Graph *graph, Node *pattern);

#endif
