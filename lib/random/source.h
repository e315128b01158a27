/* Batches of 64-bit random words from any generator, and how a seed becomes its state. */
#ifndef MC_RANDOM_SOURCE_H
#define MC_RANDOM_SOURCE_H

#include "random/philox.h"
#include "random/rng.h"
#include "random/twister.h"

enum { SOURCE_BATCH = TWISTER_BATCH / 2 };

typedef struct {
    Twister twister;
    enum { SOURCE_TWISTER, SOURCE_PHILOX, SOURCE_GSL } kind;
    uint64_t key, first_substream; /* the seed, stream and salt, hashed to 128 bits */
    Philox philox;
    gsl_rng *gsl;
    uint64_t rotation; /* added to each word from `gsl` */
} Source;

/* A source must then be started before it is filled from. */
void source_init(Source *source, const Seed *seed);
void source_start(Source *source, uint64_t substream);
void source_fill(Source *source, uint64_t out[SOURCE_BATCH]);
void source_free(Source *source);

#endif
