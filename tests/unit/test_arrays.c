/* Large models. A whole array must give what its elements give one by one, and a program that runs
 * by stages or in pieces must give what a plain sum gives. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "model/eval/program.h"
#include "model/graph/array.h"
#include "support/check.h"
#include "support/models.h"

enum { MOST_COORDINATES = 200 };

static const char TABLE[] = "x\ty\tg\n"
                            "0.3\t1.2\ta\n1.1\t0.4\tb\n1.9\t-0.7\ta\n2.2\t0.1\tc\n3.5\t2.3\tb\n"
                            "4.1\t1.7\ta\n4.8\t-1.1\tc\n6.0\t0.9\tb\n7.3\t0.2\ta\n";

static size_t longest_node(const Compiled *compiled)
{
    size_t longest = 0;
    for (size_t k = 0; k < compiled->model->graph->n_nodes; k++) {
        Node *node = compiled->model->graph->node[k];
        longest = node->op != OP_PACK && node->length > longest ? node->length : longest;
    }
    return longest;
}

static void assert_same_posterior(const Compiled *a, const Compiled *b)
{
    double position[MOST_COORDINATES], gradient[2][MOST_COORDINATES];
    size_t n = a->target->n_continuous;
    assert_int_equal(n, b->target->n_continuous);
    assert_true(n <= MOST_COORDINATES);
    for (size_t i = 0; i < n; i++)
        position[i] = fmod(0.3 + (double)(i * i) * 0.754878, 1) - 0.4;
    double value = a->target->gradient(a->target, position, gradient[0]);
    assert_true(isfinite(value));
    double other = b->target->gradient(b->target, position, gradient[1]);
    if (!(fabs(other - value) <= 1e-10 * fabs(value)))
        fail_msg("%s: %.12g, and not %.12g", a->spec.model.text, value, other);
    for (size_t i = 0; i < n; i++)
        assert_close(gradient[1][i], gradient[0][i], 1e-9 * (1 + fabs(gradient[0][i])));
}

/* mc-gibbs's reading unrolls all that does not come from column(). */
static void whole_values_agree_with_unrolled_ones(void **state)
{
    (void)state;
    static const char *const expressions[] = {
        "v*w + exp(a*v) - (v > 0 ? w : a)",
        "sum(v*w) + mean(v)*sd(w) + max(v) + log_sum_exp(w) + median(v) + cor(v, w)",
        "quantile(v, [0.2, 0.7])",
        "dot(v, w)",
        "cumsum(v)",
        "cumsum([a, v, 1])",
        "softmax(a*v)",
        "v[3] + v[5:40][2] + v[t] + w[2*t]",
        "A[2, 3] + A[2] + A[1:7, 4] + diag(A) + A[1 + (x > 2)]",
        "A[2:3, 2:7]",
        "dot(A, transpose(A))",
        "dot(A, v[1:7]) + dot(w[1:7], A)",
        "dot(A[1:5], A)",
        "dot(transpose(transpose(v)), transpose(w))",
        "dot(A, [1, 1, 1, 1, 1, 1, 1]) + dot(A, [x, y, 1, x, y, 1, a])",
        "distance(v[1:8])",
        "distance(A)",
        "add_diag(A, a) + diag(w[1:7]) + add_diag(A, v[1:7])",
        "cholesky(S)",
        "solve(A, v[1:7]) + solve(cholesky(S), w[1:7])",
        "solve(A, S)",
        "multi_normal_lpdf(v[1:7], w[1:7], S) + multi_normal_lpdf(w[1:7], a, S)",
        "multi_normal_cholesky_lpdf(v[1:7], 0, a*a*cholesky(S))",
        "multi_normal_lpdf([x, y, 1, x, y, 1, 0], [a, a, x, y, 0, 1, 2], S)",
        "multi_normal_lpdf(v[1:7], a, add_diag(exp(-distance([1, 2, 3, 4, 5, 6, 7])), 1))",
    };
    for (size_t k = 0; k < COUNT_OF(expressions); k++) {
        char text[700];
        snprintf(text, sizeof text,
                 "a ~ normal(0, 1); v[1:40] ~ student_t(4, a, 2); "
                 "w ~ mix(0.3, normal(v, 1), 0.7, cauchy(0, 1)) T[-3,]; A[1:7, 1:7] ~ flat; "
                 "S = add_diag(dot(A, transpose(A)), 1); y ~ normal(a, 1); target += sin(%s); "
                 "some = [0, 1, 1, 0, 1, 0, 1]; B = dot(diag(some), A); C = dot(diag(some), "
                 "0*diag(some) + 1) ? A : 2",
                 expressions[k]);
        Compiled *whole = compiled_new(text, TABLE, SCALE_FREE);
        Compiled *unrolled = compiled_try(
            (ModelSpec){.model = {"model", text}, .reads_elements = true}, TABLE, SCALE_FREE, 0);
        assert_non_null(unrolled->target);
        assert_int_equal(whole->model->n_unknowns, 4);
        assert_int_equal(unrolled->model->n_unknowns, 130);
        assert_true(longest_node(whole) >= 49);
        assert_same_posterior(whole, unrolled);
        assert_int_equal(whole->selection.count, unrolled->selection.count);
        for (size_t j = 0; j < whole->selection.count; j++)
            assert_string_equal(whole->selection.name[j], unrolled->selection.name[j]);
        compiled_free(whole);
        compiled_free(unrolled);
    }
}

