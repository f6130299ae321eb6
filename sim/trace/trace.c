/* A trace flows one way: lines, rows, columns, values, order. Only the accesses are kept. */
#include "trace/trace.h"

#include "trace/array.h"
#include "trace/order.h"
#include "trace/values.h"

#include <stdlib.h>

static bool read_rows(struct trace *trace, struct rows *rows, struct values *values,
                      struct ids *ids, struct error *error)
{
    const struct columns *const columns = values->columns;
    size_t room = 0;
    enum step step;

    while ((step = rows_next(rows, error)) == STEP_READ) {
        if (!rows_split(rows, rows->separator))
            return refuse_row(rows, error,
                              "column %zu has a stray or unclosed quote (\"); put quotes around "
                              "the whole value, and double any inside it",
                              rows->count + 1);
        if (rows_empty_from(rows, 0))
            continue;
        ARRAY_RESERVE(trace->rows, room, trace->count + 1);
        if (!columns_fit(columns, rows, error) || !values_read(values, trace, error))
            return false;
        if (columns->place[COLUMN_ID] != COLUMN_ABSENT)
            ids_add(ids, rows->cells[columns->place[COLUMN_ID]]);
        trace->count++;
    }
    if (step == STEP_END && !trace->count)
        return refuse(error, "%s has a header but no rows; add a row for each access",
                      rows->lines.name);
    return step == STEP_END;
}

bool trace_read(struct trace *trace, const char *path, const struct trace_options *options,
                struct error *error)
{
    struct rows rows;
    struct columns columns;
    struct values values = {.rows = &rows, .columns = &columns, .options = options};
    struct ids ids = {0};

    *trace = (struct trace){0};
    const bool read = rows_open(&rows, path, error) && columns_find(&columns, &rows, error) &&
                      read_rows(trace, &rows, &values, &ids, error) &&
                      values_settle(&values, trace, error);
    if (read)
        order_rows(trace, &ids, values.decimal);
    else
        trace_free(trace);
    ids_free(&ids);
    values_free(&values);
    rows_close(&rows);
    return read;
}

void trace_free(struct trace *trace)
{
    free(trace->rows);
    *trace = (struct trace){0};
}
