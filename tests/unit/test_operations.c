/* Every row of the table of operations: its parts, its derivatives and its explanations. */
#include <math.h>
#include <string.h>

#include "base/simd.h"
#include "model/eval/program.h"
#include "model/external.h"
#include "model/graph/array.h"
#include "model/graph/define.h"
#include "model/ode/problem.h"
#include "model/op/functions.h"
#include "model/op/operation.h"
#include "support/check.h"
#include "support/models.h"

/* An array is long enough for a vector loop with a remainder, and for a gather to copy a run. */
enum { N_INPUTS = 4, LENGTH = 21 };

#define NAME(op, ...) [op] = #op,
static const char *const OP_NAME[] = {ALL_OPS(NAME)};

static void every_row_is_complete(void **state)
{
    (void)state;
    for (Op op = 0; op < N_OPS; op++) {
        const Operation *row = operation_of(op);
        assert_non_null(row);
        bool is_run_by_evaluator = op_has(op, TRAIT_LEAF) || op == OP_LOOP || op == OP_PAST;
        assert_int_equal(row->forward == NULL, is_run_by_evaluator);
        assert_true(row->reverse || !row->forward || op_has(op, TRAIT_NO_DERIVATIVE));
        assert_true(row->forward || op_has(op, TRAIT_NOT_FOLDED));
        assert_true(!op_is_draw(op) || op_has(op, TRAIT_NOT_FOLDED));
        bool has_stated_length = op_has(op, TRAIT_NOT_FOLDED) || op == OP_SCAN;
        assert_true(row->shape || op_is_elementwise(op) || has_stated_length);
        assert_true(op_is_elementwise(op) || !op_has(op, TRAIT_LINEAR | TRAIT_BILINEAR));
    }
}

/* first, first + 1, ..., first + period - 1, and then the same again. */
static Node *cycle(Graph *graph, double first, size_t period)
{
    double values[LENGTH];
    for (size_t i = 0; i < LENGTH; i++)
        values[i] = first + (double)(i % period);
    return graph_array(graph, values, LENGTH);
}

static Node *as_array(Graph *graph, Node *x)
{
    return MUL(graph, x, cycle(graph, 1, 3));
}

/* h[i] = c[i] + d[i] f(h[i-1]), from h[0] = c[0], where f is the sine or the identity. */
static Node *recursion(Graph *graph, Node *c, Node *d, bool is_linear)
{
    double before[LENGTH] = {NAN};
    for (size_t i = 1; i < LENGTH; i++)
        before[i] = (double)(i - 1);
    Node *h = graph_input(graph, LENGTH);
    Node *past = graph_binary(graph, OP_GATHER, h, graph_data(graph, before, LENGTH));
    past = is_linear ? past : graph_call(graph, function_find("sin"), &past);
    Node *later = ADD(graph, c, MUL(graph, d, past));
    Definition definition = {h, graph_if(graph, cycle(graph, 0, LENGTH), later, c)};
    Rewrite rewrite = {.graph = graph};
    size_t failed;
    assert_int_equal(rewrite_define(&rewrite, &definition, 1, &failed), DEFINED);
    Node *result = rewrite_node(&rewrite, h);
    rewrite_free(&rewrite);
    return result;
}

/* A 7 by 3 matrix with no pattern to it. */
static Node *as_matrix(Graph *graph, Node *x)
{
    Node *angle = ADD(graph, x, MUL(graph, cycle(graph, 1, LENGTH), cycle(graph, 2, 5)));
    return graph_call(graph, function_find("sin"), &angle);
}

/* The 7 by 7 matrix A B' + 2 I, which is a covariance if A and B are the same. */
static Node *as_square(Graph *graph, Node *a, Node *b)
{
    Node *product = graph_product(graph, as_matrix(graph, a),
                                  graph_transpose(graph, as_matrix(graph, b), 7, 3), 7, 3, 7);
    return graph_add_diagonal(graph, product, graph_number(graph, 2), 7);
}

