/* Values, and how those of different shapes and extents combine. */
#include "model/lower/compiler.h"

Value value_new(Compiler *compiler, Shape shape, const Extent *over)
{
    return (Value){shape, ARENA_NEW(compiler->arena, Node *, shape_size(shape)), over};
}

Value value_of(Compiler *compiler, Node *node, const Extent *over)
{
    Value value = value_new(compiler, SCALAR, over);
    value.node[0] = node;
    return value;
}

Node *element_of(Value value, size_t k)
{
    return value.node[value.shape.rank ? k : 0];
}

const char *shape_text(Compiler *compiler, Shape shape)
{
    if (shape.rank == 2)
        return arena_format(compiler->arena, "a %zu by %zu matrix", shape.rows, shape.columns);
    return shape.rank ? arena_format(compiler->arena, "a vector of %zu", shape.rows) : "a number";
}

Shape common_shape(Compiler *compiler, Shape a, Shape b, Place place)
{
    if (a.rank && b.rank && !shapes_equal(a, b))
        reject(compiler, place, "%s does not go with %s", shape_text(compiler, a),
               shape_text(compiler, b));
    return a.rank ? a : b;
}

const Extent *common_extent(Compiler *compiler, const Extent *a, const Extent *b)
{
    return !a ? b : !b || a == b ? a : &compiler->rows;
}

/* `over` is the value's own extent, or the rows. */
Value value_over(Compiler *compiler, Value value, const Extent *over)
{
    if (!value.over || value.over == over)
        return (Value){value.shape, value.node, over};
    Value spread = value_new(compiler, value.shape, over);
    for (size_t k = 0; k < shape_size(value.shape); k++)
        spread.node[k] = graph_take(compiler->graph, value.node[k], value.over->of_row);
    return spread;
}

const Extent *align_values(Compiler *compiler, Value *values, size_t count)
{
    const Extent *over = NULL;
    for (size_t k = 0; k < count; k++)
        over = common_extent(compiler, over, values[k].over);
    for (size_t k = 0; k < count; k++)
        values[k] = value_over(compiler, values[k], over);
    return over;
}
