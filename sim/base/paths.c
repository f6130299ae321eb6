#include "base/paths.h"

#include "base/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

static bool make_with_parents(char *path)
{
    struct stat file;

    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0777); /* if it matters, the last one fails too */
        *slash = '/';
    }
    return mkdir(path, 0777) == 0 ||
           (errno == EEXIST && stat(path, &file) == 0 && S_ISDIR(file.st_mode));
}

static bool make_new(char **path, const char *prefix)
{
    time_t now = time(NULL);
    struct tm local;
    char stamp[32];

    strftime(stamp, sizeof stamp, "%Y%m%d-%H%M%S", localtime_r(&now, &local));
    /* mkdir() fails for all but one of the runs that start in the same second. */
    for (int attempt = 1;; attempt++) {
        free(*path);
        *path = attempt == 1 ? memory_format(RUNS_FOLDER "/%s%s", prefix, stamp)
                             : memory_format(RUNS_FOLDER "/%s%s-%d", prefix, stamp, attempt);
        if (mkdir(*path, 0777) == 0)
            return true;
        if (errno != EEXIST)
            return false;
    }
}

char *make_folder(const char *path, const char *prefix, struct error *error)
{
    char *made = memory_format("%s", path ? path : RUNS_FOLDER);

    if (make_with_parents(made) && (path || make_new(&made, prefix)))
        return made;
    error_set(error, errno == EEXIST || errno == ENOTDIR ? EXIT_USAGE : EXIT_FAILED,
              "cannot make the folder %s: %s; name another with --out", made, strerror(errno));
    free(made);
    return NULL;
}
