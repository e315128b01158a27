#include "model/external.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "model/graph/rewrite.h"
#include "model/syntax/syntax.h"

enum { MOST_VALUES_SHOWN = 8 };

void external_name_state(const External *external, const double *state, int digits, Error *error)
{
    for (size_t j = 0; j < external->n_values && j < MOST_VALUES_SHOWN; j++)
        error_append(error, "%s%s = %.*g", j ? ", " : "", external->columns[j], digits, state[j]);
    if (external->n_values > MOST_VALUES_SHOWN)
        error_append(error, ", ...");
}

/* The distance from a bound to a double just inside it. */
static Node *margin_of(Graph *graph, Node *bound)
{
    Node *relative =
        MUL(graph, graph_number(graph, DBL_EPSILON), graph_unary(graph, OP_ABS, bound));
    return graph_binary(graph, OP_MAX,
                        graph_binary(graph, OP_MIN, relative, graph_number(graph, DBL_MAX)),
                        graph_number(graph, DBL_MIN));
}

/* A value that is inside its bounds may be rounded onto one. It is moved back and not rejected,
 * since a prior such as dirichlet(0.01) has much of its mass there. */
static Node *strictly_inside(Graph *graph, Node *x, Support support)
{
    if (support.lower)
        x = graph_binary(graph, OP_MAX, x,
                         ADD(graph, support.lower, margin_of(graph, support.lower)));
    if (support.upper)
        x = graph_binary(graph, OP_MIN, x,
                         SUB(graph, support.upper, margin_of(graph, support.upper)));
    return x;
}

Node *model_external_value(const Model *model, const Unknown *unknown, size_t k)
{
    const Law *law = &unknown->law;
    if (law_is_discrete(law) || law_constraint(law) == &correlation_constraint)
        return unknown->input[k];
    return strictly_inside(model->graph, unknown->input[k], law_supports(model->graph, law)[k]);
}

Node *model_admits(const Model *model)
{
    Graph *graph = model->graph;
    Node *total = graph_number(graph, 0);
    for (const Term *term = model->term; term < model->term + model->n_terms; term++)
        if (term->is_prior)
            total = ADD(graph, total, terms_total(graph, term, 1));
    Inputs inputs = model_inputs(model);
    for (size_t k = 0; k < inputs.n_inputs - inputs.n_tuned; k++) {
        Node *x = inputs.input[k], *nan_if_infinite = SUB(graph, x, x);
        total = ADD(graph, total, graph_sum(graph, nan_if_infinite, x->length));
    }
    return graph_binary(graph, OP_LESS, graph_number(graph, -INFINITY), total);
}

void model_add_external(Model *model, const External *external)
{
    Graph *graph = model->graph;
    Node **arg = NEW(Node *, 1 + external->n_values);
    size_t n_args = 0;
    arg[n_args++] = model_admits(model);
    for (const Unknown *own = model->unknown; own < model->unknown + model->n_unknowns; own++)
        for (size_t k = 0; k < own->law.size; k++) {
            Node *value = model_external_value(model, own, k);
            for (size_t i = 0; i < own->length; i++)
                arg[n_args++] = graph_take(graph, value, graph_number(graph, (double)i));
        }
    Node *log_lik = graph_node(
        graph, (struct Node){.op = OP_EXTERNAL, .n_args = n_args, .arg = arg, .detail = external});
    free(arg);

    Statement *statement = ARENA_NEW(&graph->arena, Statement, 1);
    *statement = (Statement){.kind = STATEMENT_TARGET, .text = external->name};
    ARENA_PUSH(&graph->arena, model->term, model->n_terms, (Term){statement, log_lik, .count = 1});
    model->external = external;
}
