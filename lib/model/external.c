#include "model/external.h"

#include <math.h>
#include <stdlib.h>

#include "model/graph/rewrite.h"
#include "model/syntax/syntax.h"

/* The number of the n elements of x that are not strictly between the bounds. */
static Node *count_outside(Graph *graph, Node *x, Support support, size_t n)
{
    Node *lower = support.lower ? support.lower : graph_number(graph, -INFINITY);
    Node *upper = support.upper ? support.upper : graph_number(graph, INFINITY);
    Node *inside = graph_binary(graph, OP_AND, graph_binary(graph, OP_LESS, lower, x),
                                graph_binary(graph, OP_LESS, x, upper));
    return graph_sum(graph, graph_unary(graph, OP_NOT, inside), n);
}

Node *model_admits(const Model *model)
{
    Graph *graph = model->graph;
    Node *log_prior = graph_number(graph, 0), *n_outside = graph_number(graph, 0);
    for (const Term *term = model->term; term < model->term + model->n_terms; term++)
        if (term->is_prior)
            log_prior = ADD(graph, log_prior, terms_total(graph, term, 1));
    for (const Unknown *own = model->unknown; own < model->unknown + model->n_unknowns; own++) {
        if (law_is_discrete(&own->law))
            continue;
        const Support *support = law_supports(graph, &own->law);
        for (size_t k = 0; k < own->law.size; k++)
            n_outside =
                ADD(graph, n_outside, count_outside(graph, own->input[k], support[k], own->length));
    }
    return graph_binary(graph, OP_AND, graph_unary(graph, OP_NOT, n_outside),
                        graph_binary(graph, OP_LESS, graph_number(graph, -INFINITY), log_prior));
}

void model_add_external(Model *model, const External *external)
{
    Graph *graph = model->graph;
    Inputs inputs = model_inputs(model);
    Node **arg = NEW(Node *, 1 + inputs.n_values);
    size_t n_args = 0;
    arg[n_args++] = model_admits(model);
    for (size_t k = 0; k < inputs.n_inputs - inputs.n_tuned; k++)
        for (size_t i = 0; i < inputs.input[k]->length; i++)
            arg[n_args++] = graph_take(graph, inputs.input[k], graph_number(graph, (double)i));
    Node *log_lik = graph_node(
        graph, (struct Node){.op = OP_EXTERNAL, .n_args = n_args, .arg = arg, .detail = external});
    free(arg);

    Statement *statement = ARENA_NEW(&graph->arena, Statement, 1);
    *statement = (Statement){.kind = STATEMENT_TARGET, .text = external->name};
    ARENA_PUSH(&graph->arena, model->term, model->n_terms, (Term){statement, log_lik, .count = 1});
    model->external = external;
}
