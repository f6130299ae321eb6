/* What Slurm's `sacct -P` prints: jobs, their steps, and jobs that have not run or not ended. */
#ifndef SIM_TRACE_SACCT_H
#define SIM_TRACE_SACCT_H

#include "trace/columns.h"
#include "trace/verdict.h"

struct sacct {
    size_t job, state, start, end, elapsed, nodes; /* places, or CELL_ABSENT */
    size_t last_text; /* the place up to which spare cells can be dropped, or CELL_ABSENT */
    size_t unsure;    /* jobs of no length, in a file that does not tell whether they ran */
};

/* While the cells hold the header. */
void sacct_start(struct sacct *sacct, const struct columns *columns);
/* Lines up a split row in which a job's name, or other free text, holds the separator. */
bool sacct_realign(const struct sacct *sacct, const struct columns *columns, struct error *error);
enum verdict sacct_judge(struct sacct *sacct, const struct rows *rows);
/* Warns of what the file's columns cannot tell. */
void sacct_warn(const struct sacct *sacct, const struct rows *rows);

#endif
