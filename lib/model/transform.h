/* Maps between the real line and an unknown's support. */
#ifndef MC_MODEL_TRANSFORM_H
#define MC_MODEL_TRANSFORM_H

#include "model/law.h"

typedef struct {
    Node *value;
    Node *log_jacobian; /* log |d value / d u| */
} Transformed;

/* u itself, lower + exp(u), upper - exp(u), or lower + (upper - lower) inv_logit(u). A bound that
 * is infinite or a gap on some rows is no bound there. */
Transformed transform_to_support(Graph *graph, Support support, Node *u);
Node *transform_from_support(Graph *graph, Support support, Node *x);

/* x[0 .. size - 1] is the softmax of u[0 .. size - 2] and 0. Returns the log Jacobian. */
Node *transform_to_simplex(Graph *graph, Node *const *u, size_t size, Node **x);
void transform_from_simplex(Graph *graph, Node *const *x, size_t size, Node **u);

#endif
