/* The table of the graph's operations, and their traits. Its order means nothing.
 *
 * To add an arithmetic operation, give it a line in UNARY_OPS or BINARY_OPS. To add any other,
 * define its Operation (see operation.h) in a file of this folder, and give it a line in OTHER_OPS.
 */
#ifndef MC_MODEL_OP_TABLE_H
#define MC_MODEL_OP_TABLE_H

#include <stdbool.h>
#include <stddef.h>

enum {
    /* An operation with neither of these two reads its arguments whole, and computes its whole
     * result at once. With either, it can compute a block of elements at a time. */
    TRAIT_ELEMENTWISE = 1 << 0, /* element i of the result needs only element i of each argument */
    TRAIT_INDEXED = 1 << 1,     /* likewise, except that it may read all of the first argument */

    TRAIT_ARITHMETIC = 1 << 2,    /* it is in UNARY_OPS or BINARY_OPS */
    TRAIT_DRAWS = 1 << 3,         /* its result is random */
    TRAIT_LEAF = 1 << 4,          /* it has no arguments, and its values are given */
    TRAIT_NO_DERIVATIVE = 1 << 5, /* its derivatives are taken to be 0 */
    TRAIT_NOT_FOLDED = 1 << 6,    /* it stays in the graph even if its arguments are constant */

    /* Linearity, element by element. With both of the first two it is linear in all at once. */
    TRAIT_LINEAR_IN_FIRST = 1 << 7, /* in the first argument */
    TRAIT_LINEAR_IN_REST = 1 << 8,  /* in the others together */
    TRAIT_BILINEAR = 1 << 9,        /* in either of two, while the other is fixed */
    TRAIT_LINEAR = TRAIT_LINEAR_IN_FIRST | TRAIT_LINEAR_IN_REST,

    /* For explanations. */
    TRAIT_PASSES_INF = 1 << 10, /* an infinite argument is to blame for an infinite result */
    TRAIT_INFIX = 1 << 11,      /* its name is written between its arguments */

    /* It has the shapes of op/matrix.h, and no argument may be a single value that stands for all.
     */
    TRAIT_MATRIX = 1 << 12
};

/* clang-format off */

/* X(operation, name, traits, y, dy/da). The formulas are compiled in arithmetic.h. */
#define UNARY_OPS(X)                                                                               \
    X(OP_COPY,      "+",         TRAIT_LINEAR,                    a,                 1)            \
    X(OP_NEG,       "-",         TRAIT_LINEAR | TRAIT_PASSES_INF, -a,                -1)           \
    X(OP_NOT,       "!",         TRAIT_NO_DERIVATIVE,             logical_not(a),    0)            \
    X(OP_ABS,       "abs",       0,                               fabs(a),           sign_of(a))   \
    X(OP_SQRT,      "sqrt",      0,                               sqrt(a),           0.5 / y)      \
    X(OP_EXP,       "exp",       0,                               EXP(a),            y)            \
    X(OP_LOG,       "log",       0,                               LOG(a),            1 / a)        \
    X(OP_LOG1P,     "log1p",     0,                               LOG1P(a),          1 / (1 + a))  \
    X(OP_INV_LOGIT, "inv_logit", 0,                               1 / (1 + EXP(-a)), y * (1 - y))

/* X(operation, name, traits, y, dy/da, dy/db) */
#define BINARY_OPS(X)                                                                              \
    X(OP_ADD, "+", TRAIT_INFIX | TRAIT_LINEAR | TRAIT_PASSES_INF,   a + b,   1,     1)             \
    X(OP_SUB, "-", TRAIT_INFIX | TRAIT_LINEAR | TRAIT_PASSES_INF,   a - b,   1,     -1)            \
    X(OP_MUL, "*", TRAIT_INFIX | TRAIT_BILINEAR | TRAIT_PASSES_INF, (a * b), b,     a)             \
    X(OP_DIV, "/", TRAIT_INFIX | TRAIT_LINEAR_IN_FIRST,             a / b,   1 / b, -y / b)        \
    X(OP_MIN, "min", 0, unless_nan(a, b, a <= b ? a : b), y == a ? 1 : 0, y == a ? 0 : 1)          \
    X(OP_MAX, "max", 0, unless_nan(a, b, a >= b ? a : b), y == a ? 1 : 0, y == a ? 0 : 1)          \
    X(OP_LOG_SUM_EXP, "log_sum_exp", TRAIT_PASSES_INF, LOG_SUM_EXP(a, b), EXP(a - y), EXP(b - y))  \
    X(OP_LESS,    "<",  TRAIT_NO_DERIVATIVE, unless_nan(a, b, a < b ? 1 : 0),  0, 0)               \
    X(OP_AT_MOST, "<=", TRAIT_NO_DERIVATIVE, unless_nan(a, b, a <= b ? 1 : 0), 0, 0)               \
    X(OP_EQUAL,   "==", TRAIT_NO_DERIVATIVE, unless_nan(a, b, a == b ? 1 : 0), 0, 0)               \
    X(OP_AND,     "&&", TRAIT_NO_DERIVATIVE, logical_and(a, b),                0, 0)               \
    X(OP_OR,      "||", TRAIT_NO_DERIVATIVE, logical_or(a, b),                 0, 0)

