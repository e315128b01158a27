#include "mc-is/path.h"

#include <math.h>

#include "mc-is/non_centred.h"
#include "model/compress.h"
#include "model/distinct_rows.h"
#include "model/external.h"

/* The same ratio, with sufficient statistics in place of rows, and identical rows counted once. */
static Ratio quicker_ratio(const Ratio *ratio)
{
    Graph *graph = ratio->model->graph;
    Model *model = arena_copy(&graph->arena, ratio->model, 1, sizeof *model);
    model->term = terms_compress(graph, model->term, &model->n_terms);
    for (Term *term = model->term; term < model->term + model->n_terms; term++)
        if (!term->is_prior)
            *term = term_of_distinct_rows(graph, term);
    Ratio quicker;
    Error error;
    return ratio_of(model, &quicker, &error) ? quicker : *ratio;
}

static Node *is_near(Graph *graph, Node *x, Node *bound)
{
    if (!bound)
        return graph_number(graph, 0);
    Node *size = MUL(graph, graph_number(graph, 1e-12), graph_unary(graph, OP_ABS, x));
    return graph_binary(graph, OP_LESS, graph_unary(graph, OP_ABS, SUB(graph, x, bound)),
                        ADD(graph, size, graph_number(graph, 1e-290)));
}

/* Counts the values that are within rounding of a bound, or of overflow. Draws pile up there, where
 * the density says otherwise: half of those from gamma(0.001, 0.001) are the least double. Moving
 * them would count their mass twice. So no move enters or leaves that region. */
static Node *count_at_edges(const Model *model)
{
    Graph *graph = model->graph;
    Node *count = graph_number(graph, 0), *huge = graph_number(graph, 1e290);
    for (const Unknown *own = model->unknown; own < model->unknown + model->n_unknowns; own++) {
        Support support = law_support(graph, &own->law);
        if (law_is_discrete(&own->law) || (!support.lower && !support.upper))
            continue;
        const Constraint *constraint = law_constraint(&own->law);
        for (size_t i = 0; i < own->law.size; i++) {
            Node *x = own->input[i];
            Node *at_edge =
                ADD(graph, is_near(graph, x, support.lower), graph_binary(graph, OP_LESS, huge, x));
            if (constraint == &interval_constraint)
                at_edge = ADD(graph, at_edge, is_near(graph, x, support.upper));
            count = ADD(graph, count, graph_sum(graph, at_edge, own->length));
        }
    }
    return count;
}

static IntegerRange *integer_ranges(const Model *model)
{
    IntegerRange *range = NULL;
    size_t count = 0;
    for (const Unknown *own = model->unknown; own < model->unknown + model->n_unknowns; own++) {
        Support ends = law_support(model->graph, &own->law);
        bool are_known =
            ends.lower && ends.upper && node_is_const(ends.lower) && node_is_const(ends.upper);
        for (size_t i = 0; law_is_discrete(&own->law) && i < own->law.size * own->length; i++) {
            double least = are_known ? node_value(ends.lower, i % own->length) : NAN;
            double n_values = are_known ? node_value(ends.upper, i % own->length) - least + 1 : NAN;
            ARENA_PUSH(&model->graph->arena, range, count,
                       (IntegerRange){least, n_values < 0x1p50 ? n_values : 0});
        }
    }
    return range;
}

/* A copy of the list with one more node, which is at `place`. */
static Node **with_node(Graph *graph, Node *const *nodes, size_t count, Node *node, size_t place)
{
    Node **longer = ARENA_NEW(&graph->arena, Node *, count + 1);
    for (size_t k = 0; k < count; k++)
        longer[k + (k >= place)] = nodes[k];
    longer[place] = node;
    return longer;
}

/* A rule that drops each test of whether a sum is -inf already. It changes no gradient where the
 * density is positive, and any force at all leaves HMC valid. It also drops an external likelihood
 * that has no derivatives, which would be costly and add nothing. */
