/* What arriving and leaving mean under every policy. */
#include "policy/steps.h"

static void recycle(const struct mx_core *core, uint32_t ticket)
{
    MX_SET(core->journal, core->tickets[ticket].next, core->state->free);
    MX_SET(core->journal, core->state->free, ticket);
}

uint32_t mx_core_arrive(struct mx_core *core, int priority, uint64_t key, bool shared, double now)
{
    struct mx_state *state = core->state;
    uint32_t ticket = state->free;
    const struct mx_where where = {MX_NONE, MX_NOWHERE, (uint8_t)priority, key != 0, shared};

    if (ticket == MX_NONE) {
        ticket = state->used;
        MX_SET(core->journal, state->used, ticket + 1);
    } else {
        MX_SET(core->journal, state->free, core->tickets[ticket].next);
    }
    MX_SET(core->journal, core->tickets[ticket].where, where);
    if (key)
        MX_SET(core->journal, core->tickets[ticket].key, key);

    core->move_count = 0;
    core->policy->arrive(core, ticket, now);
    if (core->tickets[ticket].where.place == MX_NOWHERE)
        recycle(core, ticket);
    return ticket;
}

void mx_core_leave(struct mx_core *core, uint32_t ticket, enum mx_why why, double now)
{
    const struct mx_where where = core->tickets[ticket].where;

    core->move_count = 0;
    mx_move_to(core, ticket, MX_NOWHERE, where.agent, why);
    if (where.place == MX_IN_BACKLOG) {
        mx_list_remove(core, mx_backlog(core, where.priority), ticket);
    } else if (where.place == MX_IN_QUEUE) {
        mx_list_remove(core, &core->agents[where.agent].queue, ticket);
        mx_rerank(core, where.agent);
        mx_refill_queue(core, where.agent);
        if (core->agents[where.agent].holder == MX_NONE) /* on offer, perhaps to nobody now */
            core->policy->vacated(core, where.agent, now);
    } else {
        if (where.keyed) {
            mx_list_remove(core, &core->state->keyed, ticket);
            mx_keys_admit(core, core->tickets[ticket].key);
        }
        MX_SET(core->journal, core->agents[where.agent].holder, MX_NONE);
        core->policy->vacated(core, where.agent, now);
    }
    recycle(core, ticket);
}

void mx_core_claim(struct mx_core *core, uint32_t ticket)
{
    uint32_t agent = core->tickets[ticket].where.agent;

    core->move_count = 0;
    if (core->agents[agent].holder == MX_NONE)
        mx_seat_queued(core, ticket, agent);
}
