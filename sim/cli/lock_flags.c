#include "cli/lock_flags.h"

const char *const wait_names[] = {[MX_WAIT_AUTO] = "auto",
                                  [MX_WAIT_SPIN] = "spin",
                                  [MX_WAIT_YIELD] = "yield",
                                  [MX_WAIT_SLEEP] = "sleep",
                                  NULL};

void lock_flags_bind(struct lock_flags *values, struct flags *flags, bool with_wait)
{
    *values = (struct lock_flags){0};
    if (with_wait)
        flag_choice(flags, "wait HOW", &values->wait, wait_names, NULL);
    flag_switch(flags, "no-fences", &values->no_fences, "drop the lock's fences");
    flag_int(flags, "limit N", &values->limit, 2, INT32_MAX,
             "where blru resets its stamps [twice the processes]");
}

bool lock_flags_resolve(const struct lock_flags *values, int procs, struct mx_lock_config *config,
                        struct error *error)
{
    *config = (struct mx_lock_config){.procs = procs,
                                      .wait = (enum mx_wait)values->wait,
                                      .no_fences = values->no_fences,
                                      .limit = values->limit};
    if (values->limit && values->limit < 2 * procs)
        return refuse(error, "--limit takes at least twice the processes, %d, not %d", 2 * procs,
                      values->limit);
    return true;
}
