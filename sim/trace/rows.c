#include "trace/rows.h"

#include "base/array.h"
#include "base/memory.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool rows_open(struct rows *rows, const char *path, struct error *error)
{
    *rows = (struct rows){
        .joined = NEW(char, LINE_BYTES_MOST + 1),
        .store = NEW(char, 1 + 3 * LINE_BYTES_MOST), /* a line can grow when it is decoded */
    };
    csv_init(&rows->parser, CSV_STRICT | CSV_STRICT_FINI | CSV_APPEND_NULL);
    return lines_open(&rows->lines, path, error);
}

static bool separates(const struct rows *rows, char letter)
{
    return rows->separator ? letter == rows->separator : strchr(ROW_SEPARATORS, letter) != NULL;
}

/* Whether the current line ends inside a quoted cell, given whether it begins in one. */
static bool ends_quoted(const struct rows *rows, bool quoted)
{
    const char *const text = rows->lines.text;

    for (const char *quote = text; (quote = strchr(quote, '"')); quote++) {
        const char *at = quote;
        while (at > text && (at[-1] == ' ' || at[-1] == '\t') && !separates(rows, at[-1]))
            at--;
        /* A quote in the middle of a bare cell opens nothing; a doubled one opens again. */
        quoted = !quoted && (at == text || at[-1] == '"' || separates(rows, at[-1]));
    }
    return quoted;
}

/* Joins lines until the open quote closes. */
static bool join_lines(struct rows *rows, struct error *error)
{
    struct lines *const lines = &rows->lines;
    size_t used = 0;

    for (bool quoted = true; used + lines->length <= LINE_BYTES_MOST;) {
        memcpy(rows->joined + used, lines->text, lines->length + 1);
        used += lines->length;
        if (!quoted) {
            rows->text = rows->joined;
            rows->length = used;
            return true;
        }
        rows->joined[used++] = '\n';

        const enum step step = lines_next(lines, error);
        if (step == STEP_REFUSED)
            return false;
        if (step == STEP_END)
            break;
        quoted = ends_quoted(rows, true);
    }
    return refuse_row(rows, error, "a quote (\") opens and is not closed; close it or remove it");
}

static bool is_blank(const char *text)
{
    return !isalnum((unsigned char)*text) && !text[strspn(text, " " ROW_SEPARATORS)];
}

bool rows_at_comment(const struct rows *rows)
{
    return rows->text[strspn(rows->text, " \t")] == ';';
}

enum step rows_next(struct rows *rows, struct error *error)
{
    if (rows->again) {
        rows->again = false;
        return STEP_READ;
    }
    do {
        const enum step step = lines_next(&rows->lines, error);
        if (step != STEP_READ)
            return step;
        rows->text = rows->lines.text;
    } while (is_blank(rows->text) || (rows->separator == ' ' && rows_at_comment(rows)));
    rows->length = rows->lines.length;
    rows->line = rows->lines.number;
    if (rows->bare || (!rows->separator && rows_at_comment(rows)) || !ends_quoted(rows, false))
        return STEP_READ;
    return join_lines(rows, error) ? STEP_READ : STEP_REFUSED;
}

/* The length of the space, tab, line break or no-break space at `at`, or 0. */
static size_t padding_at(const char *at)
{
    if (*at == ' ' || *at == '\t' || *at == '\n')
        return 1;
    return at[0] == '\xc2' && at[1] == '\xa0' ? 2 : 0;
}

static inline void add_cell(struct rows *rows, char *start, char *end)
{
    *end = '\0';
    for (size_t padding; (padding = padding_at(start));)
        start += padding;
    while (end > start && (padding_at(end - 1) || (end - start > 1 && padding_at(end - 2) == 2))) {
        end -= padding_at(end - 1) ? 1 : 2;
        *end = '\0';
    }
    ARRAY_RESERVE(rows->cells, rows->room, rows->count + 1);
    rows->cells[rows->count++] = start;
}

static void store_cell(void *text, size_t length, void *context)
{
    struct rows *const rows = context;
    char *const start = rows->store + rows->stored;

    rows->stored += length + 1;
    add_cell(rows, start, mempcpy(start, text, length));
}

static bool split_quoted(struct rows *rows, char separator)
{
    struct csv_parser *const parser = &rows->parser;

    rows->stored = 0;
    csv_set_delim(parser, (unsigned char)separator);
    if (csv_parse(parser, rows->text, rows->length, store_cell, NULL, rows) == rows->length &&
        csv_fini(parser, store_cell, NULL, rows) == 0)
        return true;

    /* libcsv has no way out of an error but to start again. */
    const unsigned char options = (unsigned char)csv_get_opts(parser);
    csv_free(parser);
    csv_init(parser, options);
    return false;
}

void rows_split_blanks(struct rows *rows, const char *text)
{
    char *out = rows->store;

    rows->count = 0;
    while (*text) {
        char *const start = out;
        while (*text && !padding_at(text))
            *out++ = *text++;
        if (out > start)
            add_cell(rows, start, out++);
        text += padding_at(text);
    }
}

bool rows_split(struct rows *rows, char separator)
{
    if (separator == ' ') {
        rows_split_blanks(rows, rows->text);
        return true;
    }
    rows->count = 0;
    if (!rows->bare && memchr(rows->text, '"', rows->length))
        return split_quoted(rows, separator);

    /* Most rows have no quotes, and need none of libcsv's work on every byte. */
    char *start = memcpy(rows->store, rows->text, rows->length + 1);
    for (bool more = true; more;) {
        char *const end = strchrnul(start, separator);
        more = *end != '\0';
        add_cell(rows, start, end);
        start = end + 1;
    }
    return true;
}

size_t rows_find(const struct rows *rows, const char *name, size_t place)
{
    for (; place < rows->count; place++) {
        const char *cell = rows->cells[place];
        /* NumPy and gnuplot write the header as a comment. */
        if (place == 0 && *cell == '#' && *name != '#')
            cell += 1 + strspn(cell + 1, " ");
        if (strcasecmp(cell, name) == 0)
            return place;
    }
    return CELL_ABSENT;
}

bool rows_empty_from(const struct rows *rows, size_t first)
{
    while (first < rows->count && !*rows->cells[first])
        first++;
    return first >= rows->count;
}

void rows_close(struct rows *rows)
{
    lines_close(&rows->lines);
    csv_free(&rows->parser);
    free(rows->cells);
    free(rows->joined);
    free(rows->store);
}
