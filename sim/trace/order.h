/* Sorting: by arrival, then by id, then by position in the file. */
#ifndef SIM_TRACE_ORDER_H
#define SIM_TRACE_ORDER_H

#include "trace/trace.h"

/* The id of every row, or of none. Kept as text, since only those of tied rows are ever read. */
struct ids {
    char *text; /* one after another, each with its NUL */
    size_t used, room;
    size_t *starts;
    size_t count, starts_room;
};

void ids_add(struct ids *ids, const char *id);
void ids_free(struct ids *ids);

/* `decimal` is the file's decimal mark, or 0. */
void order_rows(struct trace *trace, const struct ids *ids, char decimal);

#endif
