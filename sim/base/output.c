#include "base/output.h"

#include "base/memory.h"
#include "base/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool cannot_write(const struct output *output, struct error *error)
{
    bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;

    return failure(error, "cannot write %s: %s; %s", output->path, strerror(errno),
                   full ? "the file is incomplete. Free some space, or use a folder elsewhere"
                        : "use a folder that you can write to");
}

bool output_open(struct output *output, const char *folder, const char *name, struct error *error)
{
    output->path = memory_format("%s/%s", folder, name);
    output->file = fopen(output->path, "we");
    if (output->file)
        return true;
    cannot_write(output, error);
    free(output->path);
    output->path = NULL;
    return false;
}

bool output_flush(struct output *output, struct error *error)
{
    errno = ENOSPC; /* stdio remembers that an earlier write failed, but not why */
    if (fflush(output->file) != 0 || ferror(output->file))
        return cannot_write(output, error);
    return true;
}

bool output_close(struct output *output, struct error *error)
{
    if (!output->file)
        return true;

    bool ok = output_flush(output, error);
    if (fclose(output->file) != 0 && ok)
        ok = cannot_write(output, error);
    free(output->path);
    *output = (struct output){0};
    return ok;
}

/* A spreadsheet runs a cell that starts like a formula, even in quotes, unless a ' comes first. */
void output_csv_text(const char *given, FILE *file)
{
    char *text = text_clean(memory_format("%s", given));
    char first = text[strspn(text, " ")];
    bool formula = first && strchr("=+-@", first);
    bool quoted = formula || strpbrk(text, ",;\" ");

    fputs(formula ? "\"'" : quoted ? "\"" : "", file);
    for (const char *at = text; *at; at++) {
        if (*at == '"')
            fputc('"', file);
        fputc(*at, file);
    }
    fputs(quoted ? "\"" : "", file);
    free(text);
}
