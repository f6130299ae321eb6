/* Looking at what a run saved, and at the processes of one that is going. */
#ifndef TESTS_RUNS_H
#define TESTS_RUNS_H

#include "support/test.h"

#define BURST "\"$MXSIM_ROOT\"/tests/cases/burst.csv"

/* Columns of a folder's accesses.csv, as awk names them ("$1,$7"), in the order of the ids. */
const char *access_columns(const char *folder, const char *columns);
/* What an awk program prints for the rows of a CSV file, as a number. */
double awk_number(const char *path, const char *program);
json_t *summary_in(const char *folder);

/* Fills `pids` with up to `most` of the process's children. Returns how many. */
int children_of(pid_t parent, pid_t *pids, int most);
/* Its state's letter in /proc, or 0 if it is gone. */
char process_state(pid_t pid);
bool process_runs(pid_t pid);

#endif
