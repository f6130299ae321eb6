#include "support/bench.h"

#include "base/child.h"
#include "base/signals.h"
#include "base/table.h"
#include "base/text.h"
#include "support/test.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static struct table targets;
static bool missed;

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    return values[count / 2];
}

void bench_target(const char *what, double figure, const char *unit, double most, double aim)
{
    if (!targets.count)
        targets = table_start("lrrrl", "target|measured|must|aim|verdict");
    table_cell(&targets, "%s", what);
    table_cell(&targets, "%.2f%s", figure, unit);
    table_cell(&targets, "%g%s", most, unit);
    table_cell(&targets, "%s%s", aim ? exact_text(aim).text : "", aim ? unit : "");
    table_cell(&targets, figure > most ? "MISSED" : figure <= aim ? "aim met" : "met");
    missed |= figure > most;
}

int bench_report(void)
{
    putchar('\n');
    table_print(&targets, stdout);
    putchar('\n');
    return missed;
}

struct bench_run bench_command(const char *command)
{
    const char *line = text_of("exec %s >/dev/null", command);
    double start = wall_seconds();
    struct rusage usage;
    int status;
    pid_t pid = child_fork();

    if (pid == 0) {
        execlp("sh", "sh", "-c", line, NULL);
        _exit(127);
    }
    bench_require(pid > 0 && wait4(pid, &status, 0, &usage) == pid && status == 0, command);
    return (struct bench_run){wall_seconds() - start, (double)usage.ru_maxrss / 1024};
}

void *bench_shared(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    bench_require(memory != MAP_FAILED, "shared memory");
    return memory;
}

void bench_require(bool ok, const char *what)
{
    if (!ok) {
        notice("the benchmark cannot go on: %s", what);
        exit(2);
    }
}
