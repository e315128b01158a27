/* A log likelihood that is computed outside the model, from the values of all its unknowns. No
 * syntax makes one, so a model's text can never run a command. */
#ifndef MC_MODEL_EXTERNAL_H
#define MC_MODEL_EXTERNAL_H

#include "model/model.h"

struct External {
    const char *name;     /* for messages */
    bool has_derivatives; /* if not, they are given as 0 */
    bool is_noisy;        /* it gives another value each time, which is taken for an estimate */

    /* Row i is a state of the model, and starts at states + i*n_values. Its answer is a log
     * likelihood and then n_values derivatives. Any thread may call this, and it cannot fail. */
    void (*evaluate)(void *context, size_t n_rows, const double *states, double *answers);
    void *context;
    size_t n_values;
    const char *const *columns; /* the names of those values */
};

/* Appends "x = 1.5, y = 2" for the first values of a state, to so many digits. */
void external_name_state(const External *external, const double *state, int digits, Error *error);

/* What an external likelihood is given for input k of an unknown. A continuous value is strictly
 * within its bounds, unless it is in a correlation matrix. */
Node *model_external_value(const Model *model, const Unknown *unknown, size_t k);

/* 1 at a state that an external likelihood may be asked about: its values are finite, and its prior
 * density is positive. Elsewhere it is 0 or NaN. */
Node *model_admits(const Model *model);

/* Adds the term, which is -inf at other states. The likelihood must outlive the model. */
void model_add_external(Model *model, const External *external);

/* Whether the model's log density has a gradient, as far as an external likelihood goes. */
static inline bool model_has_derivatives(const Model *model)
{
    return !model->external || model->external->has_derivatives;
}

#endif
