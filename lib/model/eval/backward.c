/* The derivative of each operation, as a step of reverse-mode differentiation. */
#include "model/eval/arithmetic.h"
#include "model/eval/kernel.h"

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

void kernel_backward(const Call *call)
{
    Node *node = call->node;
    if (op_is_arithmetic(node->op) || node->op == OP_LINEAR) {
        vector_backward(call);
        return;
    }
    switch (node->op) {
    case OP_IF:
        branch_backward(call);
        break;
    case OP_DENSITY:
        dist_sum_gradient(node->dist, call->n, call->arg, call->weight, call->adjoint);
        break;
    case OP_GATHER:
        gather_backward(call);
        break;
    case OP_SUM:
        for (size_t i = 0; i < node->arg[0]->length; i++)
            add_to(call, 0, i, *call->weight);
        break;
    case OP_SCAN:
        scan_backward(call);
        break;
    default:
        for (size_t i = 0; i < call->n; i++)
            if (call->weight[i] != 0)
                through_element(call, i);
    }
}
