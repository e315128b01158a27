#include "support/check.h"

#include <stdlib.h>

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>

#include "base/memory.h"
#include "random/generators.h"
#include "random/rng.h"
#include "random/transform.h"

static Rng *rng_named(const char *name)
{
    return rng_new(&(Seed){.type = generator_find(name), .seed = 1}, 0);
}

static double uniform_cdf(double x, const void *context)
{
    (void)context;
    return x;
}

static double normal_cdf(double x, const void *context)
{
    (void)context;
    return gsl_cdf_ugaussian_P(x);
}

static double exponential_cdf(double x, const void *context)
{
    (void)context;
    return -expm1(-x);
}

static void every_generator_fills_all_53_bits(void **state)
{
    (void)state;
    enum { N = 2000 };
    for (size_t g = 0; generator_at(g); g++) {
        Rng *rng = rng_named(generator_at(g)->name);
        double u[N];
        rng_fill_uniform(rng, N, u);
        for (int bit = 0; bit < 53; bit++) {
            double ones = 0;
            for (size_t i = 0; i < N; i++)
                ones += (double)((uint64_t)(u[i] * 0x1p53) >> bit & 1);
            assert_close(ones, N / 2., 5.5 * sqrt(N / 4.));
        }
        assert_fits(N, u, uniform_cdf, NULL);
        rng_free(rng);
    }
}

static uint64_t first_word(Seed seed, uint64_t substream)
{
    Rng *rng = rng_new(&seed, substream);
    uint64_t word = rng_bits(rng);
    rng_free(rng);
    return word;
}

static void every_bit_of_a_seed_counts(void **state)
{
    (void)state;
    const char *names[] = {"mt19937", "philox", "taus2", "slatec"};
    for (size_t g = 0; g < COUNT_OF(names); g++) {
        const gsl_rng_type *type = generator_find(names[g]);
        uint64_t word[1 + 4 * 64] = {first_word((Seed){.type = type}, 0)};
        size_t count = 1;
        for (uint64_t bit = 1; bit; bit <<= 1) {
            word[count++] = first_word((Seed){.type = type, .seed = bit}, 0);
            word[count++] = first_word((Seed){.type = type, .stream = bit}, 0);
            word[count++] = first_word((Seed){.type = type, .salt = bit}, 0);
            word[count++] = first_word((Seed){.type = type}, bit);
        }
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < i; j++)
                assert_int_not_equal(word[i], word[j]);
    }
}

static void mixed_texts_keep_their_order_and_boundaries(void **state)
{
    (void)state;
    const char *texts[][2] = {{"ab", "c"}, {"a", "bc"}, {"c", "ab"}};
    Seed seeds[3] = {{0}};
    for (size_t i = 0; i < 3; i++) {
        seed_mix(&seeds[i], texts[i][0]);
        seed_mix(&seeds[i], texts[i][1]);
    }
    assert_int_not_equal(seeds[0].salt, seeds[1].salt);
    assert_int_not_equal(seeds[0].salt, seeds[2].salt);
}

static void a_restart_is_as_good_as_new(void **state)
{
    (void)state;
    for (size_t g = 0; generator_at(g); g++) {
        Seed seed = {.type = generator_at(g), .seed = 3};
        Rng *used = rng_new(&seed, 0), *fresh = rng_new(&seed, 7);
        rng_normal(used);
        rng_restart(used, 7);
        assert_close(rng_normal(used), rng_normal(fresh), 0);
        assert_int_equal(rng_bits(used), rng_bits(fresh));
        rng_free(used);
        rng_free(fresh);
    }
}

static void neighbouring_substreams_are_uncorrelated(void **state)
{
    (void)state;
    enum { N = 2000 };
    const char *names[] = {"mt19937", "philox", "minstd"};
    for (size_t g = 0; g < COUNT_OF(names); g++) {
        Rng *rng = rng_named(names[g]);
        double previous = rng_normal(rng), products = 0;
        for (uint64_t substream = 1; substream <= N; substream++) {
            rng_restart(rng, substream);
            double z = rng_normal(rng);
            products += previous * z;
            previous = z;
        }
        assert_close(products, 0, 5 * sqrt(N));
        rng_free(rng);
    }
}

static void uniforms_are_never_0_or_1(void **state)
{
    (void)state;
    assert_close(uniform_from_word(0), 0x1p-53, 0);
    assert_close(uniform_from_word(UINT64_MAX), 1 - 0x1p-53, 0);
    assert_close(uniform_from_word(0x123456789abcdef0), (0x123456789abcdef0 >> 11) * 0x1p-53, 0);
}

