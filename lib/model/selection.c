#include "model/selection.h"

void selection_add(Selection *selection, Graph *graph, const Quantity *quantity, size_t element)
{
    Arena *arena = &graph->arena;
    if (!selection->n_nodes || selection->node[selection->n_nodes - 1] != quantity->value)
        ARENA_PUSH(arena, selection->node, selection->n_nodes, quantity->value);
    size_t count = selection->count;
    ARENA_PUSH(arena, selection->name, count, naming_text(graph, &quantity->naming, element));
    ARENA_PUSH(arena, selection->pick, selection->count,
               (struct Pick){selection->n_nodes - 1, element});
}

/* A program with arrays has one lane, so either the element or the lane is 0. */
void selection_row(const Selection *selection, const Program *program, size_t lane, double *row)
{
    Operand output = {0};
    for (size_t j = 0; j < selection->count; j++) {
        struct Pick pick = selection->pick[j];
        if (j == 0 || pick.node != selection->pick[j - 1].node)
            output = program_output(program, pick.node);
        row[j] = output.value[(pick.element + lane) * output.step];
    }
}
