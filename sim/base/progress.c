#include "base/progress.h"

#include "base/signals.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

enum {
    WIDTH = 64
};

struct progress progress_start(const char *what, uint64_t total)
{
    double now = wall_seconds();

    return (struct progress){what, total, now, now + 0.5, isatty(STDERR_FILENO), false};
}

void progress_show(struct progress *progress, uint64_t done)
{
    double now = wall_seconds();
    char line[2 * WIDTH];

    if (now < progress->next || done == 0)
        return;
    if (progress->total == 0)
        snprintf(line, sizeof line, "mxsim: %" PRIu64 " %s so far, in %.0f s", done, progress->what,
                 now - progress->began);
    else
        snprintf(line, sizeof line, "mxsim: %" PRIu64 " of %" PRIu64 " %s, about %.0f s to go",
                 done, progress->total, progress->what,
                 (now - progress->began) / (double)done * (double)(progress->total - done));
    /* A terminal gets one line that changes; a log gets a new one now and then. */
    if (progress->on_terminal)
        fprintf(stderr, "\r%-*s", WIDTH, line);
    else
        fprintf(stderr, "%s\n", line);
    progress->next = now + (progress->on_terminal ? 0.2 : 10);
    progress->shown = true;
}

void progress_end(const struct progress *progress)
{
    if (progress->shown && progress->on_terminal)
        fprintf(stderr, "\r%*s\r", WIDTH, "");
}
