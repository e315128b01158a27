/* OP_EXTERNAL, a log likelihood from outside the model: see model/external.h. All the elements or
 * lanes of a block are asked about at once. The answers include the derivatives, and are kept for
 * the reverse pass. */
#include "model/external.h"

#include <math.h>
#include <stdlib.h>

#include "model/op/operation.h"

/* A guess, since the true cost is not known. It is about that of a round trip to another process.
 */
enum { EXTERNAL_COST = 16000 };

/* Of the elements that are admitted, in their order. */
typedef struct {
    double *states, *answers;
    size_t capacity;
} ExternalRows;

static bool is_admitted(const Operand *arg, size_t i)
{
    return element(arg[0], i) == 1;
}

static ExternalRows *rows_for(const OpCall *call)
{
    size_t width = call->node->n_args;
    if (!*call->state)
        *call->state = NEW(ExternalRows, 1);
    ExternalRows *rows = *call->state;
    if (rows->capacity < call->n) {
        rows->capacity = call->n;
        rows->states = memory_resize(rows->states, call->n, width * sizeof(double));
        rows->answers = memory_resize(rows->answers, call->n, width * sizeof(double));
    }
    return rows;
}

static void external_release(void *state)
{
    ExternalRows *rows = state;
    if (!rows)
        return;
    free(rows->states);
    free(rows->answers);
    free(rows);
}

static void external_forward(const OpCall *call)
{
    const External *external = call->node->detail;
    ExternalRows *rows = rows_for(call);
    size_t n_values = external->n_values, n_rows = 0;
    for (size_t i = 0; i < call->n; i++) {
        for (size_t j = 0; j < n_values; j++)
            rows->states[n_rows * n_values + j] = element(call->arg[1 + j], i);
        n_rows += is_admitted(call->arg, i);
    }
    if (n_rows > 0)
        external->evaluate(external->context, n_rows, rows->states, rows->answers);
    for (size_t i = 0, row = 0; i < call->n; i++)
        call->out[i] =
            is_admitted(call->arg, i) ? rows->answers[row++ * (1 + n_values)] : -INFINITY;
}

static void external_reverse(const OpCall *call)
{
    const ExternalRows *rows = *call->state;
    const double *answer = rows->answers;
    size_t width = call->node->n_args;
    for (size_t i = 0; i < call->n; i++) {
        if (!is_admitted(call->arg, i))
            continue;
        for (size_t k = 1; k < width && call->out_adjoint[i] != 0; k++)
            add_to_adjoint(call, k, i, call->out_adjoint[i] * answer[k]);
        answer += width;
    }
}

static size_t external_cost(Node *node)
{
    return node->length * EXTERNAL_COST;
}

static ArgElement external_blame(const NonFinite *bad)
{
    (void)bad;
    return NO_ARG_ELEMENT;
}

static void external_describe(const NonFinite *bad, Error *error)
{
    const External *external = bad->node->detail;
    if (!is_admitted(bad->arg, bad->i))
        error_append(error, "an unknown is infinite or impossible");
    else
        error_append(error, "the answer is %s",
                     isnan(bad->value) ? "NaN"
                     : bad->value > 0  ? "inf"
                                       : "-inf");
    double *state = NEW(double, external->n_values);
    for (size_t j = 0; j < external->n_values; j++)
        state[j] = arg_at(bad, 1 + j);
    error_append(error, " for ");
    external_name_state(external, state, 9, error);
    free(state);
}

const Operation op_external = {
    .traits = TRAIT_ELEMENTWISE,
    .forward = external_forward,
    .reverse = external_reverse,
    .release = external_release,
    .cost = external_cost,
    .blame = external_blame,
    .describe = external_describe,
};
