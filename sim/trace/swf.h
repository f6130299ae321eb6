/* The Standard Workload Format: comments after ';', then a job a line in 18 fields. */
#ifndef SIM_TRACE_SWF_H
#define SIM_TRACE_SWF_H

#include "trace/columns.h"
#include "trace/verdict.h"

/* Starts zeroed. */
struct swf {
    double last_job;
};

/*
 * Whether the current row, the first that is no comment, opens such a log. If so, the cells name
 * the fields as a header would, and the row will be read again.
 */
bool swf_begins(struct rows *rows, bool after_comments);
enum verdict swf_judge(struct swf *swf, const struct columns *columns, struct error *error);

#endif
