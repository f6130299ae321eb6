/* What always holds of the core's state, checked from first principles. */
#ifndef TESTS_INVARIANTS_H
#define TESTS_INVARIANTS_H

#include "policy/core.h"

/* Fails the test if anything is amiss. Returns how many accesses are present. */
uint32_t check_invariants(const struct mx_core *core);

#endif
