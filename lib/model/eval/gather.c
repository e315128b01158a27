/* source[index[i]]: a group's value on its rows, or a series' on later ones. */
#include <string.h>

#include "base/simd.h"
#include "model/eval/kernel.h"

enum { SHORTEST_RUN = 16 };

VECTORISED_RETURNING(bool, rises_by_one, (size_t n, const double *index), (n, index))
{
    double exceptions = 0;
    SIMD_SUM(exceptions)
    for (size_t i = 1; i < n; i++)
        exceptions += index[i] == index[i - 1] + 1 ? 0 : 1;
    return exceptions == 0;
}

/* After the gaps at its edge, a lag reads consecutive elements, which can be copied. Returns where
 * such a run to the block's end starts, or n. */
static size_t run_start(const Call *call, size_t length)
{
    const double *index = call->arg[1].value;
    size_t n = call->n, start = 0;
    if (n < SHORTEST_RUN || !call->arg[0].step)
        return n;
    while (start + 1 < n && isnan(index[start]))
        start++;
    bool is_run = index[n - 1] - index[start] == (double)(n - 1 - start) &&
                  is_index(index[start], length) && is_index(index[n - 1], length) &&
                  rises_by_one(n - start, index + start);
    return is_run ? start : n;
}

void gather_forward(const Call *call)
{
    Operand source = call->arg[0], index = call->arg[1];
    size_t length = call->node->arg[0]->length, start = run_start(call, length);
    for (size_t i = 0; i < start; i++) {
        double at = element(index, i);
        call->out[i] = is_index(at, length) ? element(source, (size_t)(long long)at) : NAN;
    }
    if (start < call->n)
        memcpy(call->out + start, source.value + (size_t)index.value[start],
               (call->n - start) * sizeof(double));
}

VECTORISED(accumulate, (size_t n, const double *x, double *total), (n, x, total))
{
    SIMD_LOOP
    for (size_t i = 0; i < n; i++)
        total[i] += x[i];
}

void gather_backward(const Call *call)
{
    Operand index = call->arg[1];
    double *adjoint = call->adjoint[0];
    if (!adjoint)
        return;
    size_t length = call->node->arg[0]->length, start = run_start(call, length),
           step = call->arg[0].step;
    for (size_t i = 0; i < start; i++) {
        double at = element(index, i);
        if (is_index(at, length))
            adjoint[(size_t)(long long)at * step] += call->weight[i];
    }
    if (start < call->n)
        accumulate(call->n - start, call->weight + start, adjoint + (size_t)index.value[start]);
}
