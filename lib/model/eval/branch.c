/* c ? a : b, and mu[k]. Every branch has been worked out, and each element takes one. */
#include "model/eval/arithmetic.h"
#include "model/eval/kernel.h"

INLINE void blend(const Call *call, size_t a_step, size_t b_step)
{
    const double *test = call->arg[0].value, *a = call->arg[1].value, *b = call->arg[2].value;
    double *out = call->out, a0 = *a, b0 = *b;
    size_t n = call->n;
    SIMD_LOOP
    for (size_t i = 0; i < n; i++) {
        double then = a_step ? a[i] : a0, otherwise = b_step ? b[i] : b0;
        out[i] = unless_nan(test[i], test[i], test[i] != 0 ? then : otherwise);
    }
}

VECTORISED(blend_any, (const Call *call), (call))
{
    if (call->arg[1].step && call->arg[2].step)
        blend(call, 1, 1);
    else if (call->arg[1].step)
        blend(call, 1, 0);
    else if (call->arg[2].step)
        blend(call, 0, 1);
    else
        blend(call, 0, 0);
}

void branch_forward(const Call *call)
{
    if (call->arg[0].step) {
        blend_any(call);
        return;
    }
    double test = *call->arg[0].value;
    Operand taken = call->arg[test != 0 ? 1 : 2];
    for (size_t i = 0; i < call->n; i++)
        call->out[i] = unless_nan(test, test, element(taken, i));
}

/* Passes the weights to argument k where that branch was taken. */
VECTORISED(pull_branch, (const Call *call, size_t k), (call, k))
{
    const double *test = call->arg[0].value, *weight = call->weight;
    const double if_true = k == 1, if_false = k == 2;
    double *adjoint = call->adjoint[k], sum = 0;
    size_t n = call->n;
    if (call->arg[k].step) {
        SIMD_LOOP
        for (size_t i = 0; i < n; i++)
            adjoint[i] += chain(test[i] != 0 ? if_true : if_false, weight[i]);
        return;
    }
    SIMD_SUM(sum)
    for (size_t i = 0; i < n; i++)
        sum += chain(test[i] != 0 ? if_true : if_false, weight[i]);
    *adjoint += sum;
}

void branch_backward(const Call *call)
{
    for (size_t k = 1; k <= 2 && call->arg[0].step; k++)
        if (call->adjoint[k])
            pull_branch(call, k);
    for (size_t i = 0; i < call->n && !call->arg[0].step; i++)
        add_to(call, *call->arg[0].value != 0 ? 1 : 2, i, call->weight[i]);
}

/* With few options, a vector pass for each is quicker than looking each element up. */
enum { MOST_BLENDED = 8 };

VECTORISED(blend_options, (const Call *call), (call))
{
    const double *pick = call->arg[0].value;
    double *out = call->out;
    size_t n = call->n;
    SIMD_LOOP
    for (size_t i = 0; i < n; i++)
        out[i] = NAN;
    for (size_t k = 1; k < call->node->n_args; k++) {
        const double *option = call->arg[k].value, single = *option, number = (double)k;
        if (call->arg[k].step) {
            SIMD_LOOP
            for (size_t i = 0; i < n; i++) {
                double offered = option[i], held = out[i];
                out[i] = pick[i] == number ? offered : held;
            }
        } else {
            SIMD_LOOP
            for (size_t i = 0; i < n; i++)
                out[i] = pick[i] == number ? single : out[i];
        }
    }
}

void choose_forward(const Call *call)
{
    size_t n_options = call->node->n_args - 1;
    if (call->arg[0].step && n_options <= MOST_BLENDED) {
        blend_options(call);
        return;
    }
    for (size_t i = 0; i < call->n; i++) {
        double pick = element(call->arg[0], i);
        call->out[i] = is_index(pick - 1, n_options) ? element(call->arg[(size_t)pick], i) : NAN;
    }
}