static void normals_equal_the_formula_far_into_the_tails(void **state)
{
    (void)state;
    enum { PAIRS = 650 };
    uint64_t words[2 * PAIRS];
    Rng *rng = rng_named("philox");
    for (size_t i = 0; i < PAIRS; i++) {
        words[i] = rng_bits(rng) >> 1 >> i % 64;
        words[PAIRS + i] = rng_bits(rng);
    }
    SimdLevel best = simd_level;
    for (unsigned level = 0; level <= best; level++) {
        simd_level = level;
        double z[2 * PAIRS];
        normals_from_words(COUNT_OF(z), words, z);
        for (size_t i = 0; i < PAIRS; i++) {
            uint64_t word = words[PAIRS + i];
            double radius = sqrt(-2 * log(((double)words[i] + 0.5) * 0x1p-64));
            double angle = (((double)(word >> 12) + 0.5) * 0x1p-52 - 0.5) * M_PI_2;
            radius = word & 1 ? -radius : radius;
            assert_relative(z[i], radius * (word & 2 ? sin(angle) : cos(angle)), 0x1p-50);
            assert_relative(z[PAIRS + i], radius * (word & 2 ? cos(angle) : sin(angle)), 0x1p-50);
        }
    }
    rng_free(rng);
}

/* Lengths of every kind, mixed with single draws, so that batches are entered at any place. */
static void fill_in_pieces(Rng *rng, void (*fill)(Rng *, size_t, double *), size_t n, double *out)
{
    for (size_t done = 0, count; done < n; done += count) {
        count = rng_below(rng, 1200);
        count = count < n - done ? count : n - done;
        fill(rng, count, out + done);
    }
}

static void assert_sorted_without_ties(size_t n, const double *x)
{
    for (size_t i = 1; i < n; i++)
        assert_true(x[i - 1] < x[i]);
}

static void draws_have_their_distributions_and_no_ties(void **state)
{
    (void)state;
    enum { N = 300000 }; /* 32-bit draws would tie about ten times */
    double *x = NEW(double, N);
    Rng *rng = rng_named("mt19937");
    fill_in_pieces(rng, rng_fill_uniform, N, x);
    assert_fits(N, x, uniform_cdf, NULL);
    assert_sorted_without_ties(N, x);
    fill_in_pieces(rng, rng_fill_normal, N, x);
    assert_fits(N, x, normal_cdf, NULL);
    assert_sorted_without_ties(N, x);
    for (size_t i = 0; i < N; i++)
        x[i] = i % 2 ? rng_exponential(rng) : gsl_ran_exponential(rng_gsl(rng), 1);
    assert_fits(N, x, exponential_cdf, NULL);
    assert_sorted_without_ties(N, x);
    rng_free(rng);
    free(x);
}

/* With n = 3 * 2^62, a remainder would favour the first third, and a plain product the multiples
 * of 3, each with probability 1/2. */
static void integers_are_unbiased(void **state)
{
    (void)state;
    enum { N = 9000 };
    const uint64_t third = UINT64_C(1) << 62;
    Rng *rng = rng_named("mt19937");
    double low = 0, multiples = 0;
    for (int i = 0; i < N; i++) {
        uint64_t k = rng_below(rng, 3 * third);
        assert_true(k < 3 * third);
        low += k < third;
        multiples += k % 3 == 0;
    }
    assert_close(low, N / 3., 5 * sqrt(N * 2. / 9));
    assert_close(multiples, N / 3., 5 * sqrt(N * 2. / 9));
    assert_int_equal(rng_below(rng, 1), 0);
    rng_free(rng);
}

static void gsl_sees_the_same_stream(void **state)
{
    (void)state;
    Rng *direct = rng_named("philox"), *viewed = rng_named("philox");
    rng_restart(direct, 5);
    gsl_rng_set(rng_gsl(viewed), 5);
    assert_close(gsl_rng_uniform(rng_gsl(viewed)), rng_uniform(direct), 0);
    assert_int_equal(gsl_rng_get(rng_gsl(viewed)), (unsigned long)rng_bits(direct));
    rng_free(direct);
    rng_free(viewed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_generator_fills_all_53_bits),
        cmocka_unit_test(every_bit_of_a_seed_counts),
        cmocka_unit_test(mixed_texts_keep_their_order_and_boundaries),
        cmocka_unit_test(a_restart_is_as_good_as_new),
        cmocka_unit_test(neighbouring_substreams_are_uncorrelated),
        cmocka_unit_test(uniforms_are_never_0_or_1),
        cmocka_unit_test(normals_equal_the_formula_far_into_the_tails),
        cmocka_unit_test(draws_have_their_distributions_and_no_ties),
        cmocka_unit_test(integers_are_unbiased),
        cmocka_unit_test(gsl_sees_the_same_stream),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
