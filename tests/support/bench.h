/* What the benchmarks share. Each judges our figure against a baseline from the same run. */
#ifndef TESTS_BENCH_H
#define TESTS_BENCH_H

#include <stdbool.h>
#include <stddef.h>

/* Sorts the values. */
double median(double *values, size_t count);

/* Notes that `figure` must be at most `most`, and should be at most `aim` (0: no aim). */
void bench_target(const char *what, double figure, const char *unit, double most, double aim);
/* Prints the targets. Returns the exit status: 1 if one was missed. */
int bench_report(void);

struct bench_run {
    double seconds, megabytes; /* on the wall; at the peak */
};

/* Runs one command, which must succeed, and drops its output. */
struct bench_run bench_command(const char *command);

/* Zeroed memory that children share. */
void *bench_shared(size_t size);
/* Ends the benchmark if something that it relies on did not work. */
void bench_require(bool ok, const char *what);

#endif
