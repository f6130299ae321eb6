/*
 * The classic mutual exclusion algorithms, between processes or threads.
 *
 *     struct mx_lock *lock;
 *     mx_lock_create(mx_algorithm_named("bakery"), &(struct mx_lock_config){.procs = 4}, &lock);
 *     ... fork() ...
 *     mx_lock_enter(lock, me);
 *     ... the critical section ...
 *     mx_lock_leave(lock, me);
 *
 * Each user has a number of its own, `me`, below `procs`. The locks are not recursive, do not check
 * that the one who leaves had entered, and do not survive a user's death: mxsim/pool.h does all
 * that. Some are broken on purpose; see `promise`.
 */
#ifndef MXSIM_LOCK_H
#define MXSIM_LOCK_H

#include <mxsim/status.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#ifdef __cplusplus
extern "C" {
#endif

struct timespec; /* which strict C99 lacks */

typedef int64_t mx_value;

enum {
    MX_MAX_PROCS = 512
};

/* What a lock claims. The tests hold each claim against the checker's verdict. */
enum mx_promise {
    MX_UNSTATED,
    MX_BREAKS_EXCLUSION,
    MX_BREAKS_PROGRESS,
    MX_MAY_STARVE,      /* exclusion and progress */
    MX_STARVATION_FREE, /* all three */
};

enum mx_variable_kind {
    MX_SINGLE,
    MX_OWNED,
    MX_COMMON
};

/* As declared; its numbers may depend on the configuration. See mx_lock_resolve(). */
struct mx_variable {
    const char *name;
    size_t offset;
    enum mx_variable_kind kind;
    mx_value length, first, least, most;
};

struct mx_shared; /* each algorithm has its own */

/* A lock may leave out any field but those that MX_LOCK fills in. */
struct mx_algorithm {
    const char *name;
    const char *origin;
    const char *idea;  /* in one line */
    const char *needs; /* from the hardware; NULL for only loads, stores and fences */
    int procs;         /* the only number that it works for, or 0 */
    enum mx_promise promise;
    const char *bypass;   /* its bound, such as "n - 1"; NULL if there is none */
    const char *counters; /* what happens when they run out, if it has any */
    bool has_limit;       /* it reads s->limit */
    bool checker_only;

    size_t size;
    const struct mx_variable *variables; /* ends with a NULL name */
    void (*enter)(struct mx_shared *s, int me);
    void (*leave)(struct mx_shared *s, int me);
    /* Undoes an enter() that is abandoned at any mx_spin(). */
    void (*give_up)(struct mx_shared *s, int me);
    /* For a lock that cannot give up, but can look first. */
    bool (*try_enter)(struct mx_shared *s, int me);

    /* For a lock that the system provides, which waits in its own way and cannot be checked. */
    bool (*set_up)(struct mx_shared *s);
    void (*tear_down)(struct mx_shared *s);
    bool (*enter_until)(struct mx_shared *s, int me, const struct timespec *deadline);
};

/* NULL past the last, or for an unknown name. */
MX_API const struct mx_algorithm *mx_algorithm_at(size_t index);
MX_API const struct mx_algorithm *mx_algorithm_named(const char *name);

enum mx_wait {
    MX_WAIT_AUTO, /* spins, yields, and sleeps once nothing is changing: for any number of users */
    MX_WAIT_SPIN,
    MX_WAIT_YIELD,
    MX_WAIT_SLEEP, /* until a release, or another waiter's change */
};

/* Zero is the default of every field but `procs`. */
struct mx_lock_config {
    int procs; /* 1 to MX_MAX_PROCS */
    enum mx_wait wait;
    bool no_fences; /* to watch a lock fail */
    mx_value limit; /* where blru resets its stamps: 2 * procs, the default, to 2^31 */
    uint64_t reserved[2];
};

struct mx_lock;

/* In anonymous shared memory, for the children of later fork()s. MX_INVALID if it does not fit. */
MX_API enum mx_status mx_lock_create(const struct mx_algorithm *algorithm,
                                     const struct mx_lock_config *config, struct mx_lock **lock);
/* For the last user. NULL is allowed. */
MX_API void mx_lock_destroy(struct mx_lock *lock);

/* Each gives MX_INVALID if `me` is out of range. */
MX_API enum mx_status mx_lock_enter(struct mx_lock *lock, int me);
MX_API enum mx_status mx_lock_leave(struct mx_lock *lock, int me);
/* MX_BUSY if it would have had to wait, if only for a moment. MX_UNSUPPORTED if it has no way. */
MX_API enum mx_status mx_lock_try(struct mx_lock *lock, int me);
/* MX_TIMED_OUT at `deadline`, on CLOCK_MONOTONIC. MX_UNSUPPORTED if it cannot give up. */
MX_API enum mx_status mx_lock_enter_until(struct mx_lock *lock, int me,
                                          const struct timespec *deadline);

/* Looking in from outside. */

/* One of a variable's declared numbers, for element `index`, under a lock's configuration. */
MX_API mx_value mx_lock_resolve(const struct mx_lock *lock, mx_value declared, int index);
MX_API mx_value mx_lock_peek(const struct mx_lock *lock, const struct mx_variable *variable,
                             int index);
/* The line of the lock's source where this user last had to wait, or 0. */
MX_API int mx_lock_waited_at(const struct mx_lock *lock, int me);

#ifdef __cplusplus
}
#endif

#endif
