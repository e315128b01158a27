/* How often the search for a start restarts, by the cost of the target and by what other chains
 * find. */
#include "support/check.h"

#include <math.h>

#include <gsl/gsl_errno.h>

#include "mcmc/adaptive_mh.h"
#include "mcmc/initial_state.h"
#include "support/toy.h"

enum { CANDIDATES = 4, N_UPDATES = 30 };

static size_t n_points_drawn;

/* The candidates of successive restarts are at -3 and at 3 by turns. */
static void alternate(Target *target, Rng *rng, size_t chain, size_t attempt, double *position)
{
    (void)target, (void)rng, (void)chain, (void)attempt;
    *position = n_points_drawn++ / CANDIDATES % 2 ? 3 : -3;
}

static double one_mode(const void *data, const double *x, double *gradient)
{
    (void)data;
    *gradient = -*x;
    return -*x * *x / 2;
}

/* Two modes so narrow that no jump from one lands in the other. That at 3 is higher by 100. */
static double two_modes(const void *data, const double *x, double *gradient)
{
    (void)data;
    double distance = *x - copysign(3, *x);
    *gradient = -1e12 * distance;
    return -1e12 * distance * distance / 2 + (*x > 0 ? 100 : 0);
}

/* Returns the number of restarts, and sets where the search ended. */
static size_t search(ToyDensity *density, size_t n_operations, double *end)
{
    Target *target = &toy_new(1, 0, density, NULL)->target;
    target->n_operations = n_operations;
    target->initial_point = alternate;
    ChainState state;
    chain_state_open(&state, target, 1);
    Rng *rng = rng_new(&(Seed){.type = gsl_rng_mt19937, .seed = 1}, 0);
    Error error;
    n_points_drawn = 0;
    assert_true(initial_state_search(&state, rng, 0, true, N_UPDATES, &error));
    *end = *state.current.position;
    rng_free(rng);
    chain_state_close(&state);
    target->free(target);
    return n_points_drawn / CANDIDATES;
}

static void a_costly_target_is_restarted_less(void **state)
{
    (void)state;
    double end = 0;
    assert_int_equal(search(one_mode, 1000, &end), 4);
    assert_int_equal(search(one_mode, 5000000, &end), 3);
    assert_int_equal(search(one_mode, 1000000000, &end), 2);
}

static void a_costly_target_still_leaves_a_minor_mode(void **state)
{
    (void)state;
    double end = 0;
    assert_int_equal(search(two_modes, 1000, &end), 32);
    assert_close(end, 3, 1e-4);
    assert_int_equal(search(two_modes, 1000000000, &end), 8);
    assert_close(end, 3, 1e-4);
}

/* The first chain's first six restarts are at the minor mode, and all others at the major. */
static void unlucky_first(Target *target, Rng *rng, size_t chain, size_t attempt, double *position)
{
    (void)target, (void)rng, (void)attempt;
    *position = chain == 0 && n_points_drawn++ / CANDIDATES < 6 ? -3 : 3;
}

static void keep_first_chain(void *draw, const ChainBlock *block, size_t worker)
{
    (void)worker;
    if (block->chain == 0)
        *(double *)draw = block->values[0];
}

static double first_chains_draw(size_t n_chains)
{
    Target *target = &toy_new(1, 0, two_modes, NULL)->target;
    target->initial_point = unlucky_first;
    Kernel *kernel[2];
    for (size_t c = 0; c < n_chains; c++)
        kernel[c] = mh_kernel(target, &(MhOptions){MH_WALK, .warmup = WARMUP_AS_NEEDED});
    double draw = 0;
    Error error;
    n_points_drawn = 0;
    ChainPlan plan = {n_chains, 1, 1, 1, .seed = {.type = gsl_rng_mt19937, .seed = 1}};
    assert_true(chains_run(kernel, &plan, &(ChainSink){&draw, .format = keep_first_chain}, &error));
    for (size_t c = 0; c < n_chains; c++)
        kernel[c]->free(kernel[c]);
    target->free(target);
    return draw;
}

static void a_chain_searches_again_if_another_found_a_far_higher_mode(void **state)
{
    (void)state;
    assert_close(first_chains_draw(1), -3, 1e-4);
    assert_close(first_chains_draw(2), 3, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_costly_target_is_restarted_less),
        cmocka_unit_test(a_costly_target_still_leaves_a_minor_mode),
        cmocka_unit_test(a_chain_searches_again_if_another_found_a_far_higher_mode),
    };
    gsl_set_error_handler_off();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
