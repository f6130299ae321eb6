#include "trace/times.h"

#include "base/array.h"
#include "trace/number.h"

#include <math.h>
#include <stdlib.h>

static const char *mark_name(char mark)
{
    return mark == '.' ? "point" : "comma";
}

static void add_doubt(struct times *times, enum column column, size_t row,
                      const struct number *number)
{
    struct error *const first = &times->first_doubt[number->decimal == ','];

    if (first->status == EXIT_FINE)
        (void)refuse_cell(times->columns, column, first,
                          "could be %.3f or %.0f; write it as %s0 or as %.0f", number->value,
                          number->value * 1000, cell_of(times->columns, column),
                          number->value * 1000);
    ARRAY_RESERVE(times->doubts, times->doubt_room, times->doubt_count + 1);
    times->doubts[times->doubt_count++] =
        (struct doubt){(uint32_t)row, (uint8_t)column, number->decimal};
}

/* Holds the file to one decimal mark. */
static bool note_mark(struct times *times, enum column column, size_t row,
                      const struct number *number, struct error *error)
{
    const struct rows *const rows = times->columns->rows;
    const bool plain = (rows->separator == ',' || rows->bare) && number->decimal == '.';

    times->grouped |= number->grouped;
    if (!number->decimal || number->decimal == times->decimal)
        return true;
    if (number->doubtful && !plain) {
        add_doubt(times, column, row, number);
        return true;
    }
    if (times->decimal)
        return refuse_cell(times->columns, column, error,
                           "is written for a decimal %s, but line %zu for a decimal %s; "
                           "use one throughout",
                           mark_name(number->decimal), times->decimal_line,
                           mark_name(times->decimal));
    times->decimal = number->decimal;
    times->decimal_line = rows->line;
    return true;
}

static double *time_in(struct trace_row *row, enum column column)
{
    return column == COLUMN_ARRIVAL ? &row->arrival : &row->service;
}

/* Holds a column to one kind of time. */
static bool note_kind(struct times *times, enum column column, enum time_kind kind,
                      struct error *error)
{
    static const char *const names[] = {
        [KIND_NUMBER] = "a number",
        [KIND_DURATION] = "a duration",
        [KIND_DATE] = "a date with no time zone",
        [KIND_ZONED_DATE] = "a date with a time zone",
        [KIND_YEAR_LAST_DATE] = "a date with the year last",
        [KIND_ZONED_YEAR_LAST_DATE] = "a date with the year last and a time zone",
    };

    if (times->kind[column] == KIND_UNKNOWN) {
        times->kind[column] = kind;
        times->first_line = times->columns->rows->line;
    }
    return times->kind[column] == kind ||
           refuse_cell(times->columns, column, error,
                       "is %s, but line %zu has %s; use one kind throughout the column",
                       names[kind], times->first_line, names[times->kind[column]]);
}

static bool put_number(struct times *times, enum column column, const struct number *number,
                       struct trace *trace, struct error *error)
{
    if (number->value < 0)
        return refuse_cell(times->columns, column, error, "is negative; give a time of 0 or more");
    if (number->value > TRACE_TIME_MOST)
        return refuse_cell(times->columns, column, error,
                           "is over the limit of %g ticks; use a larger unit", TRACE_TIME_MOST);
    *time_in(&trace->rows[trace->count], column) = fabs(number->value); /* -0 would sort last */
    return note_kind(times, column, KIND_NUMBER, error) &&
           note_mark(times, column, trace->count, number, error);
}

static bool put_duration(struct times *times, enum column column, const struct duration *duration,
                         struct trace *trace, struct error *error)
{
    const struct columns *const columns = times->columns;

    if (isnan(duration->seconds))
        return refuse_cell(columns, column, error,
                           "is not a possible duration; minutes and seconds end at 59, and hours "
                           "after days at 23");
    if (duration->two_fields && !(columns->form == FORM_SACCT && columns->rows->bare))
        return refuse_cell(columns, column, error,
                           "could be hours and minutes or minutes and seconds; write all three, as "
                           "in 02:03:00 or 00:02:03");
    if (column == COLUMN_ARRIVAL && trace->count && !times->midnight_line) {
        const double above = trace->rows[trace->count - 1].arrival;
        if (above < 24 * 3600 && above - duration->seconds > 12 * 3600)
            times->midnight_line = columns->rows->line;
    }
    *time_in(&trace->rows[trace->count], column) = duration->seconds;
    return note_kind(times, column, KIND_DURATION, error);
}

/* Holds the file to one order of day and month. The first date to show it settles those above. */
static bool note_order(struct times *times, const struct date *date, struct trace *trace,
                       struct error *error)
{
    static const char *const names[] = {[DAY_FIRST] = "day", [MONTH_FIRST] = "month"};
    const struct columns *const columns = times->columns;

    if (times->order_line)
        return !isnan(date->under[times->order]) ||
               refuse_cell(columns, COLUMN_ARRIVAL, error,
                           "has the %s first, but line %zu the %s; use one order throughout",
                           names[!times->order], times->order_line, names[times->order]);
    if (isnan(date->under[DAY_FIRST]) || isnan(date->under[MONTH_FIRST])) {
        times->order = isnan(date->under[DAY_FIRST]) ? MONTH_FIRST : DAY_FIRST;
        times->order_line = columns->rows->line;
        for (size_t row = 0; times->order == MONTH_FIRST && row < trace->count; row++)
            trace->rows[row].arrival = times->month_first[row];
        return true;
    }
    ARRAY_RESERVE(times->month_first, times->month_first_room, trace->count + 1);
    times->month_first[trace->count] = date->under[MONTH_FIRST];
    if (date->under[DAY_FIRST] != date->under[MONTH_FIRST] && times->date_doubt.status == EXIT_FINE)
        (void)refuse_cell(columns, COLUMN_ARRIVAL, &times->date_doubt,
                          "could have the day or the month first, and no other row tells; write "
                          "dates as YYYY-MM-DD");
    return true;
}

