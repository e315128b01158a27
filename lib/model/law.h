/* A distribution whose parameters are nodes: what stands on the right of `~`. The vector
 * distributions, mixtures and truncation are composed here from dist/ and arithmetic, so they get
 * their derivatives and vector loops for nothing. */
#ifndef MC_MODEL_LAW_H
#define MC_MODEL_LAW_H

#include "model/graph/rewrite.h"

/* With what `param` holds. Probabilities and weights sum to 1, or are NaN. */
typedef enum {
    LAW_FLAT,
    LAW_UNIVARIATE,  /* those of `dist` */
    LAW_CATEGORICAL, /* the probabilities of 1, 2, ... */
    LAW_MIX,         /* the weight of each part */
    LAW_DIRICHLET,   /* the concentrations */
    LAW_MULTI_NORMAL /* the mean, then the covariance's lower Cholesky factor: see law_factor() */
} LawKind;

typedef struct Law Law;

struct Law {
    LawKind kind;
    const Dist *dist;
    size_t size; /* the numbers in one draw */
    Node **param;
    size_t n_params;
    Law *part;           /* of a mixture */
    Node *lower, *upper; /* the truncation; either may be NULL */
};

/* Element (i, j) of a multivariate normal's Cholesky factor, for j <= i. */
static inline Node *law_factor(const Law *law, size_t i, size_t j)
{
    return law->param[law->size + i * (i + 1) / 2 + j];
}

/* At `x`, which is law->size nodes. */
Node *law_log_density(Graph *graph, const Law *law, Node *const *x);

/* Gives law->size nodes, each of `length` draws. Not for a law that is not proper. */
void law_draw(Graph *graph, const Law *law, size_t length, Node **out);

/* For a law of size 1 that is proper. The quantile is for one with no truncation in it. */
Node *law_cdf(Graph *graph, const Law *law, Node *x);
Node *law_quantile(Graph *graph, const Law *law, Node *p);

typedef struct {
    Node *lower, *upper; /* NULL for no end; whole numbers if the law is discrete */
} Support;

/* The least interval that holds each number of a draw. */
Support law_support(Graph *graph, const Law *law);

bool law_is_discrete(const Law *law);
bool law_is_on_simplex(const Law *law);

/* Whether it can be drawn from: it has no gap, and if flat, has both bounds. */
bool law_is_proper(const Law *law);

Law law_rewritten(const Law *law, Rewrite *rewrite);

/* For law.c and its siblings: log P(lower <= X <= upper), where NULL is no bound, and the law with
 * its truncation narrowed to those bounds. */
Node *law_log_mass(Graph *graph, const Law *law, Node *lower, Node *upper);
Law law_narrowed(Graph *graph, const Law *law, Node *lower, Node *upper);

#endif
