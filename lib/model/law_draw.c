/* Drawing from laws, and their CDFs and quantiles. */
#include <math.h>

#include "model/eval/functions.h"
#include "model/law.h"

enum { BISECTIONS = 60 };

static Node *draw_from(Graph *graph, const char *name, double a, double b, size_t length)
{
    Node *param[] = {graph_number(graph, a), graph_number(graph, b)};
    return graph_draw(graph, OP_DRAW, dist_find(name), param, length);
}

/* The first k at which weight[0] + ... + weight[k-1] reaches the share p of the whole. */
static Node *pick(Graph *graph, Node *const *weight, size_t count, Node *p)
{
    Node **args = ARENA_NEW(&graph->arena, Node *, count), *total = weight[0];
    for (size_t k = 1; k < count; k++) {
        args[k] = total;
        total = ADD(graph, total, weight[k]);
    }
    args[0] = MUL(graph, p, total);
    return graph_require(graph, graph_binary(graph, OP_LESS, graph_number(graph, 0), total),
                         graph_nary(graph, OP_SEARCH, args, count),
                         "the probability within the bounds must be positive", total);
}

/* Which category or part: each has its weight times the share of it that truncation keeps. */
static Node *draw_index(Graph *graph, const Law *law, size_t length)
{
    Node **weight = arena_copy(&graph->arena, law->param, law->n_params, sizeof(Node *));
    for (size_t k = 0; k < law->n_params && (law->lower || law->upper); k++) {
        Node *share =
            graph_within(graph, graph_number(graph, (double)k + 1), law->lower, law->upper);
        if (law->kind == LAW_MIX) {
            Law whole = *law;
            whole.lower = whole.upper = NULL;
            share =
                graph_unary(graph, OP_EXP,
                            SUB(graph, law_log_mass(graph, &law->part[k], law->lower, law->upper),
                                law_log_mass(graph, &whole, law->lower, law->upper)));
        }
        weight[k] = MUL(graph, weight[k], share);
    }
    return pick(graph, weight, law->n_params, draw_from(graph, "uniform", 0, 1, length));
}

static void draw_mix(Graph *graph, const Law *law, size_t length, Node **out)
{
    size_t n_args = 1 + law->n_params;
    Node **choices = ARENA_NEW(&graph->arena, Node *, n_args * law->size);
    for (size_t k = 0; k < law->n_params; k++) {
        Law part = law_narrowed(graph, &law->part[k], law->lower, law->upper);
        law_draw(graph, &part, length, out);
        for (size_t i = 0; i < law->size; i++)
            choices[i * n_args + 1 + k] = out[i];
    }
    Node *index = draw_index(graph, law, length);
    for (size_t i = 0; i < law->size; i++) {
        choices[i * n_args] = index;
        out[i] = graph_nary(graph, OP_CHOOSE, &choices[i * n_args], n_args);
    }
}

/* Gamma draws over their sum, in logs, where small concentrations do not underflow. */
static void draw_dirichlet(Graph *graph, const Law *law, size_t length, Node **out)
{
    Node *largest = NULL, *total = graph_number(graph, 0);
    for (size_t k = 0; k < law->size; k++) {
        Node *alpha = law->param[k];
        alpha = graph_require(graph, graph_binary(graph, OP_LESS, graph_number(graph, 0), alpha),
                              alpha, "dirichlet's concentrations must be positive", alpha);
        out[k] = graph_draw(graph, OP_DRAW_LOG_GAMMA, NULL, &alpha, length);
        largest = k ? graph_binary(graph, OP_MAX, largest, out[k]) : out[k];
    }
    for (size_t k = 0; k < law->size; k++) {
        out[k] = graph_unary(graph, OP_EXP, SUB(graph, out[k], largest));
        total = ADD(graph, total, out[k]);
    }
    for (size_t k = 0; k < law->size; k++)
        out[k] = DIV(graph, out[k], total);
}

static void draw_multi_normal(Graph *graph, const Law *law, size_t length, Node **out)
{
    Node **z = ARENA_NEW(&graph->arena, Node *, law->size);
    for (size_t i = 0; i < law->size; i++) {
        z[i] = draw_from(graph, "normal", 0, 1, length);
        out[i] = law->param[i];
        for (size_t j = 0; j <= i; j++)
            if (!node_is(law_factor(law, i, j), 0))
                out[i] = ADD(graph, out[i], MUL(graph, law_factor(law, i, j), z[j]));
    }
}

