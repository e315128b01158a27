/* Scrambling of integers, for turning seeds and indices into unrelated bits. */
#ifndef MC_RANDOM_MIX_H
#define MC_RANDOM_MIX_H

#include <stdint.h>

/* Holds the product of two words. */
__extension__ typedef unsigned __int128 Wide;

/* A one-to-one map in which each bit of x flips about half the bits of the result: the output
 * function of SplitMix64 (Steele, Lea and Flood 2014), with Stafford's constants. */
static inline uint64_t mix_bits(uint64_t x)
{
    x += 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

/* Where i goes in the shuffle of 0 to n - 1 that `key` picks. Takes no memory, whatever n is. */
uint64_t mix_shuffle(uint64_t key, uint64_t n, uint64_t i);

#endif