static bool put_date(struct times *times, enum column column, const struct date *date,
                     struct trace *trace, struct error *error)
{
    const enum time_kind kind =
        date->year_last ? (date->zoned ? KIND_ZONED_YEAR_LAST_DATE : KIND_YEAR_LAST_DATE)
                        : (date->zoned ? KIND_ZONED_DATE : KIND_DATE);

    if (column == COLUMN_SERVICE)
        return refuse_cell(times->columns, column, error,
                           "is a date; give a length of time, such as 90 or 00:01:30");
    if (isnan(date->under[DAY_FIRST]) && isnan(date->under[MONTH_FIRST]))
        return refuse_cell(times->columns, column, error,
                           "is not a possible date and time; correct it or remove the row");
    if (!note_kind(times, column, kind, error) ||
        (date->year_last && !note_order(times, date, trace, error)))
        return false;
    trace->rows[trace->count].arrival = date->under[times->order];
    return true;
}

static bool read_time(struct times *times, enum column column, struct trace *trace,
                      struct error *error)
{
    const char *const text = cell_of(times->columns, column);
    const bool numbers = times->kind[column] == KIND_NUMBER;
    struct number number;
    struct duration duration;
    struct date date;

    /* No text is of two kinds. Numbers go last in other columns, as they are slow to rule out. */
    if (numbers && number_read(&number, text))
        return put_number(times, column, &number, trace, error);
    if (duration_read(&duration, text))
        return put_duration(times, column, &duration, trace, error);
    if (date_read(&date, text))
        return put_date(times, column, &date, trace, error);
    if (number_read(&number, text))
        return put_number(times, column, &number, trace, error);
    if (!*text)
        return refuse_cell(times->columns, column, error,
                           "is empty; give a time or remove the row");
    return refuse_cell(
        times->columns, column, error, "is not a finite number%s; write it like 12.5%s",
        column == COLUMN_ARRIVAL ? ", a duration or a date" : " or a duration",
        column == COLUMN_ARRIVAL ? ", 1-02:03:04 or 2024-04-13T09:30:00" : " or 1-02:03:04");
}

/* A spreadsheet that has lost a column's date format shows days since 1900. */
static bool is_day_count(const struct times *times, double arrival)
{
    return times->kind[COLUMN_ARRIVAL] == KIND_NUMBER &&
           times->kind[COLUMN_SERVICE] == KIND_DURATION && arrival > 30000 && arrival < 60000;
}

bool times_read(struct times *times, struct trace *trace, struct error *error)
{
    if (!read_time(times, COLUMN_ARRIVAL, trace, error) ||
        !read_time(times, COLUMN_SERVICE, trace, error))
        return false;
    if (!trace->count && is_day_count(times, trace->rows[0].arrival))
        return refuse_cell(times->columns, COLUMN_ARRIVAL, error,
                           "could be seconds or a spreadsheet's count of days; format the column "
                           "as dates, or write the service times as numbers too");
    return true;
}

static bool settle_marks(const struct times *times, struct trace *trace, struct error *error)
{
    for (size_t i = 0; i < times->doubt_count; i++) {
        const struct doubt doubt = times->doubts[i];
        if (doubt.mark == times->decimal)
            continue;
        /* 2.5 elsewhere does not make 1,234 a thousand: the marks may simply be mixed. */
        if (!times->grouped) {
            *error = times->first_doubt[doubt.mark == ','];
            return false;
        }
        double *const time = time_in(&trace->rows[doubt.row], doubt.column);
        *time = round(*time * 1000);
    }
    return true;
}

static void count_from_first(struct trace *trace, double units_a_second)
{
    double first = HUGE_VAL;

    for (size_t i = 0; i < trace->count; i++)
        first = trace->rows[i].arrival < first ? trace->rows[i].arrival : first;
    for (size_t i = 0; i < trace->count; i++)
        trace->rows[i].arrival = (trace->rows[i].arrival - first) / units_a_second;
}

bool times_settle(const struct times *times, struct trace *trace, struct error *error)
{
    const struct columns *const columns = times->columns;
    const enum time_kind arrivals = times->kind[COLUMN_ARRIVAL];
    const bool durations = times->kind[COLUMN_SERVICE] == KIND_DURATION;

    if (!times->order_line && times->date_doubt.status != EXIT_FINE) {
        *error = times->date_doubt;
        return false;
    }
    if (!settle_marks(times, trace, error))
        return false;
    trace->seconds = arrivals != KIND_NUMBER || durations || columns->rows->bare;
    if (arrivals >= KIND_DATE)
        count_from_first(trace, 1e6);
    else if (columns->form == FORM_SACCT && columns->rows->bare)
        count_from_first(trace, 1); /* SLURM_TIME_FORMAT=%s gives Unix time */
    if (times->midnight_line)
        notice("%s, line %zu: %s goes back by over 12 hours and is sorted as the same day; if it "
               "passed midnight, add the dates",
               columns->rows->lines.name, times->midnight_line, columns->header[COLUMN_ARRIVAL]);
    return true;
}

void times_free(struct times *times)
{
    free(times->doubts);
    free(times->month_first);
}
