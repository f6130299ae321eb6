#include "check/check.h"

#include <sys/param.h>

static enum verdict holds(const struct check *check)
{
    bool capped = check->model.hit_counter_cap || check->model.hit_buffer_cap;

    return capped ? VERDICT_WITHIN_BOUNDS : VERDICT_HOLDS;
}

/* A process is idle between leaving and trying, so a cycle in this part is in one or the other. */
static bool decide_starvation(struct check *check, struct cycles *cycles, struct budget *budget)
{
    uint32_t nearest = NO_STATE;

    for (int proc = 0; proc < check->model.procs; proc++) {
        if (!cycles_examine(cycles, (struct part){.trying = 1U << proc, .leaving = 1U << proc},
                            budget))
            return false;
        if (cycles->fair < nearest) {
            nearest = cycles->fair;
            example_free(&check->example);
            check->example = example_looping(cycles, proc);
            check->verdicts[STARVATION_FREEDOM] = VERDICT_FAILS;
        }
    }
    if (nearest == NO_STATE)
        check->verdicts[STARVATION_FREEDOM] = holds(check);
    return true;
}

static bool find_bypass(struct check *check, struct cycles *cycles, struct budget *budget)
{
    int32_t most = 0;

    for (int proc = 0; proc < check->model.procs && most != ENDLESS; proc++) {
        if (!cycles_examine(cycles, (struct part){.waiting = 1U << proc}, budget))
            return false;
        most = MAX(most, cycles->most_entries);
    }
    check->bypass = most;
    return true;
}

/* False if the budget ran out. */
static bool decide_liveness(struct check *check, struct cycles *cycles, enum property last,
                            struct budget *budget)
{
    if (!cycles_examine(cycles, (struct part){.trying = ~0U, .without_entries = true}, budget))
        return false;
    if (cycles->fair != NO_STATE) { /* whoever is stuck there starves too */
        check->verdicts[PROGRESS] = check->verdicts[STARVATION_FREEDOM] = VERDICT_FAILS;
        check->example = example_looping(cycles, -1);
        return true;
    }
    check->verdicts[PROGRESS] = holds(check);
    return last == PROGRESS ||
           (decide_starvation(check, cycles, budget) && find_bypass(check, cycles, budget));
}

bool check_lock(struct check *check, const struct setting *setting, enum property last,
                struct budget *budget, struct error *error)
{
    struct graph graph;
    struct cycles cycles;
    uint32_t found;

    *check = (struct check){.bypass = BYPASS_UNKNOWN};
    budget->shortage = SHORT_OF_NOTHING;
    if (!model_build(&check->model, setting, budget, error)) {
        check->shortage = budget->shortage;
        return check->shortage != SHORT_OF_NOTHING;
    }

    enum search_end end = search(&graph, &check->model, last != MUTUAL_EXCLUSION, budget, &found);
    check->states = graph.count;
    if (end == SEARCH_WHOLE && holds(check) == VERDICT_WITHIN_BOUNDS &&
        graph.entered != (1U << check->model.procs) - 1) {
        budget->shortage = SHORT_OF_CAP;
        end = SEARCH_CUT_SHORT;
    }
    if (end == SEARCH_TWO_INSIDE) {
        check->verdicts[MUTUAL_EXCLUSION] = VERDICT_FAILS;
        check->example = example_reaching(&graph, found, FOUND_TWO_INSIDE);
    } else if (end == SEARCH_FAULT) {
        check->example = example_reaching(&graph, found, FOUND_FAULT);
    } else if (end == SEARCH_WHOLE) {
        check->verdicts[MUTUAL_EXCLUSION] = holds(check);
    }
    if (end == SEARCH_WHOLE && last != MUTUAL_EXCLUSION) {
        cycles_start(&cycles, &graph);
        decide_liveness(check, &cycles, last, budget);
        cycles_free(&cycles);
    }
    check->shortage = budget->shortage;
    graph_free(&graph);
    return true;
}

void check_free(struct check *check)
{
    example_free(&check->example);
    model_free(&check->model);
}

/* The first line after `after` that has a fence, or 0. */
static int next_fence(const struct model *model, int after)
{
    int next = 0;

    for (int proc = 0; proc < model->procs; proc++) {
        const struct automaton *code = &model->processes[proc].code;
        for (uint32_t node = 0; node < code->node_count; node++) {
            const struct label *label = &code->nodes[node].label;
            if (label->kind == NODE_ACCESS && label->op == MX_FENCE && label->line > after &&
                (next == 0 || label->line < next))
                next = label->line;
        }
    }
    return next;
}

static struct fence try_without(const struct check *check, const struct setting *setting, int line,
                                enum property last, struct budget *budget)
{
    struct fence fence = {.line = line, .without = VERDICT_HOLDS};
    struct check without;
    struct error error;

    while (last > MUTUAL_EXCLUSION && check->verdicts[last] == VERDICT_FAILS)
        last--;
    check_lock(&without, setting, last, budget, &error);
    for (enum property property = 0; property <= last && fence.without != VERDICT_FAILS;
         property++) {
        fence.without = without.verdicts[property];
        fence.breaks = property;
    }
    check_free(&without);
    return fence;
}

int check_fences(const struct check *check, enum property last, struct budget *budget,
                 struct fence fences[FENCES_MOST])
{
    struct setting setting = check->model.setting;
    int *dropped = setting.dropped_fences;
    enum shortage worst = SHORT_OF_NOTHING;
    int count = 0;

    for (int line = 0; count < FENCES_MOST && (line = next_fence(&check->model, line));) {
        *dropped = line;
        fences[count] = try_without(check, &setting, line, last, budget);
        enum verdict without = fences[count++].without;
        dropped += without == VERDICT_HOLDS || without == VERDICT_WITHIN_BOUNDS;
        worst = MAX(worst, budget->shortage);
    }
    budget->shortage = worst;
    return count;
}
