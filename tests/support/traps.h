/* Catching the library's real code at each store and each system call, with no hook in it. */
#ifndef TESTS_TRAPS_H
#define TESTS_TRAPS_H

#include "support/pools.h"

/* Skips the test on a processor where trap_stores() does not work. */
void need_store_traps(void);
/* In a child: from now on, calls `after_store` after each instruction that writes to the pool. */
void trap_stores(const struct mx_pool *pool, void (*after_store)(void));
/* In a child: raises the signal right after that store to the pool, counting from 1. */
void raise_at_store(const struct mx_pool *pool, int store, int number);

/*
 * Runs `prepare`, if there is one, and then `act` in a child, and kills it at that edge of a system
 * call in `act`: 1 is before the first, 2 after it. False if `act` ended sooner.
 */
bool killed_at_call(int edge, void (*prepare)(void), void (*act)(void));

#endif
