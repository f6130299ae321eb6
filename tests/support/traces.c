#include "support/traces.h"

#include "base/text.h"

const char *trace_outcome(const char *path, const struct trace_options *options)
{
    struct trace trace;
    struct error error;
    char rows[1024] = "";

    if (!trace_read(&trace, path, options, &error)) {
        assert_int_equal(error.status, EXIT_USAGE);
        assert_null(trace.rows);
        return text_of("%s", error.text);
    }
    for (const struct trace_row *row = trace.rows; row < trace.rows + trace.count; row++)
        text_append(rows, sizeof rows, "%s %d %s|", exact_text(row->arrival).text, row->priority,
                    exact_text(row->service).text);
    trace_free(&trace);
    return text_of("%s", rows);
}

const char *of_text_with(const char *text, struct trace_options options)
{
    write_file("t.csv", text);
    return trace_outcome("t.csv", &options);
}
