/* Everything that decides a run. */
#ifndef SIM_CONFIG_H
#define SIM_CONFIG_H

#include "run/dist.h"
#include "trace/trace.h"

#include <mxsim/config.h>

enum run_clock {
    CLOCK_LIVE,
    CLOCK_VIRTUAL
};

enum {
    WORKERS_MOST = 4096,
    KEYS_MOST = 4096,
};

struct run_config {
    struct mx_config pool; /* its window is in ticks */
    enum run_clock clock;
    double tick; /* seconds */
    int workers;
    double kill_rate; /* a tick */
    uint64_t seed;
    int keys;          /* or 0 */
    double read_share; /* of accesses, those that want their key shared */

    uint64_t accesses;         /* 0: until stopped, or to the trace's end */
    const struct trace *trace; /* or NULL, and then: */
    struct dist arrival, service;
    double shares[MX_MAX_CLASSES]; /* of arrivals; they add up to 1 */
    const char *trace_path;
};

#endif
