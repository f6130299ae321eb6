/* Pools' names, and the list of them. */
#include "pool/handle.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool mx_path_of(const char *name, struct mx_path *path)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-";
    size_t length = name ? strspn(name, allowed) : 0;

    if (length == 0 || length > MX_MAX_NAME || name[length] || *name == '.' || *name == '-')
        return false;
    snprintf(path->text, sizeof path->text, MX_SEGMENT_FOLDER "/" MX_PREFIX "%.*s", MX_MAX_NAME,
             name);
    return true;
}

static int is_pool(const struct dirent *entry)
{
    struct mx_path path;

    return strncmp(entry->d_name, MX_PREFIX, strlen(MX_PREFIX)) == 0 &&
           mx_path_of(entry->d_name + strlen(MX_PREFIX), &path);
}

enum mx_status mx_pool_list(char ***names)
{
    struct dirent **entries;

    if (!names)
        return MX_INVALID;
    int found = scandir(MX_SEGMENT_FOLDER, &entries, is_pool, alphasort);
    if (found < 0)
        return MX_SYSTEM;

    size_t count = (size_t)found;
    *names = calloc(count + 1, sizeof(char *) + MX_MAX_NAME + 1); /* the text follows the array */
    for (size_t i = 0; i < count; i++) {
        if (*names) {
            (*names)[i] = (char *)(*names + count + 1) + i * (MX_MAX_NAME + 1);
            snprintf((*names)[i], MX_MAX_NAME + 1, "%.*s", MX_MAX_NAME,
                     entries[i]->d_name + strlen(MX_PREFIX));
        }
        free(entries[i]);
    }
    free(entries);
    return *names ? MX_OK : MX_SYSTEM;
}
