/* The evaluator: nodes laid out as a flat list of instructions, each of which works on a block of
 * values. A program has its own scratch space, so each thread needs its own. The graph must outlive
 * it. */
#ifndef MC_MODEL_EVAL_PROGRAM_H
#define MC_MODEL_EVAL_PROGRAM_H

#include "base/error.h"
#include "model/graph/node.h"

enum { BLOCK = 256 };

typedef enum {
    PLAN_PLAIN,    /* one set of inputs at a time */
    PLAN_GRADIENT, /* likewise, with the derivatives of the total */
    PLAN_LANES     /* many independent sets side by side: draws, particles or streaming rows */
} PlanKind;

typedef struct {
    PlanKind kind;

    /* Must include every OP_INPUT that the rest depends on. The last `n_fixed` have no derivative,
     * or are the same in all lanes. */
    Node *const *inputs;
    size_t n_inputs, n_fixed;

    /* Nodes whose values are wanted. */
    Node *const *outputs;
    size_t n_outputs;

    /* Nodes all of whose elements are added into the total, a block at a time, without being
     * stored. Not for PLAN_LANES. */
    Node *const *terms;
    size_t n_terms;
} Plan;

typedef struct Program Program;

Program *program_new(const Plan *plan);
Program *program_clone(const Program *program); /* with no input bound */
void program_free(Program *program);            /* accepts NULL */

/* The most lanes of a run: BLOCK for PLAN_LANES, unless some node is an array (a model with data),
 * in which case the blocks are of its rows, and there is one lane. */
size_t program_lanes(const Program *program);

/* Where input k is read from in later runs: its length in values, or one for each lane. */
void program_bind(Program *program, size_t k, const double *values);

/* Binds the first `count` inputs to values that lie one after another. Not for several lanes. */
void program_bind_all(Program *program, size_t count, const double *values);

/* Computes the outputs and returns the total. `rng` may be NULL if nothing is drawn. What depends
 * on no draw is the same in a lane whatever the other lanes are, and however many. */
double program_run(Program *program, Rng *rng, size_t n_lanes);

/* The same for PLAN_GRADIENT, also giving the total's derivatives by the inputs, in their order. */
double program_gradient(Program *program, Rng *rng, double *gradient);

/* Output k of the last run: its elements, or its lanes. The step is 0 if there is only one value.
 */
Operand program_output(const Program *program, size_t k);

/* Copies `count` elements or lanes of output k. */
void program_copy_output(const Program *program, size_t k, size_t count, double *out);

/* Appends why element or lane i of output k was not finite in the last run, for instance "normal's
 * sigma must be positive, not -1". */
void program_explain(const Program *program, size_t k, size_t i, Error *error);

#endif
