/* Metropolis steps of one coordinate after another, each with a width that tunes itself. They need
 * no gradient and no idea of scale: the widths can change a millionfold in a few dozen sweeps. */
#ifndef MC_SAMPLER_SWEEP_H
#define MC_SAMPLER_SWEEP_H

#include "sampler/walker.h"

/* Steps each coordinate from `first` on, and returns whether any moved. A width is multiplied by
 * exp(gain (chance of acceptance - goal)); with a gain of 0 this is a Markov chain. */
bool sweep(Walker *walker, Rng *rng, size_t first, double gain);

#endif
