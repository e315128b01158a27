#include "mcmc/independence.h"

#include <math.h>

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>

#include "base/array.h"
#include "mcmc/metropolis.h"

/* The t's degrees of freedom. */
static const double NU = 10;

/* Its share is its acceptance rate, within these limits. So it costs little where it does not suit,
 * and the random walk always keeps enough turns to explore the tails. */
static const double LEAST_SHARE = 0.05, FIRST_SHARE = 0.5, MOST_SHARE = 0.8;

/* There is a fit after each FIT_DRAWS + FIT_DRAWS_EACH n draws. */
enum { FIT_DRAWS = 100, FIT_DRAWS_EACH = 40 };

static size_t n_values(size_t n)
{
    return 2 * (n + n * n);
}

Independence independence_new(ChainState *state)
{
    size_t n = state->target->n_continuous;
    double *values = ARENA_NEW(&state->arena, double, n_values(n));
    return (Independence){n, .mean = values, values + n, values + n + n * n,
                          values + 2 * n + n * n};
}

void independence_reset(Independence *own)
{
    own->share = own->n_draws = own->n_proposals = own->accepted = 0;
    array_fill(n_values(own->n), 0, own->mean);
}

void independence_archive(Independence *own, Archive *archive)
{
    ARCHIVE(archive, own->share);
    ARCHIVE(archive, own->n_draws);
    ARCHIVE(archive, own->n_proposals);
    ARCHIVE(archive, own->accepted);
    ARCHIVE_ARRAY(archive, own->mean, n_values(own->n));
}

/* If the draws do not yet span all directions, the proposal stays as it was. */
static void fit(Independence *own)
{
    size_t n = own->n;
    double factor[MOST_INDEPENDENT * MOST_INDEPENDENT];
    for (size_t k = 0; k < n * n; k++)
        factor[k] = own->scatter[k] / own->n_draws;
    gsl_matrix matrix = gsl_matrix_view_array(factor, n, n).matrix;
    if (gsl_linalg_cholesky_decomp1(&matrix) != GSL_SUCCESS || !isfinite(array_sum(n * n, factor)))
        return;
    memcpy(own->centre, own->mean, n * sizeof(double));
    memcpy(own->factor, factor, n * n * sizeof(double));
    double rate = own->n_proposals > 0 ? own->accepted / own->n_proposals : FIRST_SHARE;
    own->share = fmax(LEAST_SHARE, fmin(rate, MOST_SHARE));
    own->n_proposals = own->accepted = 0;
}

/* Welford's update, of the lower triangle. */
void independence_learn(Independence *own, const double *position)
{
    size_t n = own->n;
    double count = ++own->n_draws;
    for (size_t i = 0; i < n; i++) {
        double distance = position[i] - own->mean[i];
        own->mean[i] += distance / count;
        for (size_t j = 0; j <= i; j++)
            own->scatter[i * n + j] += distance * (position[j] - own->mean[j]);
    }
    if ((size_t)count % (FIT_DRAWS + FIT_DRAWS_EACH * n) == 0)
        fit(own);
}

/* The proposal's log density, but for a constant. `z` is a vector to work in. */
static double log_proposal(const Independence *own, const double *x, double *z)
{
    size_t n = own->n;
    gsl_matrix factor = gsl_matrix_view_array(own->factor, n, n).matrix;
    gsl_vector whitened = gsl_vector_view_array(z, n).vector;
    for (size_t i = 0; i < n; i++)
        z[i] = x[i] - own->centre[i];
    gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, &factor, &whitened);
    return -(NU + (double)n) / 2 * log1p(pow(gsl_blas_dnrm2(&whitened), 2) / NU);
}

/* A t vector is a normal one over the root of an independent chi-squared(nu)/nu. */
static void draw_proposal(const Independence *own, Rng *rng, double *y)
{
    size_t n = own->n;
    gsl_matrix factor = gsl_matrix_view_array(own->factor, n, n).matrix;
    gsl_vector normal = gsl_vector_view_array(y, n).vector;
    rng_fill_normal(rng, n, y);
    gsl_blas_dtrmv(CblasLower, CblasNoTrans, CblasNonUnit, &factor, &normal);
    double stretch = sqrt(NU / gsl_ran_chisq(rng_gsl(rng), NU));
    for (size_t i = 0; i < n; i++)
        y[i] = own->centre[i] + stretch * y[i];
}

bool independence_move(Independence *own, ChainState *state, Rng *rng)
{
    double *x = state->current.position, *y = state->proposal.position;
    vector_copy(state->n, x, y);
    draw_proposal(own, rng, y);
    double log_hastings =
        log_proposal(own, x, state->scratch) - log_proposal(own, y, state->scratch);
    state->proposal.log_density = state->target->log_density(state->target, y);
    bool accepted = metropolis_accept(state, rng, log_hastings);
    own->n_proposals++;
    own->accepted += state->accept_prob;
    return accepted;
}
