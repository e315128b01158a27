/* One round of maximising a marginal likelihood: draws of the unknowns at some constants, and the
 * better constants that they point to. */
#ifndef MC_SAMPLER_OPTIMISE_REWEIGHT_H
#define MC_SAMPLER_OPTIMISE_REWEIGHT_H

#include "sampler/target.h"

typedef enum {
    ROUND_FAILED,
    ROUND_FAR, /* the maximum is beyond what the draws can tell; the constants have moved towards it
                */
    ROUND_NEAR /* the constants are an estimate of the maximum */
} Round;

/* The constants are the last n_constants continuous coordinates of `joint`, which is only cloned.
 */
Round reweight_round(const Target *joint, size_t n_constants, size_t n_draws, const Seed *seed,
                     double *constants, Error *error);

#endif
