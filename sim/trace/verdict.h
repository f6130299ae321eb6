/* What a row of a scheduler's log turns out to be. */
#ifndef SIM_TRACE_VERDICT_H
#define SIM_TRACE_VERDICT_H

enum verdict {
    ROW_JOB,
    ROW_NEVER_RAN,
    ROW_RUNNING, /* its service is not known yet */
    ROW_UNTIMED, /* the log has lost one of its times */
    ROW_PART,    /* of a job that has a row of its own */
    ROW_REFUSED, /* the error is set */
};

#endif
