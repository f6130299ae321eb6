/*
 * What can happen next, under each memory model:
 *
 *   sc    every access is one step, on memory
 *   tso   a store goes into its process's FIFO buffer, and reaches memory in a later step; a load
 *         sees the buffer first; a fence or an atomic instruction waits until it is empty
 *   safe  a store is two steps; a load between them gives any value of the domain, and stores that
 *         overlap leave any
 */
#include "check/model.h"

#include <string.h>

/* One process's steps out of one state. */
struct mover {
    struct model *model;
    const struct state *from;
    const struct process *process;
    const struct node *node;
    int proc;
    struct step *next;
};

const struct buffered_store *model_buffer(const struct model *model, const struct state *state,
                                          int proc, int *count)
{
    size_t size;
    const struct buffered_store *stores =
        interned(&model->buffers, (uint32_t)field_get(state, model->processes[proc].buffer), &size);

    *count = (int)(size / sizeof *stores);
    return stores;
}

static inline struct state *add_step(struct mover *mover, enum step_kind kind, mx_value value)
{
    struct step *step = mover->next++;

    step->kind = kind;
    step->proc = mover->proc;
    step->value = value;
    step->to = *mover->from;
    return &step->to;
}

static inline struct state *take_edge(struct mover *mover, uint64_t edge, mx_value value)
{
    struct state *to = add_step(mover, STEP_RUN, value);

    field_set(to, mover->process->node, mover->process->code.edges[mover->node->first_edge + edge]);
    return to;
}

static inline bool may_store(const struct mover *mover, const struct cell *cell, mx_value value)
{
    if (value >= cell->least && value <= cell->most)
        return true;
    if (cell->counter && value > cell->most) {
        mover->model->hit_counter_cap = true;
    } else {
        mover->model->faulty = mover->proc;
        mover->model->wrong_value = value;
    }
    return false;
}

/* Keeps the process's buffer from its `dropped`-th store on, and adds `store` if there is one. */
static void rewrite_buffer(const struct mover *mover, struct state *to, int dropped,
                           const struct buffered_store *store)
{
    struct buffered_store stores[CHECK_BUFFER_MOST + 1];
    int count;
    const struct buffered_store *old = model_buffer(mover->model, mover->from, mover->proc, &count);

    count -= dropped;
    memcpy(stores, old + dropped, (size_t)count * sizeof *stores);
    if (store)
        stores[count++] = *store;
    field_set(to, mover->process->buffer,
              intern(&mover->model->buffers, stores, (size_t)count * sizeof *stores));
}

static bool is_writing(const struct model *model, const struct state *state, int proc, int cell)
{
    return field_get(state, model->processes[proc].writing) &&
           model_next(model, state, proc)->cell == cell;
}

static inline void load(struct mover *mover, int number)
{
    const struct model *model = mover->model;
    mx_value least = model->cells[number].least;
    uint64_t first = field_get(mover->from, model->cell_fields[number]);
    uint64_t last = first;

    if (model->setting.memory == MEMORY_TSO) {
        int count;
        const struct buffered_store *stores = model_buffer(model, mover->from, mover->proc, &count);
        for (int i = 0; i < count; i++)
            if (stores[i].cell == number)
                first = last = (uint64_t)stores[i].value;
    }
    for (int other = 0; model->setting.memory == MEMORY_SAFE && other < model->procs; other++) {
        if (is_writing(model, mover->from, other, number)) {
            first = 0;
            last = mover->node->label.edge_count - 1;
        }
    }
    for (uint64_t value = first; value <= last; value++)
        take_edge(mover, value, least + (mx_value)value);
}

static void store_safely(struct mover *mover, int number, mx_value value)
{
    const struct model *model = mover->model;
    const struct cell *cell = &model->cells[number];
    enum writing writing = (enum writing)field_get(mover->from, mover->process->writing);

    if (writing == NOT_WRITING) {
        struct state *to = add_step(mover, STEP_BEGIN_STORE, value);
        field_set(to, mover->process->writing, WRITING);
        for (int other = 0; other < model->procs; other++) {
            if (is_writing(model, mover->from, other, number)) {
                field_set(to, mover->process->writing, WRITING_OVERLAPPED);
                field_set(to, model->processes[other].writing, WRITING_OVERLAPPED);
            }
        }
        return;
    }
    for (mx_value left = cell->least; left <= cell->most; left++) {
        if (left != value && writing == WRITING)
            continue;
        struct state *to = take_edge(mover, 0, left);
        field_set(to, mover->process->writing, NOT_WRITING);
        field_set(to, model->cell_fields[number], (uint64_t)(left - cell->least));
    }
}

