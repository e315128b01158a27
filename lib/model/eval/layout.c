/* From a plan to instructions: which section computes each node, and where its values are kept. */
#include <assert.h>
#include <stdlib.h>

#include "base/vector.h"
#include "model/eval/code.h"

typedef struct {
    Slot *slot;
    size_t value_at, adjoint_at; /* offsets in the section's two arrays, or NOT_FOUND */
} SlotOffsets;

typedef struct {
    bool in_lanes; /* it differs between lanes */
    bool has_derivative;
    bool whole;   /* it belongs in the whole section */
    bool is_read; /* some instruction needs its value, and not only its adjoint */
    size_t n_uses, n_as_term;
    Node *stage;   /* the node of the whole section whose stage computes it, or NULL */
    bool is_stage; /* it is that node for some other */
} NodeFacts;

/* A shorter array stays in the cache anyway, and is not worth computing twice. */
enum { SHORTEST_STAGE = 16384 };

typedef struct {
    Program *program;
    NodeFacts *facts; /* by the node's number */
    size_t most_args;

    /* The slots of the section that is being laid out, which have no memory until it is done. */
    SlotOffsets *pending;
    size_t n_pending, capacity;
    size_t n_values, n_adjoints;
} ProgramLayout;

static NodeFacts *facts_of(const ProgramLayout *layout, Node *node)
{
    return &layout->facts[nodeset_find(&layout->program->nodes, node)];
}

static bool wants_derivatives(const Plan *plan)
{
    return plan->kind == PLAN_GRADIENT || plan->kind == PLAN_LANE_GRADIENTS;
}

static void find_what_varies(ProgramLayout *layout)
{
    const Program *program = layout->program;
    const Plan *plan = &program->plan;
    bool gradient = wants_derivatives(plan);
    for (size_t i = 0; i < program->nodes.count && (gradient || program->lanes > 1); i++) {
        Node *node = program->nodes.node[i];
        bool varies = i < plan->n_inputs - plan->n_fixed || node->in_loop || op_is_draw(node->op);
        bool in_lanes = varies, has_derivative = varies;
        for (size_t k = 0; k < node->n_args; k++) {
            const NodeFacts *arg = facts_of(layout, node->arg[k]);
            in_lanes |= arg->in_lanes;
            has_derivative |= arg->has_derivative;
        }
        layout->facts[i].in_lanes = in_lanes && program->lanes > 1;
        layout->facts[i].has_derivative =
            has_derivative && gradient && !op_has(node->op, TRAIT_NO_DERIVATIVE);
    }
}

/* A node is stored whole if it is an output, cannot be computed by blocks, or is read whole or at
 * another length. So is all that such a node depends on. */
static void find_what_is_whole(ProgramLayout *layout)
{
    const Program *program = layout->program;
    for (size_t k = 0; k < program->plan.n_outputs; k++)
        facts_of(layout, program->plan.outputs[k])->whole = true;
    for (size_t k = 0; k < program->plan.n_terms; k++)
        facts_of(layout, program->plan.terms[k])->n_as_term++;
    for (size_t i = program->nodes.count; i-- > 0;) {
        Node *node = program->nodes.node[i];
        NodeFacts *facts = &layout->facts[i];
        facts->whole |= !op_has(node->op, TRAIT_ELEMENTWISE | TRAIT_INDEXED);
        for (size_t k = 0; k < node->n_args; k++) {
            NodeFacts *arg = facts_of(layout, node->arg[k]);
            arg->n_uses++;
            arg->whole |=
                facts->whole || node->arg[k]->length != node->length || op_reads_whole(node->op, k);
        }
    }
}

/* Whether the reverse pass of this node reads argument k, if it does not read the node itself. */
static bool reverse_reads(const ProgramLayout *layout, Node *node, size_t k)
{
    if (node->op == OP_MUL)
        return facts_of(layout, node->arg[1 - k])->has_derivative;
    if (node->op == OP_LINEAR)
        return k > 0 && facts_of(layout, node->arg[k % 2 ? k + 1 : k - 1])->has_derivative;
    return node->op == OP_DENSITY;
}

/* If only derivatives are wanted, the densities and the sums above them need no forward pass. */
static void find_what_is_read(ProgramLayout *layout)
{
    const Program *program = layout->program;
    for (size_t i = program->nodes.count; i-- > 0;) {
        Node *node = program->nodes.node[i];
        Op op = node->op;
        NodeFacts *facts = &layout->facts[i];
        facts->is_read |= program->plan.kind != PLAN_LANE_GRADIENTS || node->in_loop ||
                          !(op == OP_ADD || op == OP_SUB || op == OP_SUM || op == OP_MUL ||
                            op == OP_LINEAR || op == OP_DENSITY);
        for (size_t k = 0; k < node->n_args; k++)
            facts_of(layout, node->arg[k])->is_read |=
                facts->is_read || reverse_reads(layout, node, k);
    }
}

