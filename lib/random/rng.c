#include "random/rng.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_randist.h>

#include "base/hash.h"
#include "base/memory.h"
#include "random/permutation.h"
#include "random/philox.h"
#include "random/transform.h"
#include "random/twister.h"

/* Words are made this many at a time. Normals are made in multiples that fill whole vectors. */
enum { WORD_BATCH = TWISTER_BATCH / 2, NORMAL_BATCH = 64 };

/* The 64-bit words come from our bulk form of the twister or of Philox, or else from `other`. */
struct Rng {
    Twister twister;
    _Alignas(64) uint64_t word[WORD_BATCH];
    double normal[NORMAL_BATCH];
    size_t words_used, normals_used;
    const gsl_rng_type *type;
    uint64_t key, first_substream; /* the seed, stream and salt, hashed to 128 bits */
    Philox philox;
    gsl_rng *other;
    uint64_t offset; /* added to each word from `other` */
    gsl_rng view;    /* this stream, as GSL's variates see it */
};

void seed_mix(Seed *seed, const char *text)
{
    seed->salt = mix_bits(hash_bytes(seed->salt, text, strlen(text) + 1));
}

/* One-to-one in each of seed, stream and salt while the other two stay the same. */
static uint64_t hash_seed(uint64_t start, const Seed *seed)
{
    return mix_bits(mix_bits(mix_bits(start ^ seed->salt) ^ seed->seed) ^ seed->stream);
}

/* GSL's seeding keeps 32 bits, so Philox fills the whole state instead. It is one-to-one in its
 * counter, so no two substreams start alike. */
static void start_twister(Rng *rng)
{
    uint64_t state[TWISTER_STATE / 2];
    philox_fill(&rng->philox, COUNT_OF(state) / 2, state);
    memcpy(rng->twister.x, state, sizeof state);
}

/* The other generators can only be seeded through gsl_rng_set(). Odd seeds below 2^30 are safe for
 * all of them, whereas an even seed shortens some periods, and a seed equal to a modulus gives a
 * constant sequence. Neighbouring substreams get distinct seeds. Some generators have few distinct
 * seeds (slatec has eight), so an offset that depends on every bit of ours is added to each word,
 * modulo 2^64. */
static void start_other(Rng *rng, uint64_t substream)
{
    const uint64_t n_seeds = 1 << 29;
    uint64_t key = mix_bits(rng->key + substream / n_seeds);
    gsl_rng_set(rng->other, 2 * permuted_index(key, n_seeds, substream % n_seeds) + 1);
    rng->offset = mix_bits(rng->philox.substream);
}

void rng_restart(Rng *rng, uint64_t substream)
{
    rng->philox = (Philox){.key = rng->key, .substream = rng->first_substream + substream};
    if (rng->type == gsl_rng_mt19937)
        start_twister(rng);
    else if (rng->other)
        start_other(rng, substream);
    rng->words_used = WORD_BATCH;
    rng->normals_used = NORMAL_BATCH;
}

/* One 64-bit word. The generators' ranges run from 32767 values to 2^32, are often not a power of
 * two, and may have poor low bits. gsl_rng_uniform_int() takes the leading bits, and rejects the
 * values that would bias them. */
static uint64_t gsl_word(const gsl_rng *gsl)
{
    int width = gsl_rng_max(gsl) >> 20 ? 16 : 8;
    uint64_t word = 0;
    for (int filled = 0; filled < 64; filled += width)
        word = word << width | gsl_rng_uniform_int(gsl, 1UL << width);
    return word;
}

static void refill(Rng *rng)
{
    if (rng->type == gsl_rng_mt19937)
        twister_fill(&rng->twister, rng->word);
    else if (rng->type == &philox_type)
        philox_fill(&rng->philox, WORD_BATCH / 2, rng->word);
    else
        for (size_t i = 0; i < WORD_BATCH; i++)
            rng->word[i] = gsl_word(rng->other) + rng->offset;
    rng->words_used = 0;
}

static void gsl_set(void *rng, unsigned long substream)
{
    rng_restart(rng, substream);
}

