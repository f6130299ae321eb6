#include "policy/core.h"

#include <string.h>

#define EACH_POLICY(X) \
    X(agents)          \
    X(semaphore)       \
    X(fcfs)            \
    X(priority)

#define DECLARE(name) extern const struct mx_policy mx_policy_##name;
#define ADDRESS(name) &mx_policy_##name,

EACH_POLICY(DECLARE)
const struct mx_policy *const mx_policies[] = {EACH_POLICY(ADDRESS) NULL};

const struct mx_policy *mx_policy_named(const char *name)
{
    for (size_t i = 0; mx_policies[i]; i++)
        if (strcmp(mx_policies[i]->name, name) == 0)
            return mx_policies[i];
    return NULL;
}
