/* A compiled model: its unknowns, the terms of its log density, and what can be written out.
 *
 * Every unknown is an input of the graph, on its natural scale. A sampler derives what it needs
 * with the tools in graph/: it can replace the inputs by free coordinates or by draws, take only
 * the rows that depend on one unknown, or find a linear form. It runs the result with
 * eval/program.h.
 *
 * This is the form for a whole table. process.h has the form for one row at a time. */
#ifndef MC_MODEL_MODEL_H
#define MC_MODEL_MODEL_H

#include "model/law.h"
#include "table/table.h"

/* The most elements in a vector or matrix that has a node for each, and in one that is a single
 * node; and the most operations in a model. */
enum { MAX_VECTOR = 100000, MAX_ARRAY = 25000000, MAX_OPERATIONS = 5000000 };

typedef struct {
    const char *name; /* for messages: a file, "model", "--proposal" */
    const char *text; /* UTF-8; NULL for none */
} Source;

/* -v NAME=TEXT */
typedef struct {
    const char *name, *text;
    bool tuned; /* it becomes an input of the graph, so that a tool can vary it */
    bool used;  /* set by the compiler if the model uses it */
} Constant;

/* How a tool reads the text. */
typedef enum {
    READ_AS_MODEL,        /* as a density, to be fitted */
    READ_AS_SIMULATION,   /* to be drawn from; a column keeps its value, even left of `=` */
    READ_AS_CONDITIONALS, /* each `~` is a full conditional, and may use later unknowns */
    READ_AS_FORMULA       /* only expressions of one row, which may stand without `NAME =` */
} Reading;

/* What a prediction adds to the model's quantities. */
typedef enum { PREDICT_NOTHING, PREDICT_RESPONSES, PREDICT_LOG_LIK } Predicted;

/* Everything that decides what a model means, except the data. It must outlive what is compiled
 * from it. */
typedef struct {
    Source model, proposal;
    Source extra; /* `NAME = EXPR` or `EXPR` in terms of the model's variables: see Model.extra */
    Constant *constants;
    size_t n_constants;
    Reading reading;
    bool drop_missing;
    bool reads_elements; /* the tool studies each element's formula, so a long vector is unrolled */
    bool allows_flat_rows; /* row by row, an unknown after the start need not have a proper law */
    Predicted predicts;
    size_t n_new_rows; /* in a prediction: so many of the table's last rows were not fitted */
} ModelSpec;

typedef struct Statement Statement;

/* What the elements of a node are called: x, b[2], a[Aitkin], x[17], x[17,2]. */
typedef struct {
    const char *variable;
    const char *element;       /* within a vector or matrix: "2", "1,2"; or NULL */
    const char *const *groups; /* a label for each element; or NULL */
    Node *time;                /* a row number for each element; or NULL */
} Naming;

/* The unknowns that one `~` gives to one number, or to one vector if its law is multivariate. Each
 * of the law.size inputs has `length` elements, one for each group or row. */
typedef struct {
    const Statement *statement;
    Law law; /* its parameters are missing where an offset falls outside the data */
    Node **input;
    Naming *naming;
    size_t length;
    Node **replaces; /* in a proposal: the model's inputs, which are the current values */
} Unknown;

/* `count` additions to the log density, none of them missing. If the node is a single value, it is
 * added that many times. */
typedef struct {
    const Statement *statement;
    Node *log_density;
    size_t count;
    Node *row;    /* the table's row for each element, from 0; NULL if it comes from no row */
    bool of_rows; /* each element is a row's own, not a group's */

    /* For a `~`: it says that `value` (law->size nodes) follows `law`. NULL for `target +=`. */
    const Law *law;
    Node **value;
    bool is_prior; /* the value is an unknown */
} Term;

/* Something that can be written out: one number of a variable, on `count` rows or groups. */
typedef struct {
    const Statement *statement;
    Naming naming;
    Node *value;
    size_t count;
    Node *group_of_row; /* if its elements are groups: the index of each row's own */
    bool is_unknown;
    bool of_rows;     /* it has a value for each row */
    bool spans_rows;  /* it is in a vector or matrix that has an element for each row */
    bool is_response; /* in a prediction: it is a replicate, or the log likelihood */
    bool by_default;  /* samplers write it unless -k says otherwise */
} Quantity;

