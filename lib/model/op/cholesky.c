/* The operations that factor a covariance matrix: its Cholesky factor, and the log density of a
 * multivariate normal. Their result is NaN unless the matrix is symmetric and positive definite. */
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

#include "base/array.h"
#include "model/op/matrix.h"

/* The first element below the diagonal that differs from its mirror image by more than rounding, or
 * NOT_FOUND. */
static size_t find_asymmetry(size_t n, const double *a)
{
    for (size_t i = 1; i < n; i++)
        for (size_t j = 0; j < i; j++)
            if (a[i * n + j] != a[j * n + i] &&
                !(fabs(a[i * n + j] - a[j * n + i]) <=
                  SYMMETRY_TOLERANCE * sqrt(fabs(a[i * n + i] * a[j * n + j]))))
                return i * n + j;
    return NOT_FOUND;
}

/* Puts the factor in the lower triangle of `factor`. False if there is none. */
static bool factorise(size_t n, const double *a, double *factor)
{
    gsl_matrix l = matrix_at(memcpy(factor, a, n * n * sizeof *a), n, n);
    return find_asymmetry(n, a) == NOT_FOUND && gsl_linalg_cholesky_decomp1(&l) == GSL_SUCCESS &&
           !isnan(factor[n * n - 1]);
}

static void describe_covariance(size_t n, const double *a, Error *error)
{
    size_t at = find_asymmetry(n, a), i = at / n, j = at % n;
    if (at == NOT_FOUND)
        error_append(error, "the matrix is not positive definite; if only rounding makes it so, "
                            "add a little to its diagonal, as in add_diag(K, 1e-8)");
    else
        error_append(error, "the matrix is not symmetric: [%zu,%zu] is %g, and [%zu,%zu] is %g",
                     i + 1, j + 1, a[at], j + 1, i + 1, a[j * n + i]);
}

/* ---- The Cholesky factor ---- */

static void cholesky_forward(const OpCall *call)
{
    size_t n = result_columns(call->node);
    if (!factorise(n, call->arg[0].value, call->out)) {
        array_fill(n * n, NAN, call->out);
        return;
    }
    for (size_t i = 0; i < n; i++)
        array_fill(n - 1 - i, 0, call->out + i * (n + 1) + 1);
}

/* gsl_matrix_transpose_tricpy() does this, but its arguments mean other things before GSL 2.6. */
static void mirror_lower_triangle(size_t n, double *a)
{
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            a[j * n + i] = a[i * n + j];
}

/* If G is the adjoint of L, let P be the symmetric matrix with the lower triangle of L'G. The
 * adjoint of A is then inv(L') P inv(L) / 2. See Murray (2016), "Differentiation of the Cholesky
 * decomposition". */
static void cholesky_reverse(const OpCall *call)
{
    size_t n = result_columns(call->node);
    if (!result_is_used(call))
        return;
    gsl_matrix l = matrix_of(call->out, n, n);
    gsl_matrix p =
        matrix_at(memcpy(call->workspace, call->out_adjoint, n * n * sizeof(double)), n, n);
    for (size_t i = 0; i < n; i++)
        array_fill(n - 1 - i, 0, p.data + i * (n + 1) + 1);
    gsl_blas_dtrmm(CblasLeft, CblasLower, CblasTrans, CblasNonUnit, 1, &l, &p);
    mirror_lower_triangle(n, p.data);
    gsl_blas_dtrsm(CblasLeft, CblasLower, CblasTrans, CblasNonUnit, 1, &l, &p);
    gsl_blas_dtrsm(CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, 1, &l, &p);
    array_axpy(n * n, 0.5, p.data, call->adjoint[0]);
}

static size_t cholesky_workspace(Node *node)
{
    return node->length;
}

static size_t cholesky_cost(Node *node)
{
    return node->length * result_columns(node) / 6;
}

static void cholesky_describe(const NonFinite *bad, Error *error)
{
    describe_covariance(result_columns(bad->node), bad->arg[0].value, error);
}

const Operation op_cholesky = {
    .traits = TRAIT_MATRIX,
    .forward = cholesky_forward,
    .reverse = cholesky_reverse,
    .shape = stated_shape,
    .workspace = cholesky_workspace,
    .is_missing = reduction_is_missing,
    .cost = cholesky_cost,
    .blame = blame_any_element,
    .describe = cholesky_describe,
};

/* ---- The multivariate normal. Its workspace holds L, and then z = inv(L) x. ---- */

static size_t dimension(Node *density)
{
    return density->arg[1]->length;
}

static void multi_normal_forward(const OpCall *call)
{
    size_t n = dimension(call->node);
    gsl_matrix l = matrix_at(call->workspace, n, n);
    gsl_vector z = vector_at(memcpy(l.data + n * n, call->arg[1].value, n * sizeof(double)), n);
    *call->out = NAN;
    if (!factorise(n, call->arg[0].value, l.data))
        return;
    gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, &l, &z);
    *call->out = -0.5 * log(2 * M_PI) * (double)n;
    for (size_t i = 0; i < n; i++)
        *call->out -= 0.5 * z.data[i] * z.data[i] + log(l.data[i * (n + 1)]);
}

/* With w = inv(A) x, the derivative by x is -w, and that by A is (w w' - inv(A))/2. This takes a
 * quarter of the work of going back through the factor. */
static void multi_normal_reverse(const OpCall *call)
{
    size_t n = dimension(call->node);
    double adjoint = *call->out_adjoint;
    if (adjoint == 0 || isnan(*call->out))
        return;
    gsl_matrix l = matrix_at(call->workspace, n, n);
    gsl_vector w = vector_at(l.data + n * n, n);
    gsl_blas_dtrsv(CblasLower, CblasTrans, CblasNonUnit, &l, &w);
    if (call->adjoint[1])
        array_axpy(n, -adjoint, w.data, call->adjoint[1]);
    if (!call->adjoint[0])
        return;
    gsl_linalg_cholesky_invert(&l);
    gsl_blas_dger(-1, &w, &w, &l);
    array_axpy(n * n, -0.5 * adjoint, l.data, call->adjoint[0]);
}

static size_t multi_normal_workspace(Node *node)
{
    return dimension(node) * (dimension(node) + 1);
}

static size_t multi_normal_cost(Node *node)
{
    return node->arg[0]->length * dimension(node) / 6;
}

static void multi_normal_describe(const NonFinite *bad, Error *error)
{
    if (isnan(bad->value))
        describe_covariance(dimension(bad->node), bad->arg[0].value, error);
    else
        error_append(error, "the density is zero");
}

const Operation op_multi_normal = {
    .traits = TRAIT_MATRIX,
    .forward = multi_normal_forward,
    .reverse = multi_normal_reverse,
    .shape = stated_shape,
    .workspace = multi_normal_workspace,
    .is_missing = reduction_is_missing,
    .cost = multi_normal_cost,
    .blame = blame_any_element,
    .describe = multi_normal_describe,
};
