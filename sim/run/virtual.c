/* The virtual clock: the core, driven from one event to the next. */
#include "base/memory.h"
#include "base/signals.h"
#include "run/deadlines.h"
#include "run/finishes.h"
#include "run/run.h"

#include <stdlib.h>

enum {
    FIRST_CAPACITY = 256,
    MOST_PRESENT = 1 << 24,
    EVENTS_BETWEEN_CHECKS = 1024,
};

struct engine {
    struct run *run;
    struct mx_core core;
    struct record *records; /* by ticket */
    struct finishes finishes;
    bool impatient;
    struct deadlines deadlines; /* of all who wait, if they are impatient */
};

static bool grow(struct engine *engine, struct error *error)
{
    const struct mx_config *config = &engine->run->config->pool;
    uint32_t capacity = 2 * engine->core.capacity;

    if (capacity > MOST_PRESENT)
        return failure(error,
                       "%d accesses are waiting, which is the limit. Lighten the load, add agents, "
                       "or use --when-full reject",
                       MOST_PRESENT);
    mx_core_attach(&engine->core,
                   memory_resized(engine->core.state, 1, mx_core_size(config, capacity)), config,
                   capacity);
    RESIZE(engine->records, capacity);
    if (engine->impatient)
        deadlines_reserve(&engine->deadlines, capacity);
    return true;
}

static void mind_deadline(struct engine *engine, const struct mx_move *move)
{
    const struct access *access = &engine->records[move->ticket].access;

    if (mx_waits_at(move->to) && !mx_waits_at(move->from))
        deadlines_add(&engine->deadlines, (struct deadline){access->arrival + access->patience,
                                                            access->id, move->ticket});
    else if (mx_waits_at(move->from) && !mx_waits_at(move->to))
        deadlines_remove(&engine->deadlines, move->ticket);
}

/* Follows up the core's moves. `idle` is an agent that has just finished, or MX_NONE. */
static inline bool follow(struct engine *engine, uint32_t idle, struct error *error)
{
    struct run *run = engine->run;

    for (uint32_t i = 0; i < engine->core.move_count; i++) {
        const struct mx_move *move = &engine->core.moves[i];
        if (move->ticket == MX_NONE)
            continue;

        struct record *record = &engine->records[move->ticket];
        tally_move(&run->tally, move, record);
        if (engine->impatient)
            mind_deadline(engine, move);
        if (move->to == MX_IN_SERVICE) {
            finishes_set(&engine->finishes, move->agent, run->tally.now + record->access.service);
            idle = move->agent == idle ? MX_NONE : idle;
        } else if (move->to == MX_NOWHERE && !run_record(run, record, error)) {
            return false;
        }
    }
    if (idle != MX_NONE)
        finishes_set(&engine->finishes, idle, HUGE_VAL);
    return true;
}

static inline bool step(struct engine *engine, struct error *error)
{
    struct run *run = engine->run;
    struct mx_core *core = &engine->core;
    const struct access *access = workload_next(&run->workload);
    const struct finish finish = finishes_first(&engine->finishes);

    /* On a tie: finishes, then those who give up, then arrivals. */
    if (engine->deadlines.count > 0) {
        const struct deadline first = engine->deadlines.heap[1];
        if (first.time < finish.time.ticks && first.time <= access->arrival) {
            if (!run_reach(run, first.time, error))
                return false;
            mx_core_leave(core, first.ticket, MX_GAVE_UP, first.time);
            return follow(engine, MX_NONE, error);
        }
    }
    if (access->arrival < finish.time.ticks) {
        if ((mx_core_full(core) && !grow(engine, error)) || !run_reach(run, access->arrival, error))
            return false;
        uint32_t ticket =
            mx_core_arrive(core, access->priority, access->key, access->shared, access->arrival);
        engine->records[ticket] = record_of(access, run->tally.arrived);
        workload_advance(&run->workload);
        return follow(engine, MX_NONE, error);
    }
    if (isinf(finish.time.ticks)) {
        run->complete = true;
        return true;
    }
    if (!run_reach(run, finish.time.ticks, error))
        return false;
    mx_core_leave(core, core->agents[finish.agent].holder, MX_FINISHED, finish.time.ticks);
    return follow(engine, (uint32_t)finish.agent, error);
}

bool run_virtual(struct run *run, struct error *error)
{
    const struct mx_config *config = &run->config->pool;
    struct engine engine = {
        .run = run,
        .core.moves = NEW(struct mx_move, mx_core_most_moves(config)),
        .records = NEW(struct record, FIRST_CAPACITY),
        .finishes = finishes_for(mx_config_agents(config)),
        .impatient = run->config->patience.text != NULL,
    };
    bool ok = true;

    mx_core_init(&engine.core, memory_zeroed(1, mx_core_size(config, FIRST_CAPACITY)), config,
                 FIRST_CAPACITY);
    deadlines_reserve(&engine.deadlines, FIRST_CAPACITY);
    while (ok && !run->complete && !signals_stop())
        for (int i = 0; ok && !run->complete && i < EVENTS_BETWEEN_CHECKS; i++)
            ok = step(&engine, error);

    bool recorded = true;
    for (uint32_t ticket = 0; recorded && ticket < engine.core.state->used; ticket++)
        if (engine.core.tickets[ticket].where.place != MX_NOWHERE)
            recorded = run_record(run, &engine.records[ticket], error);
    free(engine.core.state);
    free(engine.core.moves);
    free(engine.records);
    deadlines_free(&engine.deadlines);
    free(engine.finishes.tree);
    return ok && recorded;
}
