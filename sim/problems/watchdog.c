/*
 * A time-out alone would blame the lock for a loaded machine, a stopped process or slow motion. So
 * when everyone has been waiting for a while, slow motion is suspended, and the verdict is put off
 * until each waiter is asleep or has had its fill of the processor and got nowhere.
 */
#include "problems/watchdog.h"

#include "base/signals.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SUSPICION 1.0     /* seconds of quiet; longer in slow motion */
#define PATIENCE 1.0      /* further seconds */
#define LONGEST_LOOK 0.25 /* a longer gap means that we were stopped or starved ourselves */
#define FAIR_SECONDS 0.02
#define FAIR_TURNS 100 /* a waiter that yields uses next to no time */

static struct usage usage_of(pid_t pid)
{
    struct usage usage = {0};
    struct timespec time;
    clockid_t clock;
    char line[256];

    if (clock_getcpuclockid(pid, &clock) == 0 && clock_gettime(clock, &time) == 0)
        usage.seconds = (double)mx_nanos_of(&time) / 1e9;
    snprintf(line, sizeof line, "/proc/%d/status", pid);

    FILE *file = fopen(line, "re");
    usage.asleep = !file; /* without /proc, the time-out must do */
    while (file && fgets(line, sizeof line, file)) {
        if (strstr(line, "State:\tS") == line)
            usage.asleep = true;
        else if (strstr(line, "voluntary_ctxt_switches:"))
            usage.turns += strtoull(strchr(line, ':') + 1, NULL, 10);
    }
    if (file)
        fclose(file);
    return usage;
}

static bool all_had_their_chance(const struct watchdog *watchdog, const struct stage *stage)
{
    for (int i = 0; i < stage->setup->procs; i++) {
        if (!stage->pids[i])
            continue;

        struct usage now = usage_of(stage->pids[i]);
        if (!now.asleep && now.seconds - watchdog->before[i].seconds < FAIR_SECONDS &&
            now.turns - watchdog->before[i].turns < FAIR_TURNS)
            return false;
    }
    return true;
}

/* Whether everyone who is left is waiting, and has been since the last call. */
static bool all_still(struct watchdog *watchdog, const struct stage *stage)
{
    uint64_t before = watchdog->steps;
    bool waiting = true;

    watchdog->steps = 0;
    for (int i = 0; i < stage->setup->procs; i++) {
        const struct seat *seat = &stage->arena->seats[i];
        enum activity activity = seat->activity;
        watchdog->steps += seat->steps;
        waiting &= activity == WAITING || activity == LEAVING || !stage->pids[i];
    }
    return waiting && watchdog->steps == before;
}

static uint64_t fingerprint(const struct stage *stage)
{
    uint64_t hash = 0;

    for (int i = 0; i < stage->lock_count; i++)
        for (const struct mx_variable *variable = stage->setup->lock.plain->variables;
             variable->name; variable++)
            for (int j = 0; j < mx_lock_resolve(stage->locks[i], variable->length, 0); j++)
                hash = hash * 1000003 + (uint64_t)mx_lock_peek(stage->locks[i], variable, j);
    return hash;
}

static void grow_suspicious(struct watchdog *watchdog, const struct stage *stage)
{
    stage_hurry(stage, true);
    for (int i = 0; i < stage->setup->procs; i++)
        if (stage->pids[i])
            watchdog->before[i] = usage_of(stage->pids[i]);
    watchdog->suspicious = true;
    watchdog->quiet = 0;
    watchdog->changes = 0;
}

enum stall watchdog_look(struct watchdog *watchdog, const struct stage *stage)
{
    double now = wall_seconds();
    double speed = stage->arena->speed;

    watchdog->quiet += fmin(now - watchdog->looked, LONGEST_LOOK);
    watchdog->looked = now;
    if (!all_still(watchdog, stage) || speed == 0) {
        stage_hurry(stage, false);
        watchdog->suspicious = false;
        watchdog->quiet = 0;
        return STALL_NONE;
    }
    if (!watchdog->suspicious) {
        if (watchdog->quiet >= SUSPICION * fmax(1, 2 / speed))
            grow_suspicious(watchdog, stage);
        return STALL_NONE;
    }

    uint64_t before = watchdog->fingerprint;
    watchdog->fingerprint = fingerprint(stage);
    watchdog->changes += watchdog->fingerprint != before;
    if (watchdog->quiet < PATIENCE || !all_had_their_chance(watchdog, stage))
        return STALL_NONE;
    if (!all_still(watchdog, stage)) { /* someone moved while we were asking */
        watchdog->quiet = 0;
        return STALL_NONE;
    }
    if (watchdog->changes > 2) /* the first look and the end of slow motion count as changes */
        return STALL_LIVELOCK;
    return stage->running < stage->setup->procs && !stage->setup->problem->each ? STALL_LOCKSTEP
                                                                                : STALL_DEADLOCK;
}