/* dy/dt = a y + b sin(t), from y = a at time 0, to times on both sides of it. */
static Node *solution(Graph *graph, Node *a, Node *b)
{
    Node *t = graph_input(graph, 1), *y = graph_input(graph, 1), *state;
    Node *rate =
        ADD(graph, MUL(graph, a, y), MUL(graph, b, graph_call(graph, function_find("sin"), &t)));
    OdeProblem *problem = ARENA_NEW(&graph->arena, OdeProblem, 1);
    problem->system = (OdeSystem){.time = t, .state = &y, .rate = &rate, .n_states = 1};
    size_t at_fault;
    assert_null(ode_close_system(graph, &problem->system, &at_fault));
    Node *args[] = {a, problem->system.argument[0], problem->system.argument[1]};
    problem->schedule = ode_schedule(graph, cycle(graph, -1, 4), args, 3, LENGTH);
    ode_solution(graph, problem, args, &state);
    return state;
}

#define CASE(op, ...) case op:

/* An expression of the inputs x that uses the operation. A new operation must be given one. */
/* u^2 v, and its derivatives. */
static void answer_outside(void *context, size_t n_rows, const double *states, double *answers)
{
    (void)context;
    for (size_t i = 0; i < n_rows; i++) {
        double u = states[2 * i], v = states[2 * i + 1];
        memcpy(answers + 3 * i, (double[]){u * u * v, 2 * u * v, u * u}, 3 * sizeof(double));
    }
}

/* Every other element is admitted, and the rest are hidden. */
static Node *external_example(Graph *graph, Node *u, Node *v)
{
    static const External external = {
        .has_derivatives = true, .evaluate = answer_outside, .n_values = 2};
    Node *arg[] = {cycle(graph, 0, 2), u, v};
    struct Node pattern = {.op = OP_EXTERNAL, .n_args = 3, .arg = arg, .detail = &external};
    return graph_if(graph, arg[0], graph_node(graph, pattern), u);
}

static Node *example_of(Graph *graph, Op op, Node *const *x)
{
    const Dist *normal = dist_find("normal");
    switch (op) {
        UNARY_OPS(CASE)
        return graph_unary(graph, op, x[0]);
        BINARY_OPS(CASE)
    case OP_SEARCH:
        return graph_binary(graph, op, x[0], x[1]);
    case OP_CONST:
    case OP_INPUT:
        return as_array(graph, x[0]);
    case OP_LINEAR:
        return graph_nary(graph, op,
                          (Node *[]){x[0], graph_sum(graph, x[1], 1), as_array(graph, x[2]),
                                     graph_sum(graph, x[3], 1), cycle(graph, 1, 4)},
                          5);
    case OP_CALL:
        return graph_call(graph, function_find("atan2"), x);
    case OP_IF:
        return graph_if(graph, graph_binary(graph, OP_LESS, x[2], graph_number(graph, 0.6)), x[0],
                        x[1]);
    case OP_CHOOSE:
        return graph_nary(graph, op, (Node *[]){cycle(graph, 1, 3), x[0], x[1], x[2]}, 4);
    case OP_FAULT:
        return graph_require(graph, x[0], x[1], "it is never 0", x[0]);
    case OP_DENSITY:
    case OP_CDF:
    case OP_QUANTILE:
        return graph_dist(graph, op, normal, x[0], x + 1);
    case OP_LOG_MASS:
        return graph_node(graph, (struct Node){.op = op, .dist = normal, .arg = x, .n_args = 4});
    case OP_DRAW:
    case OP_DRAW_BETWEEN:
        return graph_draw(graph, op, normal, x, LENGTH);
    case OP_DRAW_LOG_GAMMA:
        return graph_draw(graph, op, NULL, x, LENGTH);
    case OP_GATHER:
        return graph_binary(graph, op, as_array(graph, x[0]), cycle(graph, 2, 5));
    case OP_PACK:
        return graph_binary(graph, op, graph_sum(graph, x[0], 1), graph_sum(graph, x[1], 1));
    case OP_SUM:
        return graph_unary(graph, op, as_array(graph, x[0]));
    case OP_QUANTILE_OF:
        return graph_binary(graph, op, graph_binary(graph, OP_GATHER, x[0], graph_number(graph, 0)),
                            ADD(graph, as_array(graph, x[1]), graph_count(graph, 0, LENGTH)));
    case OP_QUANTILE_AMONG:
        return graph_nary(graph, op, (Node *[]){x[0], x[3], x[1], x[2], x[1]}, 5);
    case OP_QUANTILE_BY:
        return graph_nary(graph, op, (Node *[]){graph_number(graph, 0.3), x[0], cycle(graph, 1, 3)},
                          3);
    case OP_GROUP_SUM:
        return graph_group_sum(graph, x[0], cycle(graph, 0, 4), LENGTH, 4);
    case OP_COLUMNS:
        return graph_side_by_side(graph, x, LENGTH, 3);
    case OP_PRODUCT:
    case OP_TRANSPOSE:
        return as_square(graph, x[0], x[1]);
    case OP_ADD_DIAGONAL:
        return graph_add_diagonal(graph, x[0]->length > 1 ? graph_number(graph, 0) : x[0], x[1],
                                  LENGTH);
    case OP_DISTANCES:
        return graph_distances(graph, as_matrix(graph, x[0]), 7, 3);
    case OP_CHOLESKY:
        return graph_cholesky(graph, as_square(graph, x[0], x[0]), 7);
    case OP_SOLVE:
        return graph_solve(graph, op, as_square(graph, x[0], x[1]), as_matrix(graph, x[2]), 7, 3);
    case OP_SOLVE_LOWER:
        return graph_solve(graph, op, example_of(graph, OP_CHOLESKY, x), as_matrix(graph, x[1]), 7,
                           3);
    case OP_MULTI_NORMAL:
        return graph_multi_normal(graph, as_square(graph, x[0], x[0]),
                                  graph_slice(graph, as_matrix(graph, x[1]), 0, 7, 1), 7);
    case OP_ODE:
        return solution(graph, x[0], x[1]);
    case OP_EXTERNAL:
        return external_example(graph, x[0], x[1]);
    case OP_SCAN:
    case OP_LOOP:
    case OP_PAST:
    case OP_RESULT:
        return recursion(graph, x[0], x[1], op == OP_SCAN);
    default:
        fail_msg("there is no example of operation %d", (int)op);
        return NULL;
    }
}