static inline void store(struct mover *mover, int number, mx_value value)
{
    struct model *model = mover->model;
    const struct cell *cell = &model->cells[number];
    int count;

    if (!may_store(mover, cell, value))
        return;
    if (model->setting.memory == MEMORY_SC) {
        field_set(take_edge(mover, 0, value), model->cell_fields[number],
                  (uint64_t)(value - cell->least));
    } else if (model->setting.memory == MEMORY_SAFE) {
        store_safely(mover, number, value);
    } else if (model_buffer(model, mover->from, mover->proc, &count),
               count >= model->setting.buffer_cap) {
        model->hit_buffer_cap = true;
    } else {
        rewrite_buffer(mover, take_edge(mover, 0, value), 0,
                       &(struct buffered_store){number, (int32_t)(value - cell->least)});
    }
}

mx_value atomic_result(const struct label *label, mx_value old)
{
    if (label->op == MX_FETCH_ADD)
        return (mx_value)((uint64_t)old + (uint64_t)label->value);
    return label->op == MX_SWAP || old == label->expected ? label->value : old;
}

static void read_and_write(struct mover *mover, const struct label *label)
{
    const struct cell *cell = &mover->model->cells[label->cell];
    mx_value old = model_value(mover->model, mover->from, label->cell);
    mx_value value = atomic_result(label, old);

    if (may_store(mover, cell, value))
        field_set(take_edge(mover, (uint64_t)(old - cell->least), old),
                  mover->model->cell_fields[label->cell], (uint64_t)(value - cell->least));
}

static inline bool is_held_up(const struct model *model, const struct state *state, int proc)
{
    const struct label *label = model_next(model, state, proc);
    int cpus = model->setting.cpus;

    for (int other = 0; cpus < model->procs && other < model->procs; other++)
        if (other != proc && other % cpus == proc % cpus &&
            field_get(state, model->processes[other].masked))
            return true;
    return field_get(state, model->processes[proc].buffer) && label->kind == NODE_ACCESS &&
           (label->op == MX_FENCE || (op_reads(label->op) && op_writes(label->op)));
}

static inline void run(struct mover *mover)
{
    const struct label *label = &mover->node->label;

    if (label->kind > NODE_NOTHING) {
        mover->model->faulty = mover->proc;
    } else if (label->kind == NODE_NOTHING || label->op == MX_FENCE) {
        take_edge(mover, 0, 0);
    } else if (label->op == MX_LOAD) {
        load(mover, label->cell);
    } else if (label->op == MX_STORE) {
        store(mover, label->cell, label->value);
    } else if (label->op == MX_SPIN) {
        take_edge(mover, 0, 0);
        take_edge(mover, 1, 0);
        mover->next[-1].kind = STEP_GIVE_UP;
    } else if (label->op == MX_INTERRUPTS) {
        field_set(take_edge(mover, 0, label->value), mover->process->masked, !label->value);
    } else {
        read_and_write(mover, label);
    }
}

static void flush(struct mover *mover)
{
    int count;
    const struct buffered_store oldest =
        *model_buffer(mover->model, mover->from, mover->proc, &count);
    struct state *to =
        add_step(mover, STEP_FLUSH, mover->model->cells[oldest.cell].least + oldest.value);

    field_set(to, mover->model->cell_fields[oldest.cell], (uint64_t)oldest.value);
    rewrite_buffer(mover, to, 1, NULL);
}

/* Aravind's immediate failure: back to the start, with its own variables as they first were. */
static void crash(struct mover *mover)
{
    const struct model *model = mover->model;
    const struct process *process = mover->process;
    struct state *to = add_step(mover, STEP_CRASH, 0);

    field_set(to, process->node, 0);
    field_set(to, process->writing, NOT_WRITING);
    field_set(to, process->masked, false);
    for (int i = 0; i < model->cell_count; i++)
        if (model->cells[i].owner == mover->proc)
            field_set(to, model->cell_fields[i], field_get(&model->first, model->cell_fields[i]));
}

int model_steps(struct model *model, const struct state *from, struct step *steps)
{
    struct mover mover = {.model = model, .from = from, .next = steps};

    for (; mover.proc < model->procs; mover.proc++) {
        mover.process = &model->processes[mover.proc];
        mover.node = &mover.process->code.nodes[field_get(from, mover.process->node)];
        if (!is_held_up(model, from, mover.proc))
            run(&mover);
        /* A crash loses no store that was made, so it waits for the buffer like a fence. */
        if (field_get(from, mover.process->buffer))
            flush(&mover);
        else if (model->setting.crash)
            crash(&mover);
    }
    return (int)(mover.next - steps);
}

unsigned model_obliged(const struct model *model, const struct state *state)
{
    unsigned obliged = 0;

    for (int proc = 0; proc < model->procs; proc++) {
        if (model_phase(model, state, proc) != PHASE_IDLE && !is_held_up(model, state, proc))
            obliged |= 1U << proc;
        if (field_get(state, model->processes[proc].buffer))
            obliged |= 1U << (model->procs + proc);
    }
    return obliged;
}
