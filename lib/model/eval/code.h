/* Private to eval/: what a program consists of.
 *
 * A program has two kinds of section. The whole section comes first. It computes and stores all the
 * elements of one node after another: single values, outputs, and whatever is read whole, as by a
 * sum, a gather or a recursion. Then there is a blocked section for each length that a term has. It
 * computes those terms and adds them to the total, BLOCK elements at a time, so that its values
 * stay in the cache.
 *
 * For a gradient, each block's forward pass is followed at once by its reverse pass. The whole
 * section's reverse pass comes last.
 *
 * A gradient's program has two more devices for large models. A long node of the whole section can
 * be a stage: the elementwise nodes that only it needs are computed by blocks, and again in the
 * reverse pass, so that none is stored. And long terms are cut into pieces: see pieces.c. */
#ifndef MC_MODEL_EVAL_CODE_H
#define MC_MODEL_EVAL_CODE_H

#include "base/arena.h"
#include "model/eval/program.h"
#include "model/graph/walk.h"
#include "model/op/operation.h"

/* Where a node's values are. */
typedef struct {
    const double *value;
    double *out;     /* the same place, unless it is a constant or an input */
    double *adjoint; /* NULL if no derivative passes through */
    size_t step;     /* from one element to the next: 0 for a single value, otherwise 1 */
    size_t advance;  /* 1 if the whole array is stored, and 0 if only the current block is */
} Slot;

typedef enum {
    RUN_SCALAR,       /* arithmetic on single values */
    RUN_COPY,         /* one element of a branch, of an array, or of a lag in a loop */
    RUN_OPERATION,    /* any other operation, through its row in the table */
    RUN_REVERSE_ONLY, /* an operation whose value nothing reads */
    RUN_LOOP,         /* the `n_body` instructions that follow, for each element in turn */
    RUN_STAGE,        /* the section `stage`, for each block in turn */
    RUN_ADD_TERM,     /* adds its argument to the total */
    RUN_ADD_DENSITY,  /* an OP_DENSITY and that addition in one pass */
} InstructionKind;

typedef struct ProgramSection ProgramSection;

typedef struct {
    InstructionKind kind;
    Op op;
    Slot *out, *a, *b; /* a and b are the first and last arguments */
    Slot **arg;
    size_t n_args;
    size_t n_body;
    Node *node;
    const Operation *operation;
    double *workspace;
    ProgramSection *stage;
    void **state;
} Instruction;

struct ProgramSection {
    Instruction *instruction;
    size_t count;
    size_t length;    /* of a blocked section's terms, or of a stage */
    double *adjoints; /* of all its nodes, in one array so that they can be cleared together */
    size_t n_adjoints;
};

struct Program {
    Arena arena;
    Plan plan;
    size_t lanes;
    NodeSet nodes; /* the inputs come first */
    Slot **slot;   /* by the node's number */
    Slot **output;
    Instruction *stateful; /* copies of those that have a state to release, from any section */
    size_t n_stateful;
    ProgramSection whole, *blocked;
    size_t n_blocked;
    size_t n_derivatives;  /* the gradient is that many of the whole section's first adjoints */
    struct Pieces *pieces; /* NULL if the terms are not cut up */

    /* Scratch space for the arguments of one OpCall. */
    Operand *operands;
    double **adjoints;
};

/* layout.c: a program that has no pieces. */
Program *program_lay_out(const Plan *plan);

/* run.c: computes the whole section, and the terms in one of `n_pieces` equal parts of each blocked
 * section. `gradient` may be NULL. */
double program_run_piece(Program *program, Rng *rng, size_t piece, size_t n_pieces,
                         double *gradient);

/* pieces.c */
struct Pieces *pieces_new(Program *program); /* NULL if it is better left in one */
void pieces_free(struct Pieces *pieces);     /* accepts NULL */
double pieces_run(struct Pieces *pieces, double *gradient);

static inline Slot *slot_of(const Program *program, Node *node)
{
    return program->slot[nodeset_find(&program->nodes, node)];
}

/* The node whose values are operand k. A loop has no values, so its result reads a series. */
static inline Node *operand_of(Node *node, size_t k)
{
    return node->op == OP_RESULT ? node->arg[0]->arg[node->tag] : node->arg[k];
}

#endif
