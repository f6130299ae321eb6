/* What the lock benchmark is to measure: every lock, with every hold, at every size that fits. */
#ifndef SIM_BENCH_PLAN_H
#define SIM_BENCH_PLAN_H

#include "bench/results.h"

struct bench_plan {
    struct known_lock locks[BENCH_LOCKS];
    double procs[BENCH_PROCS]; /* ascending */
    double holds[BENCH_HOLDS]; /* seconds, ascending */
    size_t lock_count, procs_count, hold_count;
    double time;
    struct mx_lock_config config; /* but for its `procs` */
};

/* `grid` has "lock", "procs" and "hold" (see sweep/grid.h), and outlives the plan. */
bool plan_read(struct bench_plan *plan, const json_t *grid, struct error *error);
/* How many of `procs`, from the first, this lock can run. */
size_t plan_sizes(const struct bench_plan *plan, size_t lock);
/* Adds the three lists to the document. */
void plan_describe(const struct bench_plan *plan, json_t *document);

#endif
