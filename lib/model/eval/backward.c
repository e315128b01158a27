/* The derivative of each operation, as a step of reverse-mode differentiation. */
#include "model/eval/arithmetic.h"
#include "model/eval/kernel.h"

static void add_to(const Call *call, size_t k, size_t i, double amount)
{
    if (call->adjoint[k])
        call->adjoint[k][i * call->arg[k].step] += amount;
}

static void through_function(const Call *call, size_t i)
{
    Node *node = call->node;
    double a = element(call->arg[0], i), b = element(call->arg[node->n_args - 1], i);
    for (size_t k = 0; k < node->n_args; k++)
        if (call->adjoint[k] && node->function->derivative[k])
            add_to(call, k, i, call->weight[i] * node->function->derivative[k](a, b, call->out[i]));
}

static void through_distribution(const Call *call, size_t i)
{
    Node *node = call->node;
    double x[2 + DIST_MAX_PARAMS] = {0}, gradient[2 + DIST_MAX_PARAMS];
    for (size_t k = 0; k < node->n_args; k++)
        x[k] = element(call->arg[k], i);
    if (node->op == OP_CDF)
        dist_cdf_gradient(node->dist, x[0], x + 1, gradient);
    else if (node->op == OP_QUANTILE)
        dist_quantile_gradient(node->dist, x[0], x + 1, gradient);
    else
        dist_log_mass_gradient(node->dist, x[0], x[1], x + 2, gradient);
    for (size_t k = 0; k < node->n_args; k++)
        add_to(call, k, i, call->weight[i] * gradient[k]);
}

static void through_element(const Call *call, size_t i)
{
    Node *node = call->node;
    switch (node->op) {
    case OP_CALL:
        through_function(call, i);
        break;
    case OP_CHOOSE:
        if (is_index(element(call->arg[0], i) - 1, node->n_args - 1))
            add_to(call, (size_t)element(call->arg[0], i), i, call->weight[i]);
        break;
    case OP_CDF:
    case OP_QUANTILE:
    case OP_LOG_MASS:
        through_distribution(call, i);
        break;
    case OP_PACK:
        add_to(call, i, 0, call->weight[i]);
        break;
    case OP_RESULT:
        add_to(call, 0, i, call->weight[i]);
        break;
    default:
        break;
    }
}

/* Passes the weights to branch k of an OP_IF where that branch was taken. */
VECTORISED(through_branch, (const Call *call, size_t k), (call, k))
{
    Operand test = call->arg[0];
    const double *weight = call->weight, if_true = k == 1, if_false = k == 2;
    double *adjoint = call->adjoint[k], sum = 0;
    size_t n = call->n;
    if (call->arg[k].step) {
        SIMD_LOOP
        for (size_t i = 0; i < n; i++)
            adjoint[i] += chain(element(test, i) != 0 ? if_true : if_false, weight[i]);
        return;
    }
    SIMD_SUM(sum)
    for (size_t i = 0; i < n; i++)
        sum += chain(element(test, i) != 0 ? if_true : if_false, weight[i]);
    *adjoint += sum;
}

static void through_gather(const Call *call)
{
    size_t length = gather_source_length(call->node);
    for (size_t i = 0; i < call->n; i++) {
        double at = element(call->arg[1], i);
        if (is_index(at, length))
            add_to(call, 0, (size_t)(long long)at, call->weight[i]);
    }
}

/* h[i] acts on the total directly, and through h[i+1]. */
VECTORISED(through_scan, (const Call *call), (call))
{
    const Operand c = call->arg[0], d = call->arg[1];
    const double *h = call->out, *weight = call->weight;
    double *c_adjoint = c.step ? call->adjoint[0] : NULL, c_sum = 0;
    double *d_adjoint = d.step ? call->adjoint[1] : NULL, d_sum = 0;
    double whole = weight[call->n - 1];
    for (size_t i = call->n - 1; i > 0; i--) {
        double by_slope = chain(whole, h[i - 1]);
        if (c_adjoint)
            c_adjoint[i] += whole;
        if (d_adjoint)
            d_adjoint[i] += by_slope;
        c_sum += whole;
        d_sum += by_slope;
        whole = weight[i - 1] + element(d, i) * whole;
    }
    add_to(call, 0, 0, c.step ? whole : whole + c_sum);
    add_to(call, 1, 0, d.step ? 0 : d_sum);
}

void kernel_backward(const Call *call)
{
    Node *node = call->node;
    if (op_is_arithmetic(node->op) || node->op == OP_LINEAR) {
        vector_backward(call);
        return;
    }
    switch (node->op) {
    case OP_IF:
        for (size_t k = 1; k <= 2; k++)
            if (call->adjoint[k])
                through_branch(call, k);
        break;
    case OP_DENSITY:
        dist_sum_gradient(node->dist, call->n, call->arg, call->weight, call->adjoint);
        break;
    case OP_GATHER:
    case OP_PAST:
        through_gather(call);
        break;
    case OP_SUM:
        for (size_t i = 0; i < node->arg[0]->length; i++)
            add_to(call, 0, i, *call->weight);
        break;
    case OP_SCAN:
        through_scan(call);
        break;
    default:
        for (size_t i = 0; i < call->n; i++)
            if (call->weight[i] != 0)
                through_element(call, i);
    }
}