static Node *draw_univariate(Graph *graph, const Law *law, size_t length)
{
    if (!law->lower && !law->upper)
        return graph_draw(graph, OP_DRAW, law->dist, law->param, length);
    Node *args[2 + DIST_MAX_PARAMS] = {law->lower ? law->lower : graph_number(graph, -INFINITY),
                                       law->upper ? law->upper : graph_number(graph, INFINITY)};
    for (size_t k = 0; k < law->n_params; k++)
        args[2 + k] = law->param[k];
    return law->kind == LAW_FLAT ? graph_draw(graph, OP_DRAW, dist_find("uniform"), args, length)
                                 : graph_draw(graph, OP_DRAW_BETWEEN, law->dist, args, length);
}

void law_draw(Graph *graph, const Law *law, size_t length, Node **out)
{
    switch (law->kind) {
    case LAW_CATEGORICAL:
        *out = draw_index(graph, law, length);
        break;
    case LAW_MIX:
        draw_mix(graph, law, length, out);
        break;
    case LAW_DIRICHLET:
        draw_dirichlet(graph, law, length, out);
        break;
    case LAW_MULTI_NORMAL:
        draw_multi_normal(graph, law, length, out);
        break;
    default:
        *out = draw_univariate(graph, law, length);
    }
}

Node *law_cdf(Graph *graph, const Law *law, Node *x)
{
    if (law->lower || law->upper)
        return graph_unary(graph, OP_EXP, law_log_mass(graph, law, NULL, x));
    if (law->kind == LAW_UNIVARIATE)
        return graph_dist(graph, OP_CDF, law->dist, x, law->param);
    Node *total = graph_number(graph, 0);
    for (size_t k = 0; k < law->n_params; k++) {
        Node *share = law->kind == LAW_MIX
                          ? law_cdf(graph, &law->part[k], x)
                          : graph_within(graph, graph_number(graph, (double)k + 1), NULL, x);
        total = ADD(graph, total, MUL(graph, law->param[k], share));
    }
    return total;
}

/* A mixture's quantile lies between the least and the greatest of its parts'. Bisection finds it,
 * and one step of Newton's method gives it the right derivatives. */
static Node *mix_quantile(Graph *graph, const Law *law, Node *p)
{
    Node *low = law_quantile(graph, &law->part[0], p), *high = low;
    for (size_t k = 1; k < law->n_params; k++) {
        Node *quantile = law_quantile(graph, &law->part[k], p);
        low = graph_binary(graph, OP_MIN, low, quantile);
        high = graph_binary(graph, OP_MAX, high, quantile);
    }
    bool discrete = law_is_discrete(law);
    for (int i = 0; i < BISECTIONS; i++) {
        Node *middle = MUL(graph, ADD(graph, low, high), graph_number(graph, 0.5));
        middle = discrete ? graph_call(graph, function_find("floor"), &middle) : middle;
        Node *reached = graph_binary(graph, OP_AT_MOST, p, law_cdf(graph, law, middle));
        low = graph_if(graph, reached, low, middle);
        high = graph_if(graph, reached, middle, high);
    }
    if (discrete)
        return high;
    Node *density = graph_unary(graph, OP_EXP, law_log_density(graph, law, &high));
    Node *step = DIV(graph, SUB(graph, law_cdf(graph, law, high), p), density);
    Node *is_safe = graph_binary(graph, OP_LESS, graph_number(graph, 1e-10), density);
    return graph_if(graph, is_safe, SUB(graph, high, step), high);
}

Node *law_quantile(Graph *graph, const Law *law, Node *p)
{
    if (law->kind == LAW_UNIVARIATE)
        return graph_dist(graph, OP_QUANTILE, law->dist, p, law->param);
    if (law->kind == LAW_MIX)
        return mix_quantile(graph, law, p);
    Node *valid = graph_within(graph, p, graph_number(graph, 0), graph_number(graph, 1));
    return graph_require(graph, valid, pick(graph, law->param, law->n_params, p),
                         "a probability must be from 0 to 1", p);
}
