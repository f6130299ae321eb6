#include "check/setting.h"

#include "base/memory.h"
#include "base/signals.h"

#include <inttypes.h>

const char *const memory_names[] = {
    [MEMORY_SC] = "sc", [MEMORY_TSO] = "tso", [MEMORY_SAFE] = "safe", NULL};

struct setting setting_for(const struct known_lock *lock, int procs, enum memory_model memory)
{
    return (struct setting){.lock = *lock,
                            .config.procs = procs,
                            .memory = memory,
                            .cpus = procs,
                            .counter_cap = 2 * procs + 2,
                            .buffer_cap = procs + 6};
}

bool budget_allows(struct budget *budget, double bytes)
{
    if (signals_stop())
        budget->shortage = SHORT_BY_SIGNAL;
    else if (bytes > budget->bytes)
        budget->shortage = SHORT_OF_MEMORY;
    else if (wall_seconds() > budget->until)
        budget->shortage = SHORT_OF_TIME;
    else
        return true;
    return false;
}

static bool check_domain(const struct cell *cell, struct error *error)
{
    if (cell->counter && cell->first > cell->most)
        return refuse(error, "%s starts at %" PRId64 ", above the cap on counters; raise --cap",
                      cell->name.text, cell->first);
    if (cell->first < cell->least || cell->first > cell->most)
        return refuse(error,
                      "%s starts at %" PRId64 ", outside its domain of %" PRId64 " to %" PRId64
                      "; the order is name, first, least, most",
                      cell->name.text, cell->first, cell->least, cell->most);
    if ((uint64_t)cell->most - (uint64_t)cell->least >= CHECK_DOMAIN_MOST)
        return refuse(error,
                      "%s can hold more than %d values, which is the limit; narrow its domain, or "
                      "declare a counter with MX_UNBOUNDED",
                      cell->name.text, CHECK_DOMAIN_MOST);
    return true;
}

int cells_of(const struct setting *setting, struct cell **cells, struct mx_shared_head *head,
             struct error *error)
{
    struct mx_algorithm algorithm = *setting->lock.hooked;
    struct mx_lock *lock; /* only to work the declared numbers out, as a real run does */
    int count = 0;
    bool ok = true;

    *cells = NULL;
    algorithm.checker_only = false;
    if (mx_lock_create(&algorithm, &setting->config, &lock) != MX_OK) {
        error_set(error, EXIT_USAGE,
                  "%s does not fit %d processes: see its .procs and its arrays' lengths",
                  setting->lock.name, setting->config.procs);
        return -1;
    }
    *head = (struct mx_shared_head){(int)mx_lock_resolve(lock, MX_N, 0),
                                    mx_lock_resolve(lock, MX_LIMIT, 0)};
    for (const struct mx_variable *variable = algorithm.variables; variable->name; variable++) {
        int length = (int)mx_lock_resolve(lock, variable->length, 0);
        bool counter = variable->most == MX_UNBOUNDED;

        RESIZE(*cells, count + length);
        for (int i = 0; ok && i < length; i++) {
            (*cells)[count] = (struct cell){
                .name = cell_name(variable, i),
                .variable = variable,
                .index = i,
                .owner = variable->kind == MX_OWNED ? i : -1,
                .counter = counter,
                .first = mx_lock_resolve(lock, variable->first, i),
                .least = mx_lock_resolve(lock, variable->least, i),
                .most = counter ? setting->counter_cap : mx_lock_resolve(lock, variable->most, i),
            };
            ok = check_domain(&(*cells)[count++], error);
        }
    }
    mx_lock_destroy(lock);
    return ok ? count : -1;
}
