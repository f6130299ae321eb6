#include "trace/values.h"

#include "base/text.h"
#include "trace/array.h"
#include "trace/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *cell(const struct values *values, enum column column)
{
    return values->rows->cells[values->columns->place[column]];
}

/* Puts the file, the line, the column and the cell in front of the error's text. */
static void locate(const struct values *values, enum column column, struct error *error)
{
    enum {
        SHOWN = 60
    };
    const struct error cause = *error;
    const char *const text = cell(values, column);

    error_set(error, EXIT_USAGE, "%s, line %zu, column %zu (%s): '%.*s%s' %s",
              values->rows->lines.name, values->rows->line, values->columns->place[column] + 1,
              column_name(column), SHOWN, text, strlen(text) > SHOWN ? "..." : "", cause.text);
}

#define refuse_cell(values, column, error, ...) \
    (error_set(error, EXIT_USAGE, __VA_ARGS__), locate(values, column, error), false)

static const char *mark_name(char mark)
{
    return mark == '.' ? "point" : "comma";
}

static void add_doubt(struct values *values, enum column column, size_t row,
                      const struct number *number)
{
    struct error *const first = &values->first_doubt[number->decimal == ','];

    if (first->status == EXIT_FINE)
        (void)refuse_cell(values, column, first,
                          "could be %.3f or %.0f; write it as %s0 or as %.0f", number->value,
                          number->value * 1000, cell(values, column), number->value * 1000);
    ARRAY_RESERVE(values->doubts, values->doubt_room, values->doubt_count + 1);
    values->doubts[values->doubt_count++] =
        (struct doubt){(uint32_t)row, (uint8_t)column, number->decimal};
}

/* Holds the file to one decimal mark. */
static bool note_mark(struct values *values, enum column column, size_t row,
                      const struct number *number, struct error *error)
{
    const bool plain_csv = values->rows->separator == ',' && number->decimal == '.';

    values->grouped |= number->grouped;
    if (!number->decimal || number->decimal == values->decimal)
        return true;
    if (number->doubtful && !plain_csv) {
        add_doubt(values, column, row, number);
        return true;
    }
    if (values->decimal)
        return refuse_cell(values, column, error,
                           "is written for a decimal %s, but line %zu for a decimal %s; "
                           "use one throughout",
                           mark_name(number->decimal), values->decimal_line,
                           mark_name(values->decimal));
    values->decimal = number->decimal;
    values->decimal_line = values->rows->line;
    return true;
}

static double *time_in(struct trace_row *row, enum column column)
{
    return column == COLUMN_ARRIVAL ? &row->arrival : &row->service;
}

static bool read_time(struct values *values, enum column column, struct trace *trace,
                      struct error *error)
{
    const char *const text = cell(values, column);
    struct number number;

    if (!*text)
        return refuse_cell(values, column, error, "is empty; give a time or remove the row");
    if (!number_read(&number, text))
        return refuse_cell(values, column, error,
                           "is not a finite number; give a time in ticks, such as 12 or 0.5");
    if (number.value < 0)
        return refuse_cell(values, column, error, "is negative; give a time of 0 or more");
    if (number.value > TRACE_TIME_MOST)
        return refuse_cell(values, column, error,
                           "is over the limit of %g ticks; use a larger unit", TRACE_TIME_MOST);
    *time_in(&trace->rows[trace->count], column) = fabs(number.value); /* -0 would sort last */
    return note_mark(values, column, trace->count, &number, error);
}

static bool read_class(const struct values *values, int *priority, struct error *error)
{
    const char *const text = cell(values, COLUMN_PRIORITY);
    const int lowest = values->options->classes - 1;
    uint64_t number;

    if (strcasecmp(text, "low") == 0)
        *priority = lowest;
    else if (strcasecmp(text, "high") == 0)
        *priority = 0;
    else if (!values->options->class_numbers)
        return refuse_cell(values, COLUMN_PRIORITY, error, "%s; write high or low",
                           parse_whole(text, &number) ? "is a number, which could rank either way"
                                                      : "is not a priority");
    else if (parse_whole(text, &number) && number <= (uint64_t)lowest)
        *priority = (int)number;
    else
        return refuse_cell(values, COLUMN_PRIORITY, error,
                           "is not a priority; write high, low or a class from 0 (highest) to %d",
                           lowest);
    return true;
}

static bool read_priority(const struct values *values, int *priority, struct error *error)
{
    const bool given = values->columns->place[COLUMN_PRIORITY] != COLUMN_ABSENT;

    *priority = values->options->classes - 1;
    if (given && !read_class(values, priority, error))
        return false;
    if (!(values->options->unserved >> *priority & 1))
        return true;
    if (given)
        return refuse_cell(values, COLUMN_PRIORITY, error,
                           "is a class with no agents; give it some (see --hp), or use "
                           "--policy priority");
    return refuse_row(values->rows, error,
                      "with no priority column every access is low, a class with no agents; "
                      "add the column, or give the class some (see --hp)");
}

bool values_read(struct values *values, struct trace *trace, struct error *error)
{
    return read_time(values, COLUMN_ARRIVAL, trace, error) &&
           read_priority(values, &trace->rows[trace->count].priority, error) &&
           read_time(values, COLUMN_SERVICE, trace, error);
}

bool values_settle(const struct values *values, struct trace *trace, struct error *error)
{
    for (size_t i = 0; i < values->doubt_count; i++) {
        const struct doubt doubt = values->doubts[i];
        if (doubt.mark == values->decimal)
            continue;
        /* 2.5 elsewhere does not make 1,234 a thousand: the marks may simply be mixed. */
        if (!values->grouped) {
            *error = values->first_doubt[doubt.mark == ','];
            return false;
        }
        double *const time = time_in(&trace->rows[doubt.row], doubt.column);
        *time = round(*time * 1000);
    }
    return true;
}

void values_free(struct values *values)
{
    free(values->doubts);
}
