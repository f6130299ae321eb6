#include "bench/plan.h"

#include <math.h>
#include <string.h>

/* Keeps the list ascending, and drops a repeat. */
static void insert(double value, double *list, size_t *count)
{
    size_t at = 0;

    while (at < *count && list[at] < value)
        at++;
    if (at < *count && list[at] == value)
        return;
    memmove(list + at + 1, list + at, ((*count)++ - at) * sizeof *list);
    list[at] = value;
}

static bool add_procs(struct bench_plan *plan, const char *text, struct error *error)
{
    uint64_t procs;

    if (!parse_whole(text, &procs) || procs < 1 || procs > MX_MAX_PROCS)
        return refuse(error, "--procs takes whole numbers from 1 to %d, not '%.40s'", MX_MAX_PROCS,
                      text);
    insert((double)procs, plan->procs, &plan->procs_count);
    return true;
}

static bool add_hold(struct bench_plan *plan, const char *text, struct error *error)
{
    double hold;

    if (!parse_duration(text, &hold) || hold < 0 || hold > plan->time)
        return refuse(error,
                      "--hold takes times with units, such as 0,500ns,10us, up to --time (%s), "
                      "not '%.40s'",
                      nanos_text(plan->time * 1e9).text, text);
    insert(round(hold * 1e9) / 1e9, plan->holds, &plan->hold_count);
    return true;
}

static bool add_lock(struct bench_plan *plan, const char *name, struct error *error)
{
    struct known_lock *lock = &plan->locks[plan->lock_count++];

    if (!catalogue_find(name, lock, error))
        return false;
    for (const struct known_lock *other = plan->locks; other < lock; other++)
        if (strcmp(other->name, lock->name) == 0)
            return refuse(error, "%s and %s would both be shown as %s; rename or drop one",
                          other->typed, lock->typed, lock->name);
    return true;
}

static bool read_list(struct bench_plan *plan, const json_t *grid, const char *flag, size_t most,
                      bool (*add)(struct bench_plan *, const char *, struct error *),
                      struct error *error)
{
    const json_t *list = json_object_get(grid, flag);

    if (json_array_size(list) > most)
        return refuse(error, "--%s takes at most %zu values, not %zu", flag, most,
                      json_array_size(list));
    for (size_t i = 0; i < json_array_size(list); i++)
        if (!add(plan, json_string_value(json_array_get(list, i)), error))
            return false;
    return true;
}

bool plan_read(struct bench_plan *plan, const json_t *grid, struct error *error)
{
    if (!read_list(plan, grid, "procs", BENCH_PROCS, add_procs, error) ||
        !read_list(plan, grid, "hold", BENCH_HOLDS, add_hold, error) ||
        !read_list(plan, grid, "lock", BENCH_LOCKS, add_lock, error))
        return false;

    /* A lock that needs fewer processes is only left out, so long as another remains. */
    bool any = false;
    for (size_t i = 0; i < plan->lock_count; i++) {
        if (!catalogue_runs(&plan->locks[i], 1, error))
            return false;
        any |= plan_sizes(plan, i) > 0;
    }
    return any || catalogue_runs(&plan->locks[0], (int)plan->procs[0], error);
}

size_t plan_sizes(const struct bench_plan *plan, size_t lock)
{
    struct error ignored;
    size_t sizes = 0;

    while (sizes < plan->procs_count &&
           catalogue_runs(&plan->locks[lock], (int)plan->procs[sizes], &ignored))
        sizes++;
    return sizes;
}

static json_t *json_wholes(const double *values, size_t count, double scale)
{
    json_t *list = json_array();

    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_integer(llround(values[i] * scale)));
    return list;
}

void plan_describe(const struct bench_plan *plan, json_t *document)
{
    json_t *names = json_array();

    for (size_t i = 0; i < plan->lock_count; i++)
        json_array_append_new(names, json_text(plan->locks[i].name));
    PUT(document, "locks", names);
    PUT(document, "procs", json_wholes(plan->procs, plan->procs_count, 1));
    PUT(document, "holds_ns", json_wholes(plan->holds, plan->hold_count, 1e9));
}
