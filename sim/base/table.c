#include "base/table.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

struct table table_start(const char *align, const char *heads)
{
    struct table table = {.align = align};

    for (size_t column = 0; align[column]; column++) {
        size_t length = strcspn(heads, "|");
        table_cell(&table, "%.*s", (int)length, heads);
        heads += length + (heads[length] == '|');
    }
    return table;
}

void table_cell(struct table *table, const char *format, ...)
{
    char text[512];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (table->count % 64 == 0)
        RESIZE(table->cells, table->count + 64);
    table->cells[table->count++] = memory_format("%s", text_clean(text));
}

static int characters(const char *text)
{
    int count = 0;

    for (; *text; text++)
        count += (*text & 0xc0) != 0x80;
    return count;
}

void table_print(struct table *table, FILE *file)
{
    size_t columns = strlen(table->align);
    int *widths = NEW(int, columns);
    int owed = 0;

    for (size_t i = 0; i < table->count; i++)
        widths[i % columns] = MAX(widths[i % columns], characters(table->cells[i]));
    for (size_t i = 0; file && i < table->count; i++) {
        size_t column = i % columns;
        int gap = widths[column] - characters(table->cells[i]);
        bool right = table->align[column] == 'r';

        /* Spaces are owed until something follows them, so that no line ends in any. */
        owed += right ? gap : 0;
        if (*table->cells[i]) {
            fprintf(file, "%*s%s", owed, "", table->cells[i]);
            owed = 0;
        }
        owed += 2 + (right ? 0 : gap);
        if (column == columns - 1) {
            fputc('\n', file);
            owed = 0;
        }
    }
    for (size_t i = 0; i < table->count; i++)
        free(table->cells[i]);
    free(widths);
    free(table->cells);
    *table = (struct table){0};
}
