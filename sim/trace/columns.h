/* Finding the header, and with it the separator and the place of each column. */
#ifndef SIM_TRACE_COLUMNS_H
#define SIM_TRACE_COLUMNS_H

#include "trace/rows.h"

#include <stdint.h>

enum column {
    COLUMN_ARRIVAL,
    COLUMN_SERVICE,
    COLUMN_PRIORITY,
    COLUMN_ID,
    COLUMN_COUNT,
};

#define COLUMN_ABSENT SIZE_MAX

struct columns {
    size_t place[COLUMN_COUNT]; /* counts from 0; only priority and id may be COLUMN_ABSENT */
    size_t width;               /* cells in the header */
    size_t named;               /* the same, less the empty ones at its end */
};

const char *column_name(enum column column);

/* Reads up to and including the header, and sets the rows' separator. */
bool columns_find(struct columns *columns, struct rows *rows, struct error *error);
/* Refuses a split row whose cells do not line up with the header's. */
bool columns_fit(const struct columns *columns, const struct rows *rows, struct error *error);

#endif
