/* Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011): a keyed one-to-one map of a 128-bit counter
 * to 128 random bits. The counter is `position` in its low half and `substream` in its high half.
 */
#ifndef MC_RANDOM_PHILOX_H
#define MC_RANDOM_PHILOX_H

#include <stddef.h>
#include <stdint.h>

#include <gsl/gsl_rng.h>

typedef struct {
    uint64_t key, position, substream;
} Philox;

/* Writes two words for each of the next n_blocks positions. Of the paper's four 32-bit outputs,
 * the first is the low half of the first word. */
void philox_fill(Philox *philox, size_t n_blocks, uint64_t *out);

/* The seed is the key, and the counter starts at 0. */
extern const gsl_rng_type philox_type;

#endif
