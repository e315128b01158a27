/* Where a run's seed and generator come from. */
#ifndef MC_CLI_SEED_H
#define MC_CLI_SEED_H

#include "base/error.h"
#include "random/rng.h"

/* Sets the generator: `name`, or if that is NULL the one in GSL_RNG_TYPE, or else mt19937. */
bool seed_choose_generator(Seed *seed, const char *name, Error *error);

/* Sets the seed of a run without --seed: GSL_RNG_SEED, or else one from the system. */
bool seed_choose_default(Seed *seed, Error *error);

#endif
