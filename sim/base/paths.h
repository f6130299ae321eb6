/* Making the folders that results go in. */
#ifndef SIM_PATHS_H
#define SIM_PATHS_H

#include "base/error.h"

#define RUNS_FOLDER "mxsim-runs"

/*
 * Makes the folder `path` and its parents, if need be. With a NULL path, makes a new one under
 * RUNS_FOLDER, named `prefix` and the time. Returns its path, to be freed, or NULL.
 */
char *make_folder(const char *path, const char *prefix, struct error *error);

#endif