/* A constant that a tool may vary, with the value that -v gave it. */
typedef struct {
    const char *name;
    Node *input;
    double value;
} Tuned;

typedef struct {
    bool is_observed; /* the left side of a `~` reads it */
    bool is_compared; /* with text */
    bool lacks_value; /* in a prediction: it is needed where it is missing */
} ColumnInModel;

typedef struct External External;
typedef struct Model Model;

struct Model {
    Graph *graph;       /* samplers may add to it */
    const Table *table; /* or NULL */

    Unknown *unknown; /* in the order of the text */
    Term *term;
    Quantity *quantity;
    Tuned *tuned; /* in the order of the spec's constants */
    size_t n_unknowns, n_terms, n_quantities, n_tuned;

    /* NULL if there is none. Its unknowns are the proposed values, and its terms are their log
     * density. In those terms, the model's own unknowns stand for the current values. */
    Model *proposal;

    /* An observation such as log(y) ~ ..., if no `target +=` turns its density into that of y. It
     * leaves the posterior as it is, but not the evidence. NULL if there is none. */
    const Statement *lacks_jacobian;

    /* In a prediction: the inputs that stand for a draw of a response on every row. */
    Unknown *replicate;
    size_t n_replicates;

    bool has_time;                   /* it uses the row number, as t or [t] */
    const ColumnInModel *column_use; /* for each column of the table */

    Node *extra; /* ModelSpec.extra, a single value; or NULL */

    const External *external; /* gives the last term; or NULL */
};

/* `table` may be NULL. Otherwise it must outlive the model, which shares its values. A fit needs of
 * it what column_needs.h says, and a prediction needs all its text. NULL on failure. */
Model *model_compile(const ModelSpec *spec, const Table *table, Notes *notes, Error *error);
void model_free(Model *model); /* accepts NULL */

/* Whether anything is observed or added to `target`. */
bool model_has_evidence(const Model *model);

/* A model's state is the values of its unknowns' inputs, one after another, in their order. */
typedef struct {
    Node **input; /* those of the unknowns, and after them the tuned constants */
    size_t n_inputs, n_tuned;
    size_t n_values; /* of the unknowns */
} Inputs;

Inputs model_inputs(const Model *model);

/* Binds each unknown's inputs in `rewrite`, which must be new, to draws from its law, given the
 * draws of those before it. A usage error if one cannot be drawn from. */
bool model_bind_draws(const Model *model, Rewrite *rewrite, Error *error);

/* The sum of the terms, as one node. Where speed matters, see compress.h and arrange.h first. */
Node *terms_total(Graph *graph, const Term *terms, size_t count);

/* The same term after a rewrite that keeps its elements. */
Term term_rewritten(const Term *term, Rewrite *rewrite);

/* Elements index[0], index[1], ... of a term, of which there are `count`. */
Term term_take(Graph *graph, const Term *term, Node *index, size_t count);

/* The name of element i, in the graph's arena. */
const char *naming_text(Graph *graph, const Naming *naming, size_t i);

const char *statement_text(const Statement *statement);

/* Appends "in `STATEMENT`, at FILE:LINE: ", with the line only if `row` is not NULL. */
void model_blame(const Model *model, const Statement *statement, Node *row, size_t i, Error *error);

/* The same for a row of the table, from 0, or for none if that is NOT_FOUND. */
void model_blame_row(const Model *model, const Statement *statement, size_t row, Error *error);

/* Fails, saying which column a prediction's statement lacks on that row. */
bool model_cannot_predict(const Model *model, const Statement *statement, size_t row, Error *error);

/* Finds the first element of a term that is not finite, and appends its statement, its row and the
 * reason. `values` are a state and then the tuned constants. False if all are finite. */
bool model_explain(const Model *model, const Inputs *inputs, const double *values, Error *error);

#endif