static void two_spellings_give_one_posterior(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {
        {"column(y) ~ normal(a + b*column(x), s)", "y ~ normal(a + b*x, s)"},
        {"column(y) ~ multi_normal(a + b*column(x), diag(s^2 + 0*column(x)))",
         "y ~ normal(a + b*x, s)"},
        {"column(y) ~ multi_normal_cholesky(a, diag(s*column(x)))", "y ~ normal(a, s*x)"},
        {"y ~ normal(dot(column([1, x]), [a, b])[t], s)", "y ~ normal(a + b*x, s)"},
        /* A stationary first-order autoregression is a Gaussian process. */
        {"column(y) ~ multi_normal(a, s^2*exp(-b^2*distance(column(t))))",
         "r = exp(-b^2); y[1] ~ normal(a, s); y ~ normal(a + r*(y[t-1] - a), s*sqrt(1 - r^2))"},
        {"y ~ normal(cumsum(a*x), s)", "h[0] = 0; h[t] = h[t-1] + a*x; y ~ normal(h, s)"},
        {"y ~ normal(dot([a, b, 1], y[t-3:t-1]), s)",
         "y ~ normal(a*y[t-3] + b*y[t-2] + y[t-1], s)"},
        {"h[0], h[-1] = 1; h[t] = x + dot([a, b], h[t-2:t-1]); y ~ normal(h, s)",
         "h[0], h[-1] = 1; h[t] = x + a*h[t-2] + b*h[t-1]; y ~ normal(h, s)"},
        {"y ~ normal(group_sum(exp(a*x), g == \"a\"), s)",
         "i = g == \"a\"; e = exp(a*x); y ~ normal(i ? sum(i*e) : sum(!i*e), s)"},
        {"y ~ normal(group_mean(b*x, x > 4), s)",
         "i = x > 4; y ~ normal(b*(i ? sum(i*x)/sum(i) : sum(!i*x)/sum(!i)), s)"},
    };
    for (size_t k = 0; k < COUNT_OF(pairs); k++) {
        Compiled *compiled[2];
        char text[2][300];
        for (size_t i = 0; i < 2; i++) {
            snprintf(text[i], sizeof text[i], "a, b ~ normal(0, 1); s ~ gamma(2, 1); %s",
                     pairs[k][i]);
            compiled[i] = compiled_new(text[i], TABLE, SCALE_FREE);
        }
        assert_same_posterior(compiled[0], compiled[1]);
        compiled_free(compiled[0]);
        compiled_free(compiled[1]);
    }
}

enum { LONG = 300001 };

/* With u = exp(a x) for x = 0, 1/n, 2/n, ..., the terms are b u, and sum(u u + u)/n. The first is
 * cut into pieces, and the second is a stage. Either may be left out. */
static double long_total(bool by_pieces, bool by_stage, size_t threads, double *gradient)
{
    Graph graph = {0};
    Node *input[] = {graph_input(&graph, 1), graph_input(&graph, 1)};
    Node *n = graph_number(&graph, LONG), *x = DIV(&graph, graph_count(&graph, 0, LONG), n);
    Node *u = graph_unary(&graph, OP_EXP, MUL(&graph, input[0], x));
    Node *term[] = {MUL(&graph, input[1], u),
                    DIV(&graph, graph_sum(&graph, ADD(&graph, MUL(&graph, u, u), u), LONG), n)};
    Program *program = program_new(&(Plan){PLAN_GRADIENT, input, 2, .terms = term + !by_pieces,
                                           .n_terms = by_pieces + by_stage, .threads = threads});
    program_bind_all(program, 2, (double[]){0.7, -1.5});
    double total = program_gradient(program, NULL, gradient);
    assert_close(program_run(program, NULL, 1), total, 0);
    program_free(program);
    graph_free(&graph);
    return total;
}

/* Kahan's summation, whose error does not grow with the number of terms. */
typedef struct {
    double sum, excess;
} KahanSum;

static void kahan_add(KahanSum *total, double term)
{
    double corrected = term - total->excess, sum = total->sum + corrected;
    *total = (KahanSum){sum, (sum - total->sum) - corrected};
}

static void stages_and_pieces_give_the_plain_sum(void **state)
{
    (void)state;
    for (unsigned form = 1; form < 4; form++) {
        bool by_pieces = form & 1, by_stage = form & 2;
        KahanSum total = {0}, by_a = {0}, by_b = {0};
        for (int i = 0; i < LONG; i++) {
            double x = (double)i / LONG, u = exp(0.7 * x);
            kahan_add(&total, by_pieces * -1.5 * u + by_stage * (u * u + u) / LONG);
            kahan_add(&by_a, by_pieces * -1.5 * u * x + by_stage * (2 * u * u + u) * x / LONG);
            kahan_add(&by_b, by_pieces * u);
        }
        double alone[2], shared[2], value = long_total(by_pieces, by_stage, 1, alone);
        assert_relative(value, total.sum, 1e-12);
        assert_relative(alone[0], by_a.sum, 1e-12);
        assert_relative(alone[1], by_b.sum, 1e-12);
        for (size_t threads = 2; threads <= 5; threads += 3) {
            assert_close(long_total(by_pieces, by_stage, threads, shared), value, 0);
            assert_memory_equal(shared, alone, sizeof alone);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whole_values_agree_with_unrolled_ones),
        cmocka_unit_test(two_spellings_give_one_posterior),
        cmocka_unit_test(stages_and_pieces_give_the_plain_sum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