/* X(operation, its Operation), with the arguments and the result. */
#define OTHER_OPS(X)                                                                               \
    X(OP_CONST,          op_const)          /* (): the node's `values` */                          \
    X(OP_INPUT,          op_input)          /* (): values that are bound when a program runs */    \
    X(OP_LINEAR,         op_linear)         /* (base, s1, v1, ...): base + s1 v1 + ... */          \
    X(OP_CALL,           op_call)           /* (a) or (a, b): the node's `function` of them */     \
    X(OP_IF,             op_if)             /* (condition, then, otherwise) */                     \
    X(OP_CHOOSE,         op_choose)         /* (k, first, second, ...): the k-th of them */        \
    X(OP_SEARCH,         op_search)         /* (x, rising...): 1 + how many are below x */         \
    X(OP_FAULT,          op_fault)          /* (shown): NaN, or -inf if `tag`; see `message` */    \
    X(OP_DENSITY,        op_density)        /* (x, parameters...): the log density of `dist` */    \
    X(OP_CDF,            op_cdf)            /* (x, parameters...) */                               \
    X(OP_QUANTILE,       op_quantile)       /* (p, parameters...) */                               \
    X(OP_LOG_MASS,       op_log_mass)       /* (lower, upper, parameters...) */                    \
    X(OP_DRAW,           op_draw)           /* (parameters...) */                                  \
    X(OP_DRAW_BETWEEN,   op_draw_between)   /* (lower, upper, parameters...), once or more */      \
    X(OP_DRAW_LOG_GAMMA, op_draw_log_gamma) /* (shape): the log of a gamma variate */              \
    X(OP_GATHER,         op_gather)         /* (source, index): source[index[i]] */                \
    X(OP_PACK,           op_pack)           /* (single values...): the array of them */            \
    X(OP_SUM,            op_sum)            /* (array) */                                          \
    X(OP_GROUP_SUM,      op_group_sum)      /* (array, index): the sum for each index */           \
    X(OP_QUANTILE_OF,    op_quantile_of)    /* (p, array): the p-quantile of its elements */       \
    X(OP_QUANTILE_AMONG, op_quantile_among) /* (p, values...): the p-quantile of them */           \
    X(OP_QUANTILE_BY,    op_quantile_by)    /* (p, array, weights): a weighted p-quantile */       \
    X(OP_COLUMNS,        op_columns)        /* (arrays...): the matrix with those columns */       \
    X(OP_PRODUCT,        op_product)        /* (A, B): the matrix product */                       \
    X(OP_TRANSPOSE,      op_transpose)      /* (A) */                                              \
    X(OP_ADD_DIAGONAL,   op_add_diagonal)   /* (A, v): A + diag(v) */                              \
    X(OP_DISTANCES,      op_distances)      /* (A): those between its rows */                      \
    X(OP_CHOLESKY,       op_cholesky)       /* (A): the lower triangular L with L L' = A */        \
    X(OP_SOLVE,          op_solve)          /* (A, B): the X with A X = B */                       \
    X(OP_SOLVE_LOWER,    op_solve_lower)    /* (L, B): the same, for a lower triangular L */       \
    X(OP_MULTI_NORMAL,   op_multi_normal)   /* (A, x): the log density of x under N(0, A) */       \
    X(OP_ODE,            op_ode)            /* (initial..., parameters...): see ode/problem.h */   \
    X(OP_EXTERNAL,       op_external)       /* (is admitted, state...): see external.h */          \
    X(OP_SCAN,           op_scan)           /* (c, d): h[0] = c[0], h[i] = c[i] + d[i] h[i-1] */   \
    X(OP_LOOP,           op_loop)           /* (series...), computed an element at a time */       \
    X(OP_PAST,           op_past)           /* (index): earlier elements of a loop's series */     \
    X(OP_RESULT,         op_result)         /* (loop): one of its series */

#define ALL_OPS(X) UNARY_OPS(X) BINARY_OPS(X) OTHER_OPS(X)
#define OP_ENUMERATOR(op, ...) op,
typedef enum { ALL_OPS(OP_ENUMERATOR) N_OPS } Op;

/* clang-format on */

/* Whether the operation has any of these traits. */
bool op_has(Op op, unsigned traits);

/* Whether an element of the result may depend on other elements of argument k than its own. */
static inline bool op_reads_whole(Op op, size_t k)
{
    return !op_has(op, k == 0 ? TRAIT_ELEMENTWISE : TRAIT_ELEMENTWISE | TRAIT_INDEXED);
}

static inline bool op_is_arithmetic(Op op)
{
    return op_has(op, TRAIT_ARITHMETIC);
}

static inline bool op_is_elementwise(Op op)
{
    return op_has(op, TRAIT_ELEMENTWISE);
}

static inline bool op_is_draw(Op op)
{
    return op_has(op, TRAIT_DRAWS);
}

#endif