static bool uses(Node *node, Op op)
{
    NodeSet below = {0};
    nodeset_walk(&below, node);
    bool found = false;
    for (size_t i = 0; i < below.count; i++)
        found |= below.node[i]->op == op;
    nodeset_free(&below);
    return found;
}

/* A draw or a weighted quantile has no derivative, though its value moves with its arguments. */
static void check_gradient(Program *program, Op op, double *values, size_t n_values)
{
    const double step = 1e-6;
    Rng *rng = rng_new(&(Seed){.type = gsl_rng_mt19937, .seed = 1}, 0);
    double gradient[N_INPUTS * LENGTH];
    assert_true(isfinite(program_gradient(program, rng, gradient)));
    for (size_t j = 0; j < n_values; j++) {
        double x = values[j];
        values[j] = x + step;
        double above = program_run(program, rng, 1);
        values[j] = x - step;
        double below = program_run(program, rng, 1);
        values[j] = x;
        double expected = op_is_draw(op) || op == OP_QUANTILE_BY ? 0 : (above - below) / (2 * step);
        if (!(fabs(gradient[j] - expected) <= 1e-6 * (1 + fabs(expected))))
            fail_msg("%s: derivative %zu is %.12g, not %.12g", OP_NAME[op], j, gradient[j],
                     expected);
    }
    rng_free(rng);
}

/* Input k is an array if bit k of `arrays` is set. Its values lie a little above 0.1 + 0.2 k. Each
 * element of the result has a weight of its own in the total. */
