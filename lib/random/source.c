#include "random/source.h"

#include <string.h>

#include "base/memory.h"
#include "random/mix.h"

/* One-to-one in each of seed, stream and salt while the other two stay the same. */
static uint64_t hash_seed(uint64_t start, const Seed *seed)
{
    return mix_bits(mix_bits(mix_bits(start ^ seed->salt) ^ seed->seed) ^ seed->stream);
}

void source_init(Source *source, const Seed *seed)
{
    source->key = hash_seed(0, seed);
    source->first_substream = hash_seed(mix_bits(0), seed);
    source->gsl = NULL;
    if (seed->type == gsl_rng_mt19937) {
        source->kind = SOURCE_TWISTER;
    } else if (seed->type == &philox_type) {
        source->kind = SOURCE_PHILOX;
    } else {
        source->kind = SOURCE_GSL;
        source->gsl = memory_checked(gsl_rng_alloc(seed->type));
    }
}

void source_free(Source *source)
{
    gsl_rng_free(source->gsl);
}

/* GSL's seeding keeps 32 bits, so Philox fills the whole state instead. It is one-to-one in its
 * counter, so no two substreams start alike. */
static void start_twister(Source *source)
{
    uint64_t state[TWISTER_STATE / 2];
    philox_fill(&source->philox, COUNT_OF(state) / 2, state);
    memcpy(source->twister.x, state, sizeof state);
}

/* The other generators can only be seeded through gsl_rng_set(). Odd seeds below 2^30 are safe for
 * all: an even seed shortens some periods, and one equal to a modulus sticks. Neighbouring
 * substreams get distinct seeds. As some generators tell few seeds apart (slatec, eight), the
 * output is also rotated, modulo 2^64, by an amount that depends on every bit. */
static void start_gsl(Source *source, uint64_t substream)
{
    const uint64_t n_seeds = 1 << 29;
    uint64_t key = mix_bits(source->key + substream / n_seeds);
    gsl_rng_set(source->gsl, 2 * mix_shuffle(key, n_seeds, substream % n_seeds) + 1);
    source->rotation = mix_bits(source->philox.substream);
}

void source_start(Source *source, uint64_t substream)
{
    source->philox = (Philox){.key = source->key, .substream = source->first_substream + substream};
    if (source->kind == SOURCE_TWISTER)
        start_twister(source);
    else if (source->kind == SOURCE_GSL)
        start_gsl(source, substream);
}

/* Ranges run from 32767 values to 2^32, are often no power of two, and may have poor low bits.
 * gsl_rng_uniform_int() takes the leading bits, and rejects what would bias them. */
static uint64_t gsl_word(const gsl_rng *gsl)
{
    int width = gsl_rng_max(gsl) >> 20 ? 16 : 8;
    uint64_t word = 0;
    for (int filled = 0; filled < 64; filled += width)
        word = word << width | gsl_rng_uniform_int(gsl, 1UL << width);
    return word;
}

void source_fill(Source *source, uint64_t out[SOURCE_BATCH])
{
    switch (source->kind) {
    case SOURCE_TWISTER:
        twister_fill(&source->twister, out);
        break;
    case SOURCE_PHILOX:
        philox_fill(&source->philox, SOURCE_BATCH / 2, out);
        break;
    case SOURCE_GSL:
        for (size_t i = 0; i < SOURCE_BATCH; i++)
            out[i] = gsl_word(source->gsl) + source->rotation;
        break;
    }
}
