#include "run/tally.h"

#include "base/memory.h"

#include <stdlib.h>

void tally_start(struct tally *tally, const struct mx_config *config, double begin)
{
    *tally = (struct tally){
        .begin = begin,
        .now = begin,
        .class_count = config->classes,
        .classes = NEW(struct class_tally, config->classes),
        .agents = NEW(struct agent_tally, mx_config_agents(config)),
    };
    for (int priority = 0; priority < config->classes; priority++) {
        tally->classes[priority].room = mx_config_room(config, priority);
        for (int i = 0; i < config->agents[priority]; i++)
            tally->agents[tally->agent_count++].priority = priority;
    }
}

void tally_free(struct tally *tally)
{
    free(tally->classes);
    free(tally->agents);
    *tally = (struct tally){0};
}

double gauge_average(const struct gauge *gauge, const struct tally *tally)
{
    double area = gauge->area + gauge->level * (tally->now - gauge->since);

    return tally->now > tally->begin ? area / (tally->now - tally->begin) : 0;
}

uint64_t tally_arrived(const struct tally *tally)
{
    uint64_t arrived = 0;

    for (int priority = 0; priority < tally->class_count; priority++)
        arrived += tally->classes[priority].arrived;
    return arrived;
}
