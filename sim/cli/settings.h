/* The flags of the primitive, which mean the same to a simulation and to a named pool. */
#ifndef SIM_SETTINGS_H
#define SIM_SETTINGS_H

#include "cli/flags.h"

#include <mxsim/config.h>

enum {
    POLICIES_MOST = 16
};

/* What the flags are bound to. */
struct settings {
    const char *policy_names[POLICIES_MOST + 1];
    int policy, agents, hp, when_full;
    const char *classes;
    struct mx_config config;
};

void settings_bind(struct settings *settings, struct flags *flags, const char *default_policy);
/* Works out the defaults that depend on other flags, and checks the flags against each other. */
bool settings_resolve(const struct settings *settings, const struct flags *flags,
                      struct mx_config *config, struct error *error);

#endif
