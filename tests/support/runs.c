#include "support/runs.h"

#include <stdio.h>
#include <stdlib.h>

const char *access_columns(const char *folder, const char *columns)
{
    return shell_ok("tail -n +2 %s/accesses.csv | sort -n | awk -F, -v OFS=, '{ print %s }'",
                    folder, columns);
}

double awk_number(const char *path, const char *program)
{
    return strtod(shell_ok("tail -n +2 %s | awk -F, -v OFMT=%%.15g '%s'", path, program), NULL);
}

json_t *summary_in(const char *folder)
{
    return parse_json(read_file(text_of("%s/summary.json", folder)));
}

/* Empty if the process is gone. */
static void read_proc(const char *path, char *text, int size)
{
    FILE *file = fopen(path, "re");

    if (!file || !fgets(text, size, file))
        *text = '\0';
    if (file)
        fclose(file);
}

int children_of(pid_t parent, pid_t *pids, int most)
{
    const char *text = shell("pgrep -P %d", parent).out;
    int count = 0;

    for (char *end; count < most && (pids[count] = (pid_t)strtol(text, &end, 10)) > 0; text = end)
        count++;
    return count;
}

char process_state(pid_t pid)
{
    char path[32];
    char text[512];

    snprintf(path, sizeof path, "/proc/%d/stat", pid);
    read_proc(path, text, sizeof text);
    const char *name_end = strrchr(text, ')');
    return name_end ? name_end[2] : '\0';
}

bool process_runs(pid_t pid)
{
    char state = process_state(pid);

    return state && state != 'Z' && state != 'X';
}
