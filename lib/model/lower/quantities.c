/* What a model can write out, and under which names. */
#include <stdlib.h>

#include "model/lower/compiler.h"

static const char *const *keep_labels(Compiler *compiler, const Extent *over)
{
    size_t g = 0;
    while (compiler->groups[g] != over)
        g++;
    Extent *groups = compiler->groups[g];
    if (!groups->kept_labels) {
        groups->kept_labels = ARENA_NEW(compiler->arena, const char *, groups->count);
        for (size_t i = 0; i < groups->count; i++)
            groups->kept_labels[i] = arena_format(compiler->arena, "%s", groups->labels.name[i]);
    }
    return groups->kept_labels;
}

Naming naming_of(Compiler *compiler, const Symbol *symbol, const Variable *variable, size_t k)
{
    Naming naming = {.variable = symbol->name};
    Shape shape = variable->shape;
    if (shape.rank == 1)
        naming.element = arena_format(compiler->arena, "%zu", k + 1);
    if (shape.rank == 2)
        naming.element =
            arena_format(compiler->arena, "%zu,%zu", k / shape.columns + 1, k % shape.columns + 1);
    if (variable->over == &compiler->rows && compiler->table)
        naming.time = graph_count(compiler->graph, 1, compiler->rows.count);
    else if (variable->over && variable->over != &compiler->rows)
        naming.groups = keep_labels(compiler, variable->over);
    return naming;
}

/* Knows which nodes depend on an unknown, looking at each only once. */
typedef struct {
    Compiler *compiler;
    Model *model;
    NodeSet seen;
    bool *is_random;
    size_t capacity;
} Lister;

static bool is_random(Lister *lister, Node *node)
{
    size_t first_new = lister->seen.count;
    nodeset_walk(&lister->seen, node);
    RESERVE(lister->is_random, lister->capacity, lister->seen.count);
    for (size_t i = first_new; i < lister->seen.count; i++) {
        Node *part = lister->seen.node[i];
        bool found =
            part->op == OP_INPUT && nodeset_find(&lister->compiler->known, part) == NOT_FOUND;
        for (size_t k = 0; k < part->n_args; k++)
            found |= lister->is_random[nodeset_find(&lister->seen, part->arg[k])];
        lister->is_random[i] = found;
    }
    return lister->is_random[nodeset_find(&lister->seen, node)];
}

static void add_quantity(Lister *lister, Quantity quantity)
{
    quantity.by_default =
        quantity.is_unknown || (!quantity.of_rows && is_random(lister, quantity.value));
    ARENA_PUSH(lister->compiler->arena, lister->model->quantity, lister->model->n_quantities,
               quantity);
}

static void list_cell(Lister *lister, const Symbol *symbol, const Variable *variable, size_t k)
{
    Compiler *compiler = lister->compiler;
    const Cell *cell = &variable->cell[k];
    Naming naming = naming_of(compiler, symbol, variable, k);
    bool of_rows = variable->over == &compiler->rows;
    for (size_t i = 0; i < cell->n_pieces && compiler->row == 0; i++) {
        const Piece *piece = &cell->piece[i];
        Quantity quantity = {piece->statement, naming, piece->value, 1, .is_unknown = true};
        quantity.naming.time = graph_number(compiler->graph, (double)piece->time);
        if (piece->is_unknown && (piece->time < 1 || !cell->input))
            add_quantity(lister, quantity);
    }
    if (cell->value && variable == symbol->own)
        add_quantity(lister, (Quantity){cell->statement, naming, cell->value,
                                        variable->over ? variable->over->count : 1,
                                        variable->over ? variable->over->of_row : NULL,
                                        .is_unknown = cell->input != NULL, .of_rows = of_rows});
}

static int in_order_of_text(const void *a, const void *b)
{
    const Statement *x = (*(Symbol *const *)a)->definition, *y = (*(Symbol *const *)b)->definition;
    return (x > y) - (x < y);
}

void list_quantities(Compiler *compiler, Model *model)
{
    if (compiler->n_listed)
        qsort(compiler->listed, compiler->n_listed, sizeof(Symbol *), in_order_of_text);
    Lister lister = {.compiler = compiler, .model = model};
    for (size_t i = 0; i < compiler->n_listed; i++) {
        const Symbol *symbol = compiler->listed[i];
        const Variable *variable = symbol->own ? symbol->own : symbol->data;
        for (size_t k = 0; k < shape_size(variable->shape) && !symbol->is_hidden; k++)
            list_cell(&lister, symbol, variable, k);
    }
    nodeset_free(&lister.seen);
    free(lister.is_random);
}
