/* The particle filter and its smoother, as a Filter. */
#ifndef MC_SAMPLER_FILTER_SEQUENTIAL_H
#define MC_SAMPLER_FILTER_SEQUENTIAL_H

#include "sampler/filter/particles.h"

/* For a space with no static unknown, and at least one wanted quantity. After smoothing, the
 * effective sample size is that of the distinct particles on the paths. NULL on failure. */
Filter *particle_filter(const StateSpace *space, const Wanted *wanted,
                        const ParticleOptions *options, Error *error);

#endif
