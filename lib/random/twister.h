/* The Mersenne Twister MT19937 (Matsumoto and Nishimura 1998) in bulk. From the same state it gives
 * the same words as gsl_rng_mt19937, which hands them out one call at a time. */
#ifndef MC_RANDOM_TWISTER_H
#define MC_RANDOM_TWISTER_H

#include <stdint.h>

enum { TWISTER_STATE = 624, TWISTER_BATCH = 1024 };

typedef struct {
    /* The state, oldest word first, then room for the words that follow it. */
    _Alignas(64) uint32_t x[TWISTER_STATE + TWISTER_BATCH];
} Twister;

/* Writes the next TWISTER_BATCH 32-bit words. */
void twister_fill(Twister *twister, void *out);

#endif
