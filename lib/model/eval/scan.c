/* The linear recursion h[i] = c[i] + d[i] h[i-1]. Each step waits for the one before, so both
 * directions take two at a time, which halves the wait:
 * h[i+1] = (c[i+1] + d[i+1] c[i]) + d[i+1] d[i] h[i-1]. */
#include "model/eval/arithmetic.h"
#include "model/eval/kernel.h"

VECTORISED(forward, (size_t n, Operand c, Operand d, double *h), (n, c, d, h))
{
    double last = h[0] = element(c, 0);
    size_t i = 1;
    for (; i + 1 < n; i += 2) {
        double c0 = element(c, i), d0 = element(d, i), d1 = element(d, i + 1);
        h[i] = c0 + d0 * last;
        h[i + 1] = last = (element(c, i + 1) + d1 * c0) + d1 * d0 * last;
    }
    if (i < n)
        h[i] = element(c, i) + element(d, i) * last;
}

void scan_forward(const Call *call)
{
    forward(call->n, call->arg[0], call->arg[1], call->out);
}

/* Passes on the whole derivative by h[i], for i above 0. */
INLINE void pull(const Call *call, size_t i, double whole)
{
    add_to(call, 0, i, whole);
    add_to(call, 1, i, chain(whole, call->out[i - 1]));
}

/* h[i] acts on the total directly, and through h[i+1]. */
VECTORISED(backward, (const Call *given), (given))
{
    const Operand arg[] = {given->arg[0], given->arg[1]}, d = arg[1];
    double *const adjoint[] = {given->adjoint[0], given->adjoint[1]};
    const Call call = {.arg = arg, .adjoint = adjoint, .out = given->out}; /* in registers */
    const double *weight = given->weight;
    size_t i = given->n - 1;
    double whole = weight[i];
    for (; i >= 2; i -= 2) {
        double d0 = element(d, i), d1 = element(d, i - 1);
        pull(&call, i, whole);
        pull(&call, i - 1, weight[i - 1] + d0 * whole);
        whole = (weight[i - 2] + d1 * weight[i - 1]) + d1 * d0 * whole;
    }
    if (i == 1) {
        pull(&call, 1, whole);
        whole = weight[0] + element(d, 1) * whole;
    }
    add_to(&call, 0, 0, whole);
}

void scan_backward(const Call *call)
{
    backward(call);
}
