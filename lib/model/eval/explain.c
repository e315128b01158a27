/* Tracing a value that is not finite back to the operation where it arose. */
#include "model/eval/code.h"
#include "model/eval/kernel.h"

#define OP_SPELLING(op, spelling) spelling,
static const char *const spellings[] = {ARITHMETIC_OPS(OP_SPELLING)};

typedef struct {
    Node *node;
    size_t i;
} Spot;

static double value_of(const Program *program, Node *node, size_t i)
{
    const Slot *slot = slot_of(program, node);
    return slot->value[i * slot->step];
}

/* An infinity is the cause of a sum's being one, but may be an ordinary argument elsewhere. */
static bool passes_on(Node *node, double result, double x)
{
    bool additive = node->op == OP_NEG || node->op == OP_ADD || node->op == OP_SUB ||
                    node->op == OP_MUL || node->op == OP_SUM || node->op == OP_LOG_SUM_EXP;
    return isnan(x) || (isinf(x) && isinf(result) && additive);
}

/* The argument that the trouble came from, with no node if it began here. */
static Spot source_of(const Program *program, Spot spot)
{
    Node *node = spot.node, *const *arg = node->arg;
    if (node->op == OP_RESULT) {
        Spot first = {arg[0]->arg[node->tag], 0};
        while (first.i < spot.i && isfinite(value_of(program, first.node, first.i)))
            first.i++;
        return first;
    }
    if (node->op == OP_PACK)
        return (Spot){arg[spot.i], 0};
    double result = value_of(program, node, spot.i);
    double selector = node->n_args ? value_of(program, arg[node->op == OP_GATHER], spot.i) : NAN;
    if (node->op == OP_IF && !isnan(selector))
        return (Spot){arg[selector != 0 ? 1 : 2], spot.i};
    if (node->op == OP_CHOOSE && !isnan(selector))
        return (Spot){is_index(selector - 1, node->n_args - 1) ? arg[(size_t)selector] : NULL,
                      spot.i};
    if (node->op == OP_GATHER && is_index(selector, arg[0]->length))
        return (Spot){arg[0], (size_t)selector};
    for (size_t i = 0; node->op == OP_SUM && i < arg[0]->length; i++)
        if (passes_on(node, result, value_of(program, arg[0], i)))
            return (Spot){arg[0], i};
    for (size_t k = node->op == OP_GATHER; k < node->n_args; k++)
        if (passes_on(node, result, value_of(program, arg[k], spot.i)))
            return (Spot){arg[k], spot.i};
    return (Spot){NULL, 0};
}

static void describe_distribution(Node *node, const double *x, double result, Error *error)
{
    const Dist *dist = node->dist;
    const double *param = x + node->n_args - dist->n_params;
    size_t which = 0;
    const char *requirement = dist_check(dist, param, &which);
    if (requirement) {
        error_append(error, "%s's %s must be %s, not %g", dist->name, dist->param_name[which],
                     requirement, param[which]);
        return;
    }
    if (node->op == OP_DENSITY)
        error_append(error, "%.10g has %s density under ", x[0], result > 0 ? "infinite" : "zero");
    else if (node->op == OP_LOG_MASS || node->op == OP_DRAW_BETWEEN)
        error_append(error, "there is no mass from %g to %g under ", x[0], x[1]);
    else if (node->op == OP_QUANTILE)
        error_append(error, "there is no finite quantile at %g of ", x[0]);
    else
        error_append(error, "a draw overflows from ");
    for (size_t k = 0; k < dist->n_params; k++)
        error_append(error, "%s%s%g", k ? "" : dist->name, k ? ", " : "(", param[k]);
    error_append(error, ")");
}

static void describe(const Program *program, Spot spot, Error *error)
{
    Node *node = spot.node;
    double x[2 + DIST_MAX_PARAMS] = {0}, result = value_of(program, node, spot.i);
    for (size_t k = node->op == OP_GATHER; k < node->n_args && k < COUNT_OF(x); k++)
        x[k] = value_of(program, node->arg[k], spot.i);
    const char *outcome = isnan(result) ? "not a number" : result > 0 ? "inf" : "-inf";
    const char *name = node->op == OP_CALL          ? node->function->name
                       : op_is_arithmetic(node->op) ? spellings[node->op]
                                                    : NULL;
    if (node->op >= OP_DENSITY && node->op <= OP_DRAW_BETWEEN)
        describe_distribution(node, x, result, error);
    else if (node->op == OP_FAULT)
        error_append(error, "%s, not %g", node->message, x[0]);
    else if (node->op == OP_CHOOSE)
        error_append(error, "the index must be from 1 to %zu, not %g", node->n_args - 1, x[0]);
    else if (node->op >= OP_ADD && node->op <= OP_DIV)
        error_append(error, "%g %s %g is %s", x[0], name, x[1], outcome);
    else if (name && node->n_args == 2)
        error_append(error, "%s(%g, %g) is %s", name, x[0], x[1], outcome);
    else if (name)
        error_append(error, "%s(%g) is %s", name, x[0], outcome);
    else if (result == -INFINITY)
        error_append(error, "the density is zero");
    else
        error_append(error, "a value in it is %s", outcome);
}

void program_explain(const Program *program, size_t k, size_t i, Error *error)
{
    Spot spot = {program->plan.outputs[k], i};
    for (Spot next = spot; next.node; next = source_of(program, spot))
        spot = next;
    describe(program, spot, error);
}
