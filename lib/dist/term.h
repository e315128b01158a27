/* A log density is written once, as a function term() without branches, and compiled both for
 * single values and for blocks. */
#ifndef MC_DIST_TERM_H
#define MC_DIST_TERM_H

#include <stdalign.h>

#include "base/vmath.h"
#include "dist/dist.h"

/* The arguments are x and then the parameters. */
enum { MAX_ARGS = 1 + DIST_MAX_PARAMS, COMPLEMENT = MAX_ARGS - 1 };

typedef struct {
    double value, log, inverse;
} Arg;

/* A log density and its derivative in each argument. */
typedef struct {
    double value, slope[MAX_ARGS];
} Term;

/* a b, where 0 times infinity is 0: the limit that x log(p) needs. */
INLINE double times(double a, double b)
{
    return a == 0 ? 0 : a * b;
}

/* Blocks are padded to whole groups of lanes, so that no loop has a scalar remainder. */
enum { BLOCK_SIZE = 256, LANES = 8 };

#define FOR_GROUPS(start, n) for (size_t start = 0; (start) < (n); (start) += LANES)
#define FOR_LANES(lane) SIMD_LOOP for (size_t lane = 0; (lane) < LANES; (lane)++)

/* The spare group keeps rows from lying a multiple of 4096 bytes apart, which stalls loads. */
typedef double Row[BLOCK_SIZE + LANES];

typedef struct {
    alignas(64) Row value;
    Row log, inverse;
    size_t mask; /* on a group's start: all ones, or 0 if the first group serves for all */
} ArgRows;

typedef struct {
    ArgRows arg[MAX_ARGS];
    Row value, slope[MAX_ARGS];
    size_t n;
    bool wants_slopes;
} Block;

INLINE Arg block_arg(const ArgRows *rows, size_t start, size_t lane)
{
    size_t i = (start & rows->mask) + lane;
    return (Arg){rows->value[i], rows->log[i], rows->inverse[i]};
}

INLINE void block_store(Block *block, size_t i, Term term, size_t n_slopes)
{
    block->value[i] += term.value;
    if (n_slopes > 0)
        block->slope[0][i] = term.slope[0];
    if (n_slopes > 1)
        block->slope[1][i] = term.slope[1];
    if (n_slopes > 2)
        block->slope[2][i] = term.slope[2];
    if (n_slopes > 3)
        block->slope[3][i] = term.slope[3];
}

/* Follows `enum { X, ..., N_ARGS }` and `INLINE Term term(const Arg *arg)`, and defines what
 * `.density = DENSITY` names. What term() does not read is never loaded. */
#define DEFINE_DENSITY                                                                             \
    INLINE void term_of_lane(Block *block, size_t start, size_t lane, size_t n_slopes)             \
    {                                                                                              \
        const ArgRows *rows = block->arg;                                                          \
        Arg arg[] = {block_arg(rows, start, lane), block_arg(rows + 1, start, lane),               \
                     block_arg(rows + 2, start, lane), block_arg(rows + 3, start, lane)};          \
        block_store(block, start + lane, term(arg), n_slopes);                                     \
    }                                                                                              \
    INLINE void term_of_lanes(Block *block, size_t n_slopes)                                       \
    {                                                                                              \
        FOR_GROUPS (start, block->n)                                                               \
            FOR_LANES (lane)                                                                       \
                term_of_lane(block, start, lane, n_slopes);                                        \
    }                                                                                              \
    VECTORISED(term_of_block, (Block * block), (block))                                            \
    {                                                                                              \
        if (block->wants_slopes)                                                                   \
            term_of_lanes(block, N_ARGS);                                                          \
        else                                                                                       \
            term_of_lanes(block, 0);                                                               \
    }                                                                                              \
    static Term term_of_single(const Arg *arg)                                                     \
    {                                                                                              \
        return term(arg);                                                                          \
    }

/* clang-format off */
#define DENSITY {term_of_single, term_of_block}
/* clang-format on */

#endif
