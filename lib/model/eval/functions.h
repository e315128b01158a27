/* The language's functions that have no vector loop, with their derivatives. */
#ifndef MC_MODEL_EVAL_FUNCTIONS_H
#define MC_MODEL_EVAL_FUNCTIONS_H

#include "model/graph/node.h"

const Function *function_find(const char *name); /* or NULL */
const Function *function_at(size_t index);       /* NULL past the last */

#endif
