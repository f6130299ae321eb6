#include "base/memory.h"
#include "check/automaton.h"
#include "check/interner.h"

#include <stdlib.h>
#include <string.h>

/* Makes room in an array that doubles. */
#define MAKE_ROOM(array, used, more)                              \
    do {                                                          \
        if ((used) == 0 || ((used) ^ ((used) + (more))) > (used)) \
            RESIZE(array, 2 * ((size_t)(used) + (more)) + 1);     \
    } while (0)

uint32_t automaton_add(struct automaton *automaton, struct label label)
{
    MAKE_ROOM(automaton->nodes, automaton->node_count, 1);
    MAKE_ROOM(automaton->edges, automaton->edge_count, label.edge_count);
    automaton->nodes[automaton->node_count] = (struct node){label, automaton->edge_count};
    automaton->edge_count += label.edge_count;
    return automaton->node_count++;
}

void automaton_free(struct automaton *automaton)
{
    free(automaton->nodes);
    free(automaton->edges);
    *automaton = (struct automaton){0};
}

/* Splits groups by label and by the groups that their edges lead to. Returns how many there are. */
static uint32_t refine(const struct automaton *automaton, const uint32_t *groups, uint32_t *finer)
{
    struct interner signatures = {0};
    struct {
        struct label label;
        uint32_t targets[CHECK_DOMAIN_MOST + 2];
    } signature;

    for (uint32_t number = 0; number < automaton->node_count; number++) {
        const struct node *node = &automaton->nodes[number];
        uint32_t count = node->label.edge_count;

        signature.label = node->label;
        for (uint32_t edge = 0; edge < count; edge++)
            signature.targets[edge] = groups[automaton->edges[node->first_edge + edge]];
        signature.targets[count] = 0;
        finer[number] =
            intern(&signatures, &signature, sizeof signature.label + (count + 1) / 2 * 8);
    }
    uint32_t count = signatures.count;
    interner_free(&signatures);
    return count;
}

/* Moore's method: split until nothing more splits. */
void automaton_minimise(struct automaton *automaton)
{
    uint32_t *groups = NEW(uint32_t, automaton->node_count);
    uint32_t *finer = NEW(uint32_t, automaton->node_count);
    struct automaton least = {0};

    for (uint32_t count = 0, next; (next = refine(automaton, groups, finer)) != count; count = next)
        memcpy(groups, finer, automaton->node_count * sizeof *groups);

    /* Groups are numbered in the order of their first nodes, so node 0 stays node 0. */
    for (uint32_t number = 0; number < automaton->node_count; number++) {
        const struct node *node = &automaton->nodes[number];
        if (groups[number] < least.node_count)
            continue;
        uint32_t first = least.edge_count;
        automaton_add(&least, node->label);
        for (uint32_t edge = 0; edge < node->label.edge_count; edge++)
            least.edges[first + edge] = groups[automaton->edges[node->first_edge + edge]];
    }
    free(groups);
    free(finer);
    automaton_free(automaton);
    *automaton = least;
}
