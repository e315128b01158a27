/* From the rows to the solves, and from the solution back to the rows. */
#include <math.h>
#include <stdlib.h>

#include "base/platform.h"
#include "base/vmath.h"
#include "model/graph/rewrite.h"
#include "model/ode/problem.h"

/* Constants such that two rows which agree in all of them have the same arguments, whatever the
 * unknowns are. For dose*k[subject] they are the column `dose` and the subjects' numbers. */
typedef struct {
    NodeSet keys;
    Node *time;
} RowKeys;

/* A key may be NaN in a branch that is not taken, so it is the bits that are compared. */
static int compare_keys(const NodeSet *keys, size_t i, size_t j)
{
    for (size_t k = 0; k < keys->count; k++) {
        uint64_t x = bits_of(node_value(keys->node[k], i)),
                 y = bits_of(node_value(keys->node[k], j));
        if (x != y)
            return x < y ? -1 : 1;
    }
    return 0;
}

static int compare_rows(const void *a, const void *b, void *context)
{
    const RowKeys *by = context;
    size_t i = *(const size_t *)a, j = *(const size_t *)b;
    double x = node_value(by->time, i), y = node_value(by->time, j);
    int order = compare_keys(&by->keys, i, j);
    return order ? order : x != y ? (x > y) - (x < y) : (i > j) - (i < j);
}

static bool is_complete_row(Node *time, Node *const *args, size_t n_args, size_t row)
{
    for (size_t k = 0; k < n_args; k++)
        if (node_is_missing(args[k], row))
            return false;
    return isfinite(node_value(time, row));
}

OdeSchedule ode_schedule(Graph *graph, Node *time, Node *const *args, size_t n_args, size_t n_rows)
{
    RowKeys by = {.time = time};
    if (!nodes_row_keys(args, n_args, &by.keys))
        nodeset_add(&by.keys, graph_count(graph, 0, n_rows));
    size_t *row = NEW(size_t, n_rows), count = 0;
    double *row_of_solve = NEW(double, n_rows), *point_of_row = NEW(double, n_rows);
    for (size_t i = 0; i < n_rows; i++) {
        point_of_row[i] = NAN;
        if (is_complete_row(time, args, n_args, i))
            row[count++] = i;
    }
    platform_sort(row, count, sizeof *row, compare_rows, &by);

    OdeSchedule schedule = {.first = ARENA_NEW(&graph->arena, size_t, count + 1),
                            .time = ARENA_NEW(&graph->arena, double, count)};
    for (size_t i = 0; i < count; i++) {
        double now = node_value(time, row[i]);
        bool starts_solve = i == 0 || compare_keys(&by.keys, row[i - 1], row[i]) != 0;
        if (starts_solve)
            row_of_solve[schedule.n_solves++] = (double)row[i];
        if (starts_solve || now != schedule.time[schedule.n_points - 1])
            schedule.time[schedule.n_points++] = now;
        schedule.first[schedule.n_solves] = schedule.n_points;
        point_of_row[row[i]] = (double)(schedule.n_points - 1);
    }
    schedule.row_of_solve = count ? graph_array(graph, row_of_solve, schedule.n_solves) : NULL;
    schedule.point_of_row = graph_data(graph, point_of_row, n_rows);
    nodeset_free(&by.keys);
    free(row);
    free(row_of_solve);
    free(point_of_row);
    return schedule;
}

void ode_solution(Graph *graph, const OdeProblem *problem, Node *const *args, Node **state)
{
    const OdeSchedule *schedule = &problem->schedule;
    size_t n = problem->system.n_states, n_args = n + problem->system.n_parameters;
    Node *solution = graph_missing(graph);
    if (schedule->n_solves) {
        Rewrite to_solves = rewrite_to_rows(graph, schedule->row_of_solve);
        struct Node ode = {.op = OP_ODE, .detail = problem, .n_args = n_args};
        ode.arg = rewrite_nodes(&to_solves, args, n_args);
        solution = graph_node(graph, ode);
        rewrite_free(&to_solves);
    }
    Node *first = MUL(graph, schedule->point_of_row, graph_number(graph, (double)n));
    for (size_t i = 0; i < n; i++)
        state[i] = graph_take(graph, solution, ADD(graph, first, graph_number(graph, (double)i)));
}