static unsigned long gsl_get(void *rng)
{
    return rng_bits(rng);
}

static double gsl_get_double(void *rng)
{
    return rng_uniform(rng);
}

static const gsl_rng_type gsl_view = {
    .name = "mc",
    .max = ULONG_MAX,
    .size = sizeof(Rng),
    .set = gsl_set,
    .get = gsl_get,
    .get_double = gsl_get_double,
};

gsl_rng *rng_gsl(Rng *rng)
{
    return &rng->view;
}

Rng *rng_new(const Seed *seed, uint64_t substream)
{
    Rng *rng = memory_aligned(1, sizeof *rng);
    rng->view = (gsl_rng){.type = &gsl_view, .state = rng};
    rng->type = seed->type;
    rng->key = hash_seed(0, seed);
    rng->first_substream = hash_seed(mix_bits(0), seed);
    if (seed->type != gsl_rng_mt19937 && seed->type != &philox_type)
        rng->other = memory_checked(gsl_rng_alloc(seed->type));
    rng_restart(rng, substream);
    return rng;
}

void rng_free(Rng *rng)
{
    if (rng)
        gsl_rng_free(rng->other);
    free(rng);
}

void rng_archive(Rng *rng, Archive *archive)
{
    ARCHIVE(archive, rng->twister);
    ARCHIVE(archive, rng->word);
    ARCHIVE(archive, rng->normal);
    ARCHIVE(archive, rng->words_used);
    ARCHIVE(archive, rng->normals_used);
    ARCHIVE(archive, rng->key);
    ARCHIVE(archive, rng->first_substream);
    ARCHIVE(archive, rng->philox);
    ARCHIVE(archive, rng->offset);
    if (rng->other)
        archive_bytes(archive, gsl_rng_state(rng->other), gsl_rng_size(rng->other));
}

/* How many unused words lie ready, after a refill if there were fewer than `least`. */
static size_t words_ready(Rng *rng, size_t least)
{
    if (WORD_BATCH - rng->words_used < least)
        refill(rng);
    return WORD_BATCH - rng->words_used;
}

static const uint64_t *take_words(Rng *rng, size_t n)
{
    rng->words_used += n;
    return rng->word + rng->words_used - n;
}

uint64_t rng_bits(Rng *rng)
{
    words_ready(rng, 1);
    return *take_words(rng, 1);
}

uint64_t rng_below(Rng *rng, uint64_t n)
{
    return gsl_rng_uniform_int(&rng->view, n);
}

double rng_uniform(Rng *rng)
{
    return uniform_from_word(rng_bits(rng));
}

double rng_exponential(Rng *rng)
{
    return gsl_ran_exponential(&rng->view, 1);
}

double rng_normal(Rng *rng)
{
    if (rng->normals_used == NORMAL_BATCH) {
        words_ready(rng, NORMAL_BATCH);
        normals_from_words(NORMAL_BATCH, take_words(rng, NORMAL_BATCH), rng->normal);
        rng->normals_used = 0;
    }
    return rng->normal[rng->normals_used++];
}

VECTORISED(uniforms_from_words, (size_t n, const uint64_t *words, double *out), (n, words, out))
{
    SIMD_LOOP
    for (size_t i = 0; i < n; i++)
        out[i] = uniform_from_word(words[i]);
}

void rng_fill_uniform(Rng *rng, size_t n, double *out)
{
    for (size_t done = 0, count; done < n; done += count) {
        size_t ready = words_ready(rng, 1);
        count = n - done < ready ? n - done : ready;
        uniforms_from_words(count, take_words(rng, count), out + done);
    }
}

void rng_fill_normal(Rng *rng, size_t n, double *out)
{
    size_t done = 0;
    for (size_t count; n - done >= NORMAL_BATCH; done += count) {
        size_t ready = words_ready(rng, NORMAL_BATCH);
        count = (n - done < ready ? n - done : ready) / NORMAL_BATCH * NORMAL_BATCH;
        normals_from_words(count, take_words(rng, count), out + done);
    }
    for (; done < n; done++)
        out[done] = rng_normal(rng);
}
