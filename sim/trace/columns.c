#include "trace/columns.h"

#include "base/text.h"

#include <string.h>
#include <strings.h>

enum {
    HEADER_ROW_MOST = 100
};

const char *column_name(enum column column)
{
    static const char *const names[] = {
        [COLUMN_ARRIVAL] = "arrival",
        [COLUMN_SERVICE] = "service",
        [COLUMN_PRIORITY] = "priority",
        [COLUMN_ID] = "id",
    };

    return names[column];
}

/* The first cell from `place` on that names the column. */
static size_t place_of(const struct rows *rows, enum column column, size_t place)
{
    for (; place < rows->count; place++) {
        const char *name = rows->cells[place];
        /* NumPy and gnuplot write the header as a comment. */
        if (place == 0 && *name == '#')
            name += 1 + strspn(name + 1, " ");
        if (strcasecmp(name, column_name(column)) == 0)
            return place;
    }
    return COLUMN_ABSENT;
}

/* Takes the split row as the header. Returns how many of the columns it names. */
static int match(struct columns *columns, const struct rows *rows)
{
    int found = 0;

    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        columns->place[column] = place_of(rows, column, 0);
        found += columns->place[column] != COLUMN_ABSENT;
    }
    columns->width = columns->named = rows->count;
    while (columns->named && !*rows->cells[columns->named - 1])
        columns->named--;
    return found;
}

/* What a header lacks, or NULL. */
static const char *lacking(const struct columns *columns)
{
    const bool arrival = columns->place[COLUMN_ARRIVAL] != COLUMN_ABSENT;

    if (columns->place[COLUMN_SERVICE] != COLUMN_ABSENT)
        return arrival ? NULL : "arrival";
    return arrival ? "service" : "arrival or service";
}

static bool check_header(const struct columns *columns, const struct rows *rows,
                         struct error *error)
{
    size_t used = 0;

    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        const size_t first = columns->place[column];
        if (first == COLUMN_ABSENT)
            continue;
        const size_t second = place_of(rows, column, first + 1);
        if (second != COLUMN_ABSENT)
            return refuse_row(rows, error,
                              "columns %zu and %zu are both named %s; rename or remove one",
                              first + 1, second + 1, column_name(column));
        used++;
    }
    /* One of the other columns may be the priority, under another name. */
    if (columns->place[COLUMN_PRIORITY] == COLUMN_ABSENT && columns->named > used)
        notice("%s, line %zu: no column is named priority, so every access is low",
               rows->lines.name, rows->line);
    return true;
}

bool columns_find(struct columns *columns, struct rows *rows, struct error *error)
{
    int best = -1; /* `error` describes the row that came nearest to being a header */

    for (int tried = 0; tried < HEADER_ROW_MOST; tried++) {
        const enum step step = rows_next(rows, error);
        if (step == STEP_REFUSED)
            return false;
        if (step == STEP_END)
            break;
        for (const char *separator = ROW_SEPARATORS; *separator; separator++) {
            const bool whole = rows_split(rows, *separator);
            const int found = match(columns, rows);
            const char *const lack = lacking(columns);
            if (whole && !lack) {
                rows->separator = *separator;
                return check_header(columns, rows, error);
            }
            if (found <= best)
                continue;
            best = found;
            if (!whole && found)
                (void)refuse_row(rows, error,
                                 "column %zu of the header has a stray quote (\"); "
                                 "remove it",
                                 rows->count + 1);
            else
                (void)refuse_row(rows, error,
                                 "no column is named %s in '%.200s'; a trace needs a header such "
                                 "as arrival,priority,service within its first %d rows, with a "
                                 "comma, semicolon, tab or | between the names",
                                 lack, rows->text, HEADER_ROW_MOST);
        }
    }
    if (best < 0)
        return refuse(error,
                      "%s is empty; a trace needs the header arrival,priority,service and "
                      "a row for each access",
                      rows->lines.name);
    return false;
}

bool columns_fit(const struct columns *columns, const struct rows *rows, struct error *error)
{
    if (rows->count == columns->width)
        return true;
    if (rows->count < columns->named)
        return refuse_row(rows, error,
                          "the row ends after column %zu, but the header has %zu columns; "
                          "complete the row or remove it",
                          rows->count, columns->named);

    /* Spare separators are harmless if the last column is never empty: no cell has slid right. */
    for (enum column column = 0; column <= COLUMN_PRIORITY; column++) {
        if (columns->place[column] == columns->named - 1 && rows_empty_from(rows, columns->named))
            return true;
    }
    return refuse_row(rows, error,
                      "the row has %zu columns, but the header has %zu; make them agree, and put "
                      "quotes around any value that holds the separator",
                      rows->count, columns->width);
}
