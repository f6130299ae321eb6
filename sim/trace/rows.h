/* Splitting: from lines to rows of cells, without their quotes and padding. */
#ifndef SIM_TRACE_ROWS_H
#define SIM_TRACE_ROWS_H

#include "trace/lines.h"

#include <csv.h>
#include <stdint.h>

#define ROW_SEPARATORS ",;\t|"
#define CELL_ABSENT SIZE_MAX

struct rows {
    struct lines lines;
    char separator;   /* 0 until the header has shown it; ' ' for any run of blanks */
    bool bare;        /* a scheduler wrote the file, and a quote is a letter like any other */
    bool again;       /* rows_next() is to stay at this row, once */
    const char *text; /* the current row: one line, or more if a quoted cell has line breaks */
    size_t length;
    size_t line;  /* where it begins */
    char **cells; /* what rows_split() made of it */
    size_t count;

    size_t room;  /* in `cells` */
    char *joined; /* holds a row of several lines */
    char *store;  /* holds the cells' text */
    size_t stored;
    struct csv_parser parser;
};

/* Call rows_close() even if this fails. */
bool rows_open(struct rows *rows, const char *path, struct error *error);
/* Moves to the next row that is more than padding and separators. */
enum step rows_next(struct rows *rows, struct error *error);
/* May be tried with several separators. False if the cell after the first `count` is misquoted. */
bool rows_split(struct rows *rows, char separator);
/* Makes the cells the words of `text`. */
void rows_split_blanks(struct rows *rows, const char *text);
/* Whether the row begins with ';', as a comment of the Standard Workload Format does. */
bool rows_at_comment(const struct rows *rows);
/* The first cell of a header, from `place` on, with this name in any case; or CELL_ABSENT. */
size_t rows_find(const struct rows *rows, const char *name, size_t place);
/* Whether every cell from `first` on is empty. */
bool rows_empty_from(const struct rows *rows, size_t first);
void rows_close(struct rows *rows);

#define refuse_row(rows, error, ...) refuse_line(&(rows)->lines, (rows)->line, error, __VA_ARGS__)

#endif