static void check_operation(Op op, unsigned arrays)
{
    Graph graph = {0};
    Node *x[N_INPUTS];
    double values[N_INPUTS * LENGTH];
    size_t n_values = 0;
    for (size_t k = 0; k < N_INPUTS; k++) {
        x[k] = graph_input(&graph, arrays >> k & 1 ? LENGTH : 1);
        for (size_t i = 0; i < x[k]->length; i++)
            values[n_values++] = 0.1 + 0.2 * (double)k + 0.007 * (double)(i + 1);
    }
    Node *example = example_of(&graph, op, x);
    assert_true(uses(example, op));
    Node *term = MUL(&graph, example, graph_count(&graph, 0.5, example->length));
    Program *program = program_new(&(Plan){
        .kind = PLAN_GRADIENT, .inputs = x, .n_inputs = N_INPUTS, .terms = &term, .n_terms = 1});
    program_bind_all(program, N_INPUTS, values);
    check_gradient(program, op, values, n_values);
    program_free(program);
    graph_free(&graph);
}

static void every_reverse_agrees_with_differences(void **state)
{
    (void)state;
    SimdLevel best = simd_level;
    for (simd_level = SIMD_PORTABLE; simd_level <= best; simd_level++)
        for (Op op = 0; op < N_OPS; op++)
            for (unsigned arrays = 0; arrays < 1 << N_INPUTS; arrays++)
                check_operation(op, arrays);
    simd_level = best;
}

/* The unknown a is 0, and the column x is 3, 2, 1. */
static void explanations_name_the_first_cause(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"target += 1 + 1/a", "1 / 0 is inf"},
        {"target += exp(log(a - 1))", "log(-1) is not a number"},
        {"target += fmod(1, a)", "fmod(1, 0) is not a number"},
        {"target += a < 1 ? log(a) : sqrt(a - 1)", "log(0) is -inf"},
        {"target += [1, 2][a]", "the index must be from 1 to 2, not 0"},
        {"target += [a, acos(a + 2), 1][x]", "acos(2) is not a number"},
        {"target += sum(log(x - 1 + a))", "log(0) is -inf"},
        {"target += median(sqrt(x - 2 + a))", "sqrt(-1) is not a number"},
        {"target += min(log(x - 1 + a))", "log(0) is -inf"},
        {"target += quantile([1, 2], a + 2)", "quantile's p must be from 0 to 1, not 2"},
        {"target += cor(x, a*x + 0.1)", "cor needs each sd to be positive and finite, not 0"},
        {"column(x) ~ multi_normal(0, a - distance(column(x)))",
         "the matrix is not positive definite; if only rounding makes it so, add a little to its "
         "diagonal, as in add_diag(K, 1e-8)"},
        {"target += cholesky(column([x, x, x]) + a)",
         "the matrix is not symmetric: [2,1] is 2, and [1,2] is 3"},
        {"target += solve(column([x, x, x]) + a, column(x))", "the matrix is singular"},
        {"target += dot(distance(column(x)), sqrt(column(x) - 2 + a))", "sqrt(-1) is not a number"},
        {"target += group_sum(log(x - 1 + a), x > 2)", "log(0) is -inf"},
        {"x ~ normal(0, a)", "normal's sigma must be positive, not 0"},
        {"x ~ uniform(a, 2.5)", "3 has zero density under uniform(0, 2.5)"},
        {"x ~ normal(0, 1) T[, a]", "the value must lie within the bounds, not 3"},
        {"target += normal_qf(a, 0, 1)", "there is no finite quantile at 0 of normal(0, 1)"},
        {"h[0] = a; h[t] = sqrt(h[t-1] + x - 2.5) - 1; target += h[3]",
         "sqrt(-0.792893) is not a number"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        Arena arena = {0};
        const char *text = arena_format(&arena, "a ~ flat; target += 0*x; %s", cases[k][0]);
        Compiled *compiled = compiled_new(text, "x\n3\n2\n1\n", SCALE_FREE);
        Inputs inputs = model_inputs(compiled->model);
        Error error = {0};
        assert_true(model_explain(compiled->model, &inputs, &(double){0}, &error));
        if (!strstr(error.text, cases[k][1]))
            fail_msg("%s: %s", text, error.text);
        compiled_free(compiled);
        arena_free(&arena);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_row_is_complete),
        cmocka_unit_test(every_reverse_agrees_with_differences),
        cmocka_unit_test(explanations_name_the_first_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
