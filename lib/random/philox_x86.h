/* Philox in AVX2 and AVX-512. Compilers do not find the 32 x 32 -> 64-bit vector multiplication in
 * the plain loop, which is then several times slower. */
#ifndef MC_RANDOM_PHILOX_X86_H
#define MC_RANDOM_PHILOX_X86_H

#include "random/philox.h"

/* As philox_fill(), but only for as many blocks as fill whole vectors, which may be none. Returns
 * that number, and leaves it to the caller to move the position on. */
size_t philox_fill_vectors(const Philox *philox, size_t n_blocks, uint64_t *out);

#endif
