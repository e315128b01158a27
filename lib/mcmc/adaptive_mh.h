/* The kernel of mc-mh. It makes the moves of metropolis.h and langevin.h, and adapts their step
 * size and metric in warm-up. */
#ifndef MC_MCMC_ADAPTIVE_MH_H
#define MC_MCMC_ADAPTIVE_MH_H

#include "mcmc/chain.h"
#include "mcmc/target.h"

typedef enum { MH_WALK, MH_MALA, MH_ULA, MH_SGLD } MhMethod;

/* Whether a method has no Metropolis test, and so is biased. */
static inline bool mh_is_unadjusted(MhMethod method)
{
    return method == MH_ULA || method == MH_SGLD;
}

typedef struct {
    MhMethod method;    /* MH_WALK uses the target's own proposal, if it has one */
    double step;        /* a fixed step, or 0 to adapt it; ULA and SGLD need a fixed one */
    uint64_t warmup;    /* or WARMUP_AS_NEEDED */
    bool given_start;   /* a chain with fixed moves begins exactly at the user's values */
    bool noisy;         /* the log density is the log of an unbiased estimate; MH_WALK only */
    bool componentwise; /* every coordinate moves alone, as discrete ones do; MH_WALK only */
    bool mixed;         /* some joint moves are those of independence.h; an adapted MH_WALK only */
} MhOptions;

/* Returns a chain on a clone of the target, for the caller to free. Its rows are the target's
 * outputs and lp__. MH_WALK needs no gradient. ULA and SGLD take no discrete coordinates. */
Kernel *mh_kernel(const Target *target, const MhOptions *options);

#endif
