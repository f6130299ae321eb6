/*
 * An update is: take the guard, change the state through the journal, commit, open the doors of
 * those who were granted an agent, drop the guard, and ring their bells. Whoever dies ...
 *
 *   before the commit       leaves the guard held; its heir undoes the update
 *   before the doors        leaves the guard held; its heir opens every holder's door
 *   before the bells        leaves a holder asleep at an open door; the sentry rings again
 *
 * The bells come last so that nobody waits for the guard during a system call.
 */
#include "pool/shared.h"

enum {
    BELLS_PUT_OFF = 8,
    LONG_LINE = 64,
};

static void open_door(const struct mx_pool *pool, uint32_t ticket)
{
    atomic_store_explicit(&pool->doors[ticket].granted, pool->tenants[ticket].serial,
                          memory_order_release);
}

static bool on_offer(const struct mx_pool *pool, uint32_t agent)
{
    return agent != MX_NONE && pool->core.agents[agent].duty == MX_DUTY_BUSY &&
           pool->core.agents[agent].holder == MX_NONE;
}

static void publish(const struct mx_pool *pool)
{
    atomic_store_explicit(&pool->header->published, pool->books->events, memory_order_release);
}

/* Every step can be done twice, so a repairer can die as well. */
static void repair(const struct mx_pool *pool)
{
    const struct mx_core *core = &pool->core;

    mx_journal_undo(core->journal);
    publish(pool);
    for (uint32_t agent = 0; agent < core->state->agents; agent++) {
        uint32_t holder = core->agents[agent].holder;
        if (on_offer(pool, agent))
            sem_post(&pool->semaphores[agent]);
        if (holder != MX_NONE && core->tickets[holder].where.place == MX_IN_SERVICE) {
            open_door(pool, holder);
            mx_bell_ring(&pool->doors[holder].bell);
        }
    }
}

bool mx_update_wait(struct mx_pool *pool, mx_nanos until)
{
    enum mx_guarded guarded = mx_guard_wait(&pool->header->guard, mx_self(pool), until);

    if (guarded == MX_GUARD_INHERITED)
        repair(pool);
    return guarded != MX_GUARD_MISSED;
}

/*
 * A process that has slept through a long line has gone cold in the caches and the page tables,
 * and takes several times as long to wake. A false alarm one turn early pays that off the path.
 */
static struct mx_bell *next_to_warm(const struct mx_pool *pool, const struct mx_move *move)
{
    const struct mx_list *backlog = &pool->core.state->classes[move->priority].backlog;

    return backlog->length > LONG_LINE ? &pool->doors[backlog->head].bell : NULL;
}

static __attribute__((noinline)) void drop_guard_and_wake(const struct mx_pool *pool)
{
    const struct mx_core *core = &pool->core;
    struct mx_bell *bells[BELLS_PUT_OFF];
    struct mx_bell *early = NULL;
    size_t count = 0;

    for (uint32_t i = 0; i < core->move_count; i++) {
        const struct mx_move *move = &core->moves[i];
        if (core->offers && move->to == MX_NOWHERE && on_offer(pool, move->agent))
            sem_post(&pool->semaphores[move->agent]);
        if (move->to != MX_IN_SERVICE || move->from == MX_NOWHERE)
            continue;
        open_door(pool, move->ticket);
        early = next_to_warm(pool, move);
        if (count < BELLS_PUT_OFF)
            bells[count++] = &pool->doors[move->ticket].bell;
        else
            mx_bell_ring(&pool->doors[move->ticket].bell);
    }
    uint32_t dozing = atomic_load(&pool->header->dozing);
    if (dozing)
        atomic_store(&pool->header->dozing, 0);
    mx_guard_drop(&pool->header->guard);
    for (size_t i = 0; i < count; i++)
        mx_bell_ring(bells[i]);
    if (early)
        mx_bell_ring(early);
    if (dozing)
        mx_bell_ring(&pool->doors[dozing - 1].bell);
}

void mx_update_commit(struct mx_pool *pool, double now)
{
    const struct mx_core *core = &pool->core;

    mx_books_enter(pool, now);
    mx_journal_commit(core->journal);
    publish(pool);
    /* The first move is of the access that came, claimed or left; only later ones wake anyone. */
    if (core->move_count > 1 || core->offers || atomic_load(&pool->header->dozing))
        drop_guard_and_wake(pool);
    else
        mx_guard_drop(&pool->header->guard);
}

void mx_update_cancel(struct mx_pool *pool)
{
    mx_journal_undo(pool->core.journal);
    mx_guard_drop(&pool->header->guard);
}
