/* P in two halves, for the monitor, which must be in line before it lets others in. */
#ifndef MX_COUNTING_H
#define MX_COUNTING_H

#include <mxsim/sync.h>

#include <stdbool.h>

/* Returns the order to wait for on `given`. */
static inline uint64_t mx_semaphore_join(struct mx_semaphore *semaphore)
{
    return __atomic_add_fetch(&semaphore->asked, 1, __ATOMIC_SEQ_CST);
}

static inline uint64_t mx_semaphore_asked(const struct mx_semaphore *semaphore)
{
    return __atomic_load_n(&semaphore->asked, __ATOMIC_SEQ_CST);
}

#endif
