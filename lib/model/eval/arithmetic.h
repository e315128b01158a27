/* What each arithmetic operation means, for single values and vector loops alike. With a constant
 * `op` these reduce to one formula. NaN passes through all of them, comparisons too, so that a
 * missing value cannot turn into a plausible 0. */
#ifndef MC_MODEL_EVAL_ARITHMETIC_H
#define MC_MODEL_EVAL_ARITHMETIC_H

#include "base/vmath.h"
#include "model/graph/node.h"

INLINE double unless_nan(double a, double b, double result)
{
    return isunordered(a, b) ? NAN : result;
}

INLINE double exp_of(bool in_vector, double x)
{
    return in_vector ? vexp(x) : exp(x);
}

INLINE double log1p_of(bool in_vector, double x)
{
    return in_vector ? vlog1p(x) : log1p(x);
}

INLINE double arithmetic(Op op, bool in_vector, double a, double b)
{
    switch (op) {
    case OP_NEG:
        return -a;
    case OP_NOT:
        return unless_nan(a, a, a == 0 ? 1 : 0);
    case OP_ABS:
        return fabs(a);
    case OP_SQRT:
        return sqrt(a);
    case OP_EXP:
        return exp_of(in_vector, a);
    case OP_LOG:
        return in_vector ? vlog(a) : log(a);
    case OP_LOG1P:
        return log1p_of(in_vector, a);
    case OP_INV_LOGIT:
        return 1 / (1 + exp_of(in_vector, -a));
    case OP_ADD:
        return a + b;
    case OP_SUB:
        return a - b;
    case OP_MUL:
        return a * b;
    case OP_DIV:
        return a / b;
    case OP_MIN:
        return unless_nan(a, b, a <= b ? a : b);
    case OP_MAX:
        return unless_nan(a, b, a >= b ? a : b);
    case OP_LOG_SUM_EXP: /* equal infinities have no difference */
        return (a > b ? a : b) + log1p_of(in_vector, exp_of(in_vector, a == b ? 0 : -fabs(a - b)));
    case OP_LESS:
        return unless_nan(a, b, a < b ? 1 : 0);
    case OP_AT_MOST:
        return unless_nan(a, b, a <= b ? 1 : 0);
    case OP_EQUAL:
        return unless_nan(a, b, a == b ? 1 : 0);
    case OP_AND:
        return a == 0 || b == 0 ? 0 : unless_nan(a, b, 1);
    case OP_OR:
        return fabs(a) > 0 || fabs(b) > 0 ? 1 : unless_nan(a, b, 0);
    default:
        return a;
    }
}

/* The derivative of y = op(a, b) with respect to a if k is 0, or b if k is 1. */
INLINE double arithmetic_derivative(Op op, bool in_vector, size_t k, double a, double b, double y)
{
    switch (op) {
    case OP_COPY:
    case OP_ADD:
        return 1;
    case OP_NEG:
        return -1;
    case OP_ABS:
        return a > 0 ? 1 : a < 0 ? -1 : 0;
    case OP_SQRT:
        return 0.5 / y;
    case OP_EXP:
        return y;
    case OP_LOG:
        return 1 / a;
    case OP_LOG1P:
        return 1 / (1 + a);
    case OP_INV_LOGIT:
        return y * (1 - y);
    case OP_SUB:
        return k ? -1 : 1;
    case OP_MUL:
        return k ? a : b;
    case OP_DIV:
        return (k ? -y : 1) / b;
    case OP_MIN:
    case OP_MAX:
        return y == a ? (k ? 0 : 1) : (k ? 1 : 0);
    case OP_LOG_SUM_EXP:
        return exp_of(in_vector, (k ? b : a) - y);
    default:
        return 0;
    }
}

/* The chain rule. A branch that was not taken has weight 0, and must add 0 even if it is NaN. */
INLINE double chain(double weight, double derivative)
{
    return weight == 0 ? 0 : weight * derivative;
}

#endif