static bool can_be_staged(Node *node)
{
    return node->length >= SHORTEST_STAGE && op_has(node->op, TRAIT_ELEMENTWISE | TRAIT_INDEXED) &&
           !op_is_draw(node->op) && !node->in_loop;
}

/* A node leaves the whole section for a stage if all its uses are in that one stage. Its users come
 * first, and each claims it for its own stage. Two different claims leave it to itself. */
static void find_stages(ProgramLayout *layout)
{
    const Program *program = layout->program;
    for (size_t k = 0; k < program->plan.n_outputs; k++)
        facts_of(layout, program->plan.outputs[k])->stage = program->plan.outputs[k];
    for (size_t i = program->nodes.count; i-- > 0;) {
        Node *node = program->nodes.node[i];
        NodeFacts *facts = &layout->facts[i];
        bool is_eligible = facts->whole && can_be_staged(node);
        if (!is_eligible || facts->n_as_term || facts->stage == node)
            facts->stage = NULL;
        if (facts->stage) {
            facts->whole = false;
            facts_of(layout, facts->stage)->is_stage = true;
        }
        for (size_t k = 0; k < node->n_args; k++) {
            Node *arg = node->arg[k], **claimed = &facts_of(layout, arg)->stage;
            bool is_by_blocks =
                is_eligible && arg->length == node->length && !op_reads_whole(node->op, k);
            Node *claim = !is_by_blocks ? arg : facts->stage ? facts->stage : node;
            *claimed = !*claimed || *claimed == claim ? claim : arg;
        }
    }
}

/* Sets `size` numbers aside, at the end of the `used` so far, and returns their offset. If they are
 * aligned, and enough to fill a vector register, they start on a register's boundary. */
static size_t set_aside(size_t *used, size_t size, bool aligned)
{
    size_t offset = aligned && size >= LANES ? padded(*used) : *used;
    *used = offset + size;
    return offset;
}

/* The inputs' adjoints come first and are not aligned, since together they are the gradient. */
static void new_slot(ProgramLayout *layout, Node *node)
{
    Program *program = layout->program;
    size_t number = nodeset_find(&program->nodes, node);
    const NodeFacts *facts = &layout->facts[number];
    Slot *slot = program->slot[number] = ARENA_NEW(&program->arena, Slot, 1);
    slot->value = node_is_const(node) ? node->values : NULL;
    slot->step = facts->in_lanes || node->length > 1;
    slot->advance = facts->whole && node->length > 1;

    size_t n_elements = !facts->whole && node->length > BLOCK ? BLOCK : node->length;
    size_t size = facts->in_lanes ? program->lanes : n_elements;
    bool is_computed = !op_has(node->op, TRAIT_LEAF);
    SlotOffsets offsets = {slot, NOT_FOUND, NOT_FOUND};
    if (is_computed)
        offsets.value_at = set_aside(&layout->n_values, size, true);
    if (facts->has_derivative)
        offsets.adjoint_at = set_aside(&layout->n_adjoints, size, is_computed);
    RESERVE(layout->pending, layout->capacity, layout->n_pending + 1);
    layout->pending[layout->n_pending++] = offsets;
}

/* Zeros that start on a cache line. Unlike memory_aligned() it touches none of them, so a large
 * program that is only ever cloned takes no memory. */
static double *new_values(Arena *arena, size_t count)
{
    char *block = arena_adopt(arena, NEW(double, count + CACHE_LINE / sizeof(double)));
    return (void *)(block + CACHE_LINE - (uintptr_t)block % CACHE_LINE);
}

static void allocate_section(ProgramLayout *layout, ProgramSection *section)
{
    Arena *arena = &layout->program->arena;
    double *values = new_values(arena, layout->n_values);
    section->adjoints = new_values(arena, layout->n_adjoints);
    section->n_adjoints = layout->n_adjoints;
    for (size_t i = 0; i < layout->n_pending; i++) {
        SlotOffsets offsets = layout->pending[i];
        if (offsets.value_at != NOT_FOUND)
            offsets.slot->value = offsets.slot->out = values + offsets.value_at;
        if (offsets.adjoint_at != NOT_FOUND)
            offsets.slot->adjoint = section->adjoints + offsets.adjoint_at;
    }
    layout->n_pending = layout->n_values = layout->n_adjoints = 0;
}

