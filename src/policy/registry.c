#include "policy/registry.h"

#include "policy/core.h"

#include <string.h>

#define DECLARE(name) extern const struct mx_policy mx_policy_##name;
#define ADDRESS(name) &mx_policy_##name,

MX_EACH_POLICY(DECLARE)
const struct mx_policy *const mx_policies[] = {MX_EACH_POLICY(ADDRESS) NULL};

const struct mx_policy *mx_policy_named(const char *name)
{
    for (size_t i = 0; mx_policies[i]; i++)
        if (strcmp(mx_policies[i]->name, name) == 0)
            return mx_policies[i];
    return NULL;
}
