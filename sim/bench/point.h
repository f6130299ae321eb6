/* Measures one point of the lock benchmark: a lock, so many processes, one critical section. */
#ifndef SIM_BENCH_POINT_H
#define SIM_BENCH_POINT_H

#include "locks/catalogue.h"

struct point {
    const struct known_lock *lock;
    struct mx_lock_config config;
    double hold, time; /* seconds: inside the lock, and of measuring */
};

enum point_outcome {
    OUTCOME_OK,
    OUTCOME_BROKEN,
    OUTCOME_DEADLOCK,
    OUTCOME_DIED,
    OUTCOME_INTERRUPTED,
};

/* The figures hold only for OUTCOME_OK; otherwise `report` says what happened. */
struct measurement {
    enum point_outcome outcome;
    char report[800];

    double seconds;
    uint64_t entries, entries_of[MX_MAX_PROCS];
    double fairness;                                /* Jain's index */
    double wait_mean, wait_p50, wait_p99, wait_max; /* nanoseconds */
    uint64_t bypass;
    bool from_doorway; /* or from the call, for a lock whose accesses cannot be seen */
};

/* Call signals_catch() first. False if the system refused; whatever the lock does is an outcome. */
bool point_measure(const struct point *point, struct measurement *result, struct error *error);

#endif
