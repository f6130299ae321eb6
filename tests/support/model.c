#include "support/model.h"

#include <string.h>

static bool is(const struct model *model, const char *policy)
{
    return strcmp(model->config.policy, policy) == 0;
}

static void push(struct model_line *line, int id)
{
    line->ids[line->length++] = id;
}

static bool drop(struct model_line *line, int id)
{
    for (int i = 0; i < line->length; i++) {
        if (line->ids[i] == id) {
            memmove(&line->ids[i], &line->ids[i + 1], (size_t)(--line->length - i) * sizeof id);
            return true;
        }
    }
    return false;
}

static int pop(struct model_line *line)
{
    int id = line->length ? line->ids[0] : MODEL_NOBODY;

    drop(line, id);
    return id;
}

void model_start(struct model *model, const struct mx_config *config)
{
    int low = config->agents[config->classes - 1];

    memset(model, 0, sizeof *model);
    model->config = *config;
    for (int rank = 0; rank < config->classes; rank++)
        for (int i = 0; i < config->agents[rank]; i++)
            model->class_of[model->agents++] = rank;
    model->least_active = !is(model, "agents") ? model->agents
                          : config->active     ? config->active
                                               : model->agents - low + (low + 1) / 2;
    for (int agent = 0; agent < model->agents; agent++) {
        model->holder[agent] = MODEL_NOBODY;
        model->active[agent] = agent < model->least_active;
    }
}

/* Starts it on the lowest-numbered free agent of a class that is active, or that is not. */
static bool start_in(struct model *model, int id, int rank, bool active)
{
    for (int agent = 0; agent < model->agents; agent++) {
        if (model->class_of[agent] == rank && model->holder[agent] == MODEL_NOBODY &&
            model->active[agent] == active) {
            model->holder[agent] = id;
            model->active[agent] = true;
            return true;
        }
    }
    return false;
}

static bool start_on_sleeper(struct model *model, int id, int own)
{
    for (int rank = is(model, "priority") ? 0 : own; rank < model->config.classes; rank++)
        if (start_in(model, id, rank, true))
            return true;
    for (int rank = own - 1; rank >= 0 && model->config.lend; rank--)
        if (start_in(model, id, rank, true))
            return true;
    return false;
}

static bool join_shortest(struct model *model, int id, int rank, int limit)
{
    struct model_line *best = NULL;

    for (int agent = 0; agent < model->agents; agent++)
        if (model->class_of[agent] == rank && model->active[agent] &&
            model->queues[agent].length < (best ? best->length : limit))
            best = &model->queues[agent];
    if (best)
        push(best, id);
    return best;
}

void model_arrive(struct model *model, int priority, double now)
{
    const struct mx_config *config = &model->config;
    struct model_line *backlog = &model->backlogs[priority];
    int room =
        config->overflow + (is(model, "agents") ? 0 : config->queue * config->agents[priority]);
    int id = model->arrived++;

    model->arrivals[id] = now;
    if (backlog->length == 0 && start_on_sleeper(model, id, priority))
        return;
    if (is(model, "semaphore") && join_shortest(model, id, priority, MODEL_ACCESSES))
        return;
    if (is(model, "agents") && backlog->length == 0 &&
        (join_shortest(model, id, priority, config->queue) || start_in(model, id, priority, false)))
        return;
    if (!config->reject || backlog->length < room)
        push(backlog, id);
}

static void move_up(struct model *model, int agent)
{
    struct model_line *backlog = &model->backlogs[model->class_of[agent]];

    if (backlog->length)
        push(&model->queues[agent], pop(backlog));
}

static bool may_retire(const struct model *model, int agent, double now)
{
    int active = 0;
    int recent = 0;

    for (int i = 0; i < model->agents; i++)
        active += model->active[i];
    for (int id = 0; id < model->arrived; id++)
        recent += model->arrivals[id] > now - model->config.window;
    return model->class_of[agent] == model->config.classes - 1 && active > model->least_active &&
           recent < model->config.min_arrivals;
}

static void release(struct model *model, int agent, double now)
{
    int own = model->class_of[agent];
    int next = MODEL_NOBODY;

    if (is(model, "agents") || is(model, "semaphore")) {
        move_up(model, agent);
        next = pop(&model->queues[agent]);
        model->active[agent] = next != MODEL_NOBODY || !may_retire(model, agent, now);
    } else {
        bool any = is(model, "priority") || model->config.lend;
        if (is(model, "fcfs"))
            next = pop(&model->backlogs[own]);
        for (int rank = 0; next == MODEL_NOBODY && rank < (any ? model->config.classes : own);
             rank++)
            next = pop(&model->backlogs[rank]);
    }
    model->holder[agent] = next;
}

void model_leave(struct model *model, int id, double now)
{
    for (int rank = 0; rank < model->config.classes; rank++)
        drop(&model->backlogs[rank], id);
    for (int agent = 0; agent < model->agents; agent++) {
        if (model->holder[agent] == id)
            release(model, agent, now);
        else if (drop(&model->queues[agent], id))
            move_up(model, agent);
    }
}
