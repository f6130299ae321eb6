/* Reading values: from a row's cells to an access. */
#ifndef SIM_TRACE_VALUES_H
#define SIM_TRACE_VALUES_H

#include "trace/columns.h"
#include "trace/trace.h"

/* A time such as 1,234, stored as 1.234 until the rest of the file has shown what it means. */
struct doubt {
    uint32_t row;
    uint8_t column;
    char mark;
};

/* Set the first three members and zero the rest. */
struct values {
    const struct rows *rows;
    const struct columns *columns;
    const struct trace_options *options;

    char decimal;        /* the file's decimal mark; 0 until a number shows it */
    size_t decimal_line; /* where one did */
    bool grouped;        /* a number has shown that the other mark separates thousands */
    struct doubt *doubts;
    size_t doubt_count, doubt_room;
    struct error first_doubt[2]; /* the refusal to give for '.' and for ',' */
};

/* Reads the current row into `trace->rows[trace->count]`. */
bool values_read(struct values *values, struct trace *trace, struct error *error);
/* After the last row: decides the doubtful times, or refuses them. */
bool values_settle(const struct values *values, struct trace *trace, struct error *error);
void values_free(struct values *values);

#endif
