/* What the trace reader makes of a file. */
#ifndef TESTS_TRACES_H
#define TESTS_TRACES_H

#include "support/test.h"
#include "trace/trace.h"

/* The rows as "arrival priority service|", or the refusal. */
const char *trace_outcome(const char *path, const struct trace_options *options);
/* The same for `text`, which it saves as t.csv. */
const char *of_text_with(const char *text, struct trace_options options);

#endif
