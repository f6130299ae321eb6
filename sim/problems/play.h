/* Running a problem to its end, as many times as asked, under the live view if there is one. */
#ifndef SIM_PLAY_H
#define SIM_PLAY_H

#include "problems/scene.h"

enum verdict {
    VERDICT_HOLDS,
    VERDICT_BROKEN,
    VERDICT_DEADLOCK,
    VERDICT_LIVELOCK,
    VERDICT_LOCKSTEP,
    VERDICT_DIED,
    VERDICT_STOPPED,
};

struct outcome {
    enum verdict verdict;
    char reason[REASON];
    int runs, broken_runs; /* that came to their end */
    double seconds;
    json_t *facts;       /* of the last run */
    struct scene *scene; /* its last moment */
    int64_t *finals;     /* each run's fact "final", in ascending order; NULL if it has none */
};

/* False if it could not be run. Free the outcome either way. */
bool play(const struct setup *setup, bool with_view, struct outcome *outcome, struct error *error);
void outcome_free(struct outcome *outcome);

#endif
