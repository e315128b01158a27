/* The generators that --rng can name: all of GSL's, then philox. Not for use on several threads. */
#ifndef MC_RANDOM_GENERATORS_H
#define MC_RANDOM_GENERATORS_H

#include <stddef.h>

#include <gsl/gsl_rng.h>

/* NULL if there is none of that name. */
const gsl_rng_type *generator_find(const char *name);

/* NULL after the last. */
const gsl_rng_type *generator_at(size_t index);

#endif
