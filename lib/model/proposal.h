/* A proposal as a Metropolis-Hastings move. */
#ifndef MC_MODEL_PROPOSAL_H
#define MC_MODEL_PROPOSAL_H

#include "model/model.h"

/* Both are in terms of the model's inputs, as the current values, and of draws. */
typedef struct {
    Rewrite
        rewrite; /* moves an expression of the model to the proposed values; the caller's to free */
    Node *log_ratio; /* log q(current | proposed) - log q(proposed | current) */
} ProposedMove;

/* `proposal` is the model's, or a copy with only some of its unknowns and their terms. */
bool proposal_move(const Model *model, const Model *proposal, ProposedMove *move, Error *error);

/* A usage error unless the model's proposal draws every one of its unknowns. */
bool proposal_covers(const Model *model, Error *error);

/* A usage error if a density of the proposal cannot be compared with the model's, as when one is
 * discrete and the other is continuous. */
bool proposal_is_of_like_kind(const Model *model, const Model *proposal, Error *error);

/* An unknown whose law is sure to allow values that the model's proposal cannot draw, or NULL. */
const Unknown *proposal_falls_short(const Model *model);

#endif