/* `args` are the nodes that it reads. */
static void emit(ProgramLayout *layout, ProgramSection *section, Instruction instruction,
                 Node *const *args, size_t n_args)
{
    Program *program = layout->program;
    instruction.op = instruction.node->op;
    instruction.operation = operation_of(instruction.op);
    if (instruction.kind == RUN_OPERATION && instruction.operation->workspace)
        instruction.workspace = arena_adopt(&program->arena, op_new_workspace(instruction.node));
    if (instruction.kind == RUN_OPERATION && instruction.operation->release) {
        instruction.state = ARENA_NEW(&program->arena, void *, 1);
        ARENA_PUSH(&program->arena, program->stateful, program->n_stateful, instruction);
    }
    instruction.n_args = n_args;
    instruction.arg = ARENA_NEW(&program->arena, Slot *, n_args);
    for (size_t k = 0; k < n_args; k++)
        instruction.arg[k] = slot_of(program, args[k]);
    if (n_args) {
        instruction.a = instruction.arg[0];
        instruction.b = instruction.arg[n_args - 1];
    }
    if (n_args > layout->most_args)
        layout->most_args = n_args;
    ARENA_PUSH(&program->arena, section->instruction, section->count, instruction);
}

static bool is_fixed_element(Node *node)
{
    return node->op == OP_GATHER && node->length == 1 && node_is_const(node->arg[1]) &&
           is_index(node->arg[1]->values[0], node->arg[0]->length);
}

/* The node has its slot already. `loop` is the one that it is in, if any. */
static void emit_node(ProgramLayout *layout, ProgramSection *section, Node *node, Node *loop)
{
    Instruction instruction = {
        .kind = RUN_OPERATION, .node = node, .out = slot_of(layout->program, node)};
    bool one_at_a_time = !instruction.out->step || loop;
    if (!facts_of(layout, node)->is_read)
        instruction.kind = RUN_REVERSE_ONLY;
    else if (one_at_a_time && op_is_arithmetic(node->op))
        instruction.kind = RUN_SCALAR;
    else if (one_at_a_time && (node->op == OP_IF || node->op == OP_PAST || is_fixed_element(node)))
        instruction.kind = RUN_COPY;

    if (node->op == OP_PAST && loop)
        emit(layout, section, instruction, (Node *[]){loop->arg[node->tag], node->arg[0]}, 2);
    else if (node->op == OP_RESULT)
        emit(layout, section, instruction, (Node *[]){operand_of(node, 0)}, 1);
    else
        emit(layout, section, instruction, node->arg, node->n_args);
}

/* A loop's body is what its series depend on among the nodes that are `in_loop`. Two loops may
 * share nodes of their bodies, but not those nodes' values. So each loop makes slots of its own,
 * and is followed at once by the OP_RESULT nodes that read them. */
static void emit_loop(ProgramLayout *layout, Node *loop)
{
    Program *program = layout->program;
    NodeSet below = {0};
    for (size_t i = 0; i < program->nodes.count; i++)
        if (!program->nodes.node[i]->in_loop)
            nodeset_add(&below, program->nodes.node[i]);
    size_t first = below.count;
    for (size_t j = 0; j < loop->n_args; j++)
        nodeset_walk(&below, loop->arg[j]);

    Instruction start = {.kind = RUN_LOOP, .node = loop, .n_body = below.count - first};
    emit(layout, &program->whole, start, NULL, 0);
    for (size_t i = first; i < below.count; i++)
        new_slot(layout, below.node[i]);
    for (size_t i = first; i < below.count; i++)
        emit_node(layout, &program->whole, below.node[i], loop);
    for (size_t i = 0; i < first; i++)
        if (below.node[i]->op == OP_RESULT && below.node[i]->arg[0] == loop) {
            new_slot(layout, below.node[i]);
            emit_node(layout, &program->whole, below.node[i], NULL);
        }
    nodeset_free(&below);
}

static void lay_out_whole_section(ProgramLayout *layout)
{
    Program *program = layout->program;
    for (size_t i = 0; i < program->nodes.count; i++) {
        Node *node = program->nodes.node[i];
        assert(node->op != OP_INPUT || i < program->plan.n_inputs);
        if (!layout->facts[i].whole || node->in_loop || node->op == OP_RESULT)
            continue;
        if (node->op == OP_LOOP) {
            emit_loop(layout, node);
            continue;
        }
        new_slot(layout, node);
        if (layout->facts[i].is_stage)
            emit(layout, &program->whole, (Instruction){RUN_STAGE, .node = node}, NULL, 0);
        else if (!op_has(node->op, TRAIT_LEAF))
            emit_node(layout, &program->whole, node, NULL);
    }
    allocate_section(layout, &program->whole);
}

static void lay_out_stages(ProgramLayout *layout)
{
    Program *program = layout->program;
    for (size_t k = 0; k < program->whole.count; k++) {
        Instruction *run = &program->whole.instruction[k];
        if (run->kind != RUN_STAGE)
            continue;
        run->stage = ARENA_NEW(&program->arena, ProgramSection, 1);
        run->stage->length = run->node->length;
        for (size_t i = 0; i < program->nodes.count; i++)
            if (layout->facts[i].stage == run->node) {
                new_slot(layout, program->nodes.node[i]);
                emit_node(layout, run->stage, program->nodes.node[i], NULL);
            }
        emit_node(layout, run->stage, run->node, NULL);
        allocate_section(layout, run->stage);
    }
}

