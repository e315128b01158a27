/* Random numbers with 53 bits of resolution, from any gsl_rng, in independent streams. */
#ifndef MC_RANDOM_RNG_H
#define MC_RANDOM_RNG_H

#include <stddef.h>
#include <stdint.h>

#include <gsl/gsl_rng.h>

#include "base/archive.h"

/* All that decides a run's random numbers. */
typedef struct {
    const gsl_rng_type *type;
    uint64_t seed;
    uint64_t stream; /* --stream */
    uint64_t salt;   /* the tool's name and the model text, through seed_mix() */
} Seed;

/* Makes the seed depend on `text`, so that the stages of a pipeline are independent. */
void seed_mix(Seed *seed, const char *text);

typedef struct Rng Rng;

/* Substreams (chains, blocks of work) of one seed are independent of each other. */
Rng *rng_new(const Seed *seed, uint64_t substream);
void rng_restart(Rng *rng, uint64_t substream); /* as if new, on the same seed */
void rng_free(Rng *rng);

/* It may be loaded into any stream of the same generator. */
void rng_archive(Rng *rng, Archive *archive);

uint64_t rng_bits(Rng *rng);
uint64_t rng_below(Rng *rng, uint64_t n); /* 0 to n - 1, without bias; n > 0 */
double rng_uniform(Rng *rng);             /* never 0 or 1 */
double rng_normal(Rng *rng);
double rng_exponential(Rng *rng);
void rng_fill_uniform(Rng *rng, size_t n, double *out);
void rng_fill_normal(Rng *rng, size_t n, double *out);

/* The same stream for GSL's variates, with 53-bit uniforms. It belongs to `rng`. */
gsl_rng *rng_gsl(Rng *rng);

#endif