static Node *drop_forceless(Rewrite *rewrite, Node *node, Node *const *args)
{
    if (node->op == OP_EXTERNAL && !((const External *)node->detail)->has_derivatives)
        return graph_number(rewrite->graph, 0);
    bool is_test = node->op == OP_IF && args[0]->op == OP_EQUAL && node_is(args[1], -INFINITY) &&
                   args[2]->length == node->length;
    return is_test ? args[2] : rewrite_rebuild(rewrite->graph, node, args);
}

static Node *tempered(Graph *graph, Node *log_q, Node *log_ratio, Node *beta)
{
    Rewrite rewrite = {.graph = graph, .rule = drop_forceless};
    Node *log_density = rewrite_node(&rewrite, ADD(graph, log_q, MUL(graph, beta, log_ratio)));
    rewrite_free(&rewrite);
    return log_density;
}

/* Frees the change. */
static Chart chart_of(const Coordinates *coordinates, ChangeOfCoordinates *change, Node *log_q,
                      Node *log_ratio)
{
    Graph *graph = coordinates->rewrite.graph;
    size_t n = coordinates->count;
    Node **z = with_node(graph, change->z, n, change->log_jacobian, n);
    Node **x = with_node(graph, coordinates->input, n, change->log_jacobian, n);
    Node *beta = graph_input(graph, 1);
    Node *log_density = ADD(graph, tempered(graph, log_q, log_ratio, beta), change->log_jacobian);
    Chart chart = {
        lanewise_plan(graph, coordinates->input, n, z, n + 1),
        lanewise_plan(graph, change->input, n, rewrite_nodes(&change->to_z, x, n + 1), n + 1),
        lanewise_gradient_plan(graph, change->input, n, beta,
                               rewrite_node(&change->to_z, log_density))};
    rewrite_free(&change->to_z);
    return chart;
}

static void plan_densities(Path *path, const Ratio *ratio, Coordinates *coordinates)
{
    const Model *model = ratio->model;
    Graph *graph = model->graph;
    Rewrite *to_x = &coordinates->rewrite;
    Node *log_ratio = rewrite_node(to_x, ratio->log_ratio);
    Node *log_q = ADD(graph, rewrite_node(to_x, ADD(graph, ratio->log_shared, ratio->log_proposal)),
                      terms_total(graph, coordinates->jacobian, coordinates->n_jacobians));
    Node *at_edge = rewrite_node(to_x, count_at_edges(model));
    Node *densities[] = {graph_if(graph, at_edge, graph_number(graph, NAN), log_q), log_ratio};
    path->density = lanewise_plan(graph, coordinates->input, coordinates->count, densities, 2);
    path->cost = nodes_cost(densities, 2);

    ChangeOfCoordinates change = change_nothing(coordinates);
    if (path->n_continuous)
        path->chart[path->n_charts++] = chart_of(coordinates, &change, log_q, log_ratio);
    if (change_to_non_centred(model, coordinates, &change))
        path->chart[path->n_charts++] = chart_of(coordinates, &change, log_q, log_ratio);
}

Path path_of(const Ratio *ratio)
{
    Graph *graph = ratio->model->graph;
    Ratio quicker = quicker_ratio(ratio);
    Coordinates coordinates = coordinates_of(ratio->model, true);
    Node *const *state = ratio->inputs.input;
    size_t n_state = ratio_n_unknown(ratio), n_x = coordinates.count;
    Node **start = with_node(graph, coordinates.from_state, n_x, quicker.log_ratio, 0);
    Path path = {.ratio = ratio,
                 .n = coordinates.n_continuous + coordinates.n_discrete,
                 .n_continuous = coordinates.n_continuous,
                 .range = integer_ranges(ratio->model),
                 .from_state = lanewise_plan(graph, state, n_state, start, n_x + 1),
                 .to_state =
                     lanewise_plan(graph, coordinates.input, n_x,
                                   rewrite_nodes(&coordinates.rewrite, state, n_state), n_state)};
    plan_densities(&path, &quicker, &coordinates);
    rewrite_free(&coordinates.rewrite);
    return path;
}
