/* New expressions from old: with some nodes replaced, or on other rows. */
#ifndef MC_MODEL_GRAPH_REWRITE_H
#define MC_MODEL_GRAPH_REWRITE_H

#include "model/graph/graph.h"
#include "model/graph/walk.h"

typedef struct Rewrite Rewrite;

/* Start with (Rewrite){.graph = graph}, for plain substitution. It remembers its results, so shared
 * parts stay shared and the work is linear in all that it is given. */
struct Rewrite {
    Graph *graph;
    /* If set, makes each node's replacement, given those of its arguments. */
    Node *(*rule)(Rewrite *rewrite, Node *node, Node *const *args);
    const void *context; /* for the rule */

    NodeSet seen;
    Node **result;
    size_t capacity;
};

/* Replaces `from` by `to` in all that is rewritten from now on. It must not have been met yet. */
void rewrite_bind(Rewrite *rewrite, Node *from, Node *to);

Node *rewrite_node(Rewrite *rewrite, Node *node);

/* The results are in the graph's arena. A NULL node stays NULL. */
Node **rewrite_nodes(Rewrite *rewrite, Node *const *nodes, size_t count);

void rewrite_free(Rewrite *rewrite);

/* A whole rewrite, for one node and one replacement. */
Node *graph_substitute(Graph *graph, Node *node, Node *from, Node *to);

/* The same operation on other arguments: what a rule does by default. */
Node *rewrite_rebuild(Graph *graph, Node *node, Node *const *args);

/* A rewrite that gives elements index[0], index[1], ... of what it is given, doing no work for the
 * others: only inputs, draws and recursions are gathered, and what is made of them is made anew.
 * A single value stays as it is. */
Rewrite rewrite_to_rows(Graph *graph, Node *index);

/* That for one node, and with a gap wherever the index has one. */
Node *graph_take(Graph *graph, Node *node, Node *index);

/* The index of the elements that are not gaps, of the `count` that the node stands for. Sets
 * `count` to their number. NULL if that is all or none. */
Node *graph_present(Graph *graph, Node *node, size_t *count);

#endif
