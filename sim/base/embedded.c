#include "base/embedded.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

const char *embedded_text(const char *format, ...)
{
    const struct embedded *file = embedded_files;
    char path[128];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(path, sizeof path, format, arguments);
    va_end(arguments);
    while (file->path && strcmp(file->path, path) != 0)
        file++;
    assert(file->path);
    return (const char *)file->text;
}
