/*
 * The tree barrier. Its nodes lie level by level, leaves first.
 *
 * The published scheme releases a node by setting it to -1, which serves once: a slow waiter would
 * miss the -1 if the node were set up again. Here a node counts its rounds instead.
 */
#include <mxsim/sync.h>

#include <sys/param.h>

enum mx_status mx_barrier_init(struct mx_barrier *barrier, int procs, int fan_in)
{
    if (procs < 1 || procs > MX_BARRIER_MOST || fan_in < 2)
        return MX_INVALID;
    *barrier = (struct mx_barrier){.procs = procs, .fan_in = MIN(fan_in, procs)};
    return MX_OK;
}

/* Arrives as number `me` of the `width` who come to the nodes of this level. */
static void walk(struct mx_barrier_node *level, int fan_in, int width, int me)
{
    if (width == 1)
        return; /* above the root: everyone has walked in */

    int nodes = howmany(width, fan_in);
    int mine = me / fan_in;
    struct mx_barrier_node *node = &level[mine];
    uint64_t round = mx_key_value(&node->rounds); /* it cannot move until we have arrived */

    if (__atomic_add_fetch(&node->arrived, 1, __ATOMIC_SEQ_CST) <
        MIN(fan_in, width - mine * fan_in)) {
        mx_key_wait(&node->rounds, round + 1);
        return;
    }
    __atomic_store_n(&node->arrived, 0, __ATOMIC_SEQ_CST);
    walk(level + nodes, fan_in, nodes, mine);
    mx_key_advance(&node->rounds);
}

enum mx_status mx_barrier_wait(struct mx_barrier *barrier, int me)
{
    if (me < 0 || me >= barrier->procs)
        return MX_INVALID;
    walk(barrier->nodes, barrier->fan_in, barrier->procs, me);
    return MX_OK;
}
