/* Reading times: numbers, durations and dates, some of which only the whole file can settle. */
#ifndef SIM_TRACE_TIMES_H
#define SIM_TRACE_TIMES_H

#include "trace/calendar.h"
#include "trace/columns.h"

enum time_kind {
    KIND_UNKNOWN,
    KIND_NUMBER,
    KIND_DURATION,
    KIND_DATE,
    KIND_ZONED_DATE,
    KIND_YEAR_LAST_DATE,
    KIND_ZONED_YEAR_LAST_DATE,
};

/* A time such as 1,234, stored as 1.234 until the rest of the file has shown what it means. */
struct doubt {
    uint32_t row;
    uint8_t column;
    char mark;
};

/* Set the first member and zero the rest. */
struct times {
    const struct columns *columns;

    enum time_kind kind[2]; /* of arrival and of service, as the first row has them */
    size_t first_line;
    size_t midnight_line; /* where arrivals that may be times of day seem to pass it, or 0 */

    char decimal;        /* the file's decimal mark; 0 until a number shows it */
    size_t decimal_line; /* where one did */
    bool grouped;        /* a number has shown that the other mark separates thousands */
    struct doubt *doubts;
    size_t doubt_count, doubt_room;
    struct error first_doubt[2]; /* the refusal to give for '.' and for ',' */

    enum date_order order;
    size_t order_line;   /* where a date showed it; until then 0, and rows take the day first */
    double *month_first; /* the other reading of each of those rows */
    size_t month_first_room;
    struct error date_doubt; /* the refusal to give if no date shows it */
};

/* Reads the current row's times into `trace->rows[trace->count]`. */
bool times_read(struct times *times, struct trace *trace, struct error *error);
/* After the last row: decides the doubtful times or refuses them, and turns dates into ticks. */
bool times_settle(const struct times *times, struct trace *trace, struct error *error);
void times_free(struct times *times);

#endif
