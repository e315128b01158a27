/* Batches of 64-bit random words from any generator, and how a seed becomes its state. */
#ifndef MC_RANDOM_ENGINE_H
#define MC_RANDOM_ENGINE_H

#include "random/philox.h"
#include "random/rng.h"
#include "random/twister.h"

enum { ENGINE_BATCH = TWISTER_BATCH / 2 };

typedef struct {
    Twister twister;
    enum { ENGINE_TWISTER, ENGINE_PHILOX, ENGINE_GSL } kind;
    uint64_t key, first_substream; /* the seed, stream and salt, hashed to 128 bits */
    Philox philox;
    gsl_rng *gsl;
    uint64_t rotation; /* added to each word from `gsl` */
} Engine;

/* An engine must then be started before it is filled from. */
void engine_init(Engine *engine, const Seed *seed);
void engine_start(Engine *engine, uint64_t substream);
void engine_fill(Engine *engine, uint64_t out[ENGINE_BATCH]);
void engine_free(Engine *engine);

#endif
