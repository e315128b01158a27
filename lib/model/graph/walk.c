#include "model/graph/walk.h"

#include <stdlib.h>

#include "base/memory.h"

enum { FIRST_SLOTS = 32 };

static size_t *probe(const NodeSet *set, Node *node)
{
    for (size_t at = (uint64_t)(uintptr_t)node * 0x9e3779b97f4a7c15 >> 32;; at++) {
        size_t *slot = &set->slot[at & (set->n_slots - 1)];
        if (!*slot || set->node[*slot - 1] == node)
            return slot;
    }
}

size_t nodeset_add(NodeSet *set, Node *node)
{
    if (2 * set->count >= set->n_slots) {
        free(set->slot);
        set->n_slots = set->n_slots ? 2 * set->n_slots : FIRST_SLOTS;
        set->slot = NEW(size_t, set->n_slots);
        for (size_t i = 0; i < set->count; i++)
            *probe(set, set->node[i]) = i + 1;
    }
    size_t *slot = probe(set, node);
    if (!*slot) {
        RESERVE(set->node, set->capacity, set->count + 1);
        set->node[set->count++] = node;
        *slot = set->count;
    }
    return *slot - 1;
}

size_t nodeset_find(const NodeSet *set, Node *node)
{
    size_t held = set->count ? *probe(set, node) : 0;
    return held ? held - 1 : NOT_FOUND;
}

void nodeset_free(NodeSet *set)
{
    free(set->node);
    free(set->slot);
    *set = (NodeSet){0};
}

void nodeset_walk(NodeSet *set, Node *root)
{
    struct Visit {
        Node *node;
        size_t next_arg;
    } *stack = NULL;
    size_t depth = 0, capacity = 0;
    for (Node *next = root; next || depth;) {
        if (next && nodeset_find(set, next) == NOT_FOUND) {
            RESERVE(stack, capacity, depth + 1);
            stack[depth++] = (struct Visit){next, 0};
        }
        if (!depth)
            break;
        struct Visit *top = &stack[depth - 1];
        next = top->next_arg < top->node->n_args ? top->node->arg[top->next_arg++] : NULL;
        if (!next)
            nodeset_add(set, stack[--depth].node);
    }
    free(stack);
}

bool node_depends_on(Node *node, Node *other)
{
    NodeSet below = {0};
    nodeset_walk(&below, node);
    bool found = nodeset_find(&below, other) != NOT_FOUND;
    nodeset_free(&below);
    return found;
}