/* A density that is used only as a term is fused with the addition, and is never stored. */
static void lay_out_blocked_section(ProgramLayout *layout, ProgramSection *section)
{
    Program *program = layout->program;
    for (size_t i = 0; i < program->nodes.count; i++) {
        Node *node = program->nodes.node[i];
        const NodeFacts *facts = &layout->facts[i];
        if (node->length != section->length || facts->stage)
            continue;
        bool fused = node->op == OP_DENSITY && !facts->whole && !facts->n_uses;
        if (!facts->whole && !fused) {
            new_slot(layout, node);
            emit_node(layout, section, node, NULL);
        }
        Instruction add = {.kind = fused ? RUN_ADD_DENSITY : RUN_ADD_TERM, .node = node};
        for (size_t k = 0; k < facts->n_as_term; k++)
            emit(layout, section, add, fused ? node->arg : &node, fused ? node->n_args : 1);
    }
    allocate_section(layout, section);
}

static void lay_out_blocked_sections(ProgramLayout *layout)
{
    Program *program = layout->program;
    for (size_t k = 0; k < program->plan.n_terms; k++) {
        size_t length = program->plan.terms[k]->length, i = 0;
        while (i < program->n_blocked && program->blocked[i].length != length)
            i++;
        if (i < program->n_blocked)
            continue;
        ARENA_PUSH(&program->arena, program->blocked, program->n_blocked,
                   (ProgramSection){.length = length});
        lay_out_blocked_section(layout, &program->blocked[i]);
    }
}

static void adopt_plan(Program *program, const Plan *plan)
{
    Arena *arena = &program->arena;
    program->plan = *plan;
    program->plan.inputs = arena_copy(arena, plan->inputs, plan->n_inputs, sizeof(Node *));
    program->plan.outputs = arena_copy(arena, plan->outputs, plan->n_outputs, sizeof(Node *));
    program->plan.terms = arena_copy(arena, plan->terms, plan->n_terms, sizeof(Node *));
    for (size_t k = 0; k < plan->n_inputs; k++)
        nodeset_add(&program->nodes, plan->inputs[k]);
    for (size_t k = 0; k < plan->n_outputs; k++)
        nodeset_walk(&program->nodes, plan->outputs[k]);
    for (size_t k = 0; k < plan->n_terms; k++)
        nodeset_walk(&program->nodes, plan->terms[k]);
    bool wants_lanes = plan->kind == PLAN_LANES || plan->kind == PLAN_LANE_GRADIENTS;
    program->lanes = !wants_lanes ? 1 : plan->lanes ? plan->lanes : BLOCK;
    for (size_t i = 0; i < program->nodes.count; i++)
        if (program->nodes.node[i]->length > 1)
            program->lanes = 1;
    for (size_t k = 0; k < plan->n_inputs - plan->n_fixed; k++)
        program->n_derivatives += plan->inputs[k]->length * program->lanes;
}

Program *program_lay_out(const Plan *plan)
{
    Program *program = NEW(Program, 1);
    adopt_plan(program, plan);
    program->slot = ARENA_NEW(&program->arena, Slot *, program->nodes.count);
    ProgramLayout layout = {.program = program, .facts = NEW(NodeFacts, program->nodes.count)};
    find_what_varies(&layout);
    find_what_is_whole(&layout);
    find_what_is_read(&layout);
    if (wants_derivatives(plan))
        find_stages(&layout);
    lay_out_whole_section(&layout);
    lay_out_stages(&layout);
    lay_out_blocked_sections(&layout);
    program->output = ARENA_NEW(&program->arena, Slot *, plan->n_outputs);
    for (size_t k = 0; k < plan->n_outputs; k++)
        program->output[k] = slot_of(program, plan->outputs[k]);
    program->operands = ARENA_NEW(&program->arena, Operand, layout.most_args);
    program->adjoints = ARENA_NEW(&program->arena, double *, layout.most_args);
    free(layout.facts);
    free(layout.pending);
    return program;
}

Program *program_new(const Plan *plan)
{
    Program *program = program_lay_out(plan);
    program->pieces = pieces_new(program);
    return program;
}

Program *program_clone(const Program *program)
{
    return program_new(&program->plan);
}

void program_free(Program *program)
{
    if (!program)
        return;
    pieces_free(program->pieces);
    for (size_t i = 0; i < program->n_stateful; i++)
        program->stateful[i].operation->release(*program->stateful[i].state);
    nodeset_free(&program->nodes);
    arena_free(&program->arena);
    free(program);
}
