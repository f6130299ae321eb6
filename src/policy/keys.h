/*
 * Keys. An access asks for its key only once it has an agent. The other way round could deadlock:
 * the key's owner would wait for an agent, with every agent taken by those who wait for the key.
 */
#ifndef MX_KEYS_H
#define MX_KEYS_H

#include "policy/list.h"

/* Puts a ticket in its key's line. Returns whether it may start at once. */
static inline bool mx_keys_join(struct mx_core *core, uint32_t ticket)
{
    const struct mx_ticket *joining = &core->tickets[ticket];

    mx_list_push(core, &core->state->keyed, ticket);
    for (uint32_t at = joining->previous; at != MX_NONE; at = core->tickets[at].previous) {
        const struct mx_ticket *ahead = &core->tickets[at];
        if (ahead->key == joining->key)
            return joining->where.shared && ahead->where.shared &&
                   ahead->where.place == MX_IN_SERVICE;
    }
    return true;
}

/* Starts those at the front of a key's line. */
static inline void mx_keys_admit(struct mx_core *core, uint64_t key)
{
    bool first = true;

    for (uint32_t at = core->state->keyed.head; at != MX_NONE; at = core->tickets[at].next) {
        struct mx_where where = core->tickets[at].where;
        if (core->tickets[at].key != key)
            continue;
        if (where.place == MX_AT_KEY && (first || where.shared))
            mx_move_to(core, at, MX_AT_KEY, MX_IN_SERVICE, where.agent, MX_KEY_FREE);
        if (!where.shared)
            return;
        first = false;
    }
}

#endif
