/* Making, finding and removing pools. */
#include "pool/shared.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define PREFIX "mxsim."

struct path {
    char text[sizeof MX_SEGMENT_FOLDER "/" PREFIX + MX_MAX_NAME];
};

static bool path_of(const char *name, struct path *path)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-";
    size_t length = name ? strspn(name, allowed) : 0;

    if (length == 0 || length > MX_MAX_NAME || name[length] || *name == '.' || *name == '-')
        return false;
    snprintf(path->text, sizeof path->text, MX_SEGMENT_FOLDER "/" PREFIX "%.*s", MX_MAX_NAME, name);
    return true;
}

static enum mx_status status_of(int error)
{
    errno = error;
    switch (error) {
    case 0:
        return MX_OK;
    case EEXIST:
        return MX_EXISTS;
    case EACCES:
    case EPERM:
        return MX_DENIED;
    case ENOSPC:
    case EDQUOT:
        return MX_NO_SPACE;
    case ELOOP:
    case EISDIR:
    case ENXIO:
        return MX_NOT_A_POOL;
    default:
        return MX_SYSTEM;
    }
}

enum mx_status mx_pool_introduce(const struct mx_pool *pool)
{
    struct mx_namespaces here;
    struct mx_namespaces *home = &pool->header->namespaces;
    mx_process self = mx_process_self(&here);

    if (!self)
        return errno == ESRCH ? MX_OTHER_NAMESPACE : MX_SYSTEM;
    if (home->pid == 0) /* we are making it */
        *home = here;
    if (here.pid != home->pid || here.time != home->time)
        return MX_OTHER_NAMESPACE;
    atomic_store(&pool->self->process, self);
    return MX_OK;
}

/* Gives an attached handle its private parts. */
static enum mx_status furnish(struct mx_pool *pool)
{
    struct mx_self *page =
        mmap(NULL, sizeof *page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (page == MAP_FAILED)
        return MX_SYSTEM;
    pool->self = page;
    pool->core.moves = calloc(mx_core_most_moves(&pool->header->config), sizeof(struct mx_move));
    if (!pool->core.moves || madvise(page, sizeof *page, MADV_WIPEONFORK) != 0)
        return MX_SYSTEM;
    return mx_pool_introduce(pool);
}

void mx_pool_close(struct mx_pool *pool)
{
    int error = errno;

    if (!pool)
        return;
    mx_segment_close(&pool->segment);
    if (pool->self)
        munmap(pool->self, sizeof *pool->self);
    free(pool->core.moves);
    free(pool);
    errno = error;
}

static enum mx_status conclude(enum mx_status status, struct mx_pool **pool)
{
    if (status == MX_OK) {
        mx_segment_settle(&(*pool)->segment);
    } else {
        mx_pool_close(*pool);
        *pool = NULL;
    }
    return status;
}

/* Leaves the handle, whatever comes of it, for conclude(). */
static enum mx_status make(const struct mx_config *config, const struct mx_clock *clock,
                           struct mx_pool **handle)
{
    if (mx_config_problem(config))
        return MX_INVALID;
    struct mx_pool *pool = *handle = calloc(1, sizeof *pool);
    if (!pool)
        return MX_SYSTEM;

    int error = mx_segment_create(&pool->segment, mx_layout_size(config, clock != NULL));
    if (error)
        return status_of(error);
    mx_layout_init(pool, pool->segment.base, config, clock != NULL);
    pool->clock = clock;
    return furnish(pool);
}

enum mx_status mx_pool_simulate(const struct mx_config *config, const struct mx_clock *clock,
                                struct mx_pool **pool)
{
    *pool = NULL;
    return conclude(make(config, clock, pool), pool);
}

static enum mx_status check_header(const struct mx_segment *segment)
{
    const struct mx_header *header = (const struct mx_header *)segment->base;

    if (strncmp(header->magic, MX_MAGIC, sizeof header->magic) != 0)
        return MX_NOT_A_POOL;
    if (segment->size < offsetof(struct mx_header, simulated))
        return MX_TRUNCATED;
    if (header->version != MX_LAYOUT_VERSION)
        return MX_OTHER_VERSION;
    if (segment->size < sizeof *header || segment->size < header->size)
        return MX_TRUNCATED;
    if (mx_config_problem(&header->config) ||
        header->size != mx_layout_size(&header->config, false))
        return MX_NOT_A_POOL;
    return MX_OK;
}

/* Catches a pool that was overwritten, or cut short and then grown again. */
static bool looks_whole(const struct mx_pool *pool)
{
    const struct mx_state *state = pool->core.state;
    const struct mx_config *config = &pool->header->config;

    return state->agents == (uint32_t)mx_config_agents(config) &&
           state->config.classes == config->classes && MX_PEEK(state->used) <= pool->core.capacity;
}

/* Leaves the handle, whatever comes of it, for conclude(). */
static enum mx_status find(const struct path *path, enum mx_open_flags flags,
                           struct mx_pool **handle)
{
    struct mx_pool *pool = *handle = calloc(1, sizeof *pool);

    if (!pool)
        return MX_SYSTEM;
    struct mx_segment *segment = &pool->segment;
    int error = mx_segment_open(segment, path->text);
    if (error == ENOENT)
        return MX_NOT_FOUND;
    if (error && lstat(path->text, &segment->file) != 0)
        return status_of(error);

    /* Anyone can take a name first, and the pool's maker can corrupt the memory of its users. */
    uid_t owner = segment->file.st_uid;
    bool trusted = owner == 0 || flags == MX_OPEN_SHARED;
    if (owner != geteuid() && !(trusted && (segment->file.st_mode & 0066)))
        return MX_FOREIGN;
    if (error)
        return status_of(error);
    if (!S_ISREG(segment->file.st_mode))
        return MX_NOT_A_POOL;
    if (segment->size == 0)
        return MX_TRUNCATED;

    enum mx_status status = status_of(mx_segment_map(segment));
    if (status == MX_OK)
        status = check_header(segment);
    if (status != MX_OK)
        return status;
    mx_layout_attach(pool, segment->base, &((struct mx_header *)segment->base)->config, false);
    return looks_whole(pool) ? furnish(pool) : MX_NOT_A_POOL;
}

/*
 * The name goes under the guard, or of two removers one could unlink a successor's name. The mark
 * comes first, so that if we die here nobody starts using a pool that has lost its name.
 */
static enum mx_status retire(struct mx_pool *pool, const struct path *path, bool force)
{
    const struct mx_core *core = &pool->core;
    bool guarded = mx_update_begin(pool, force ? 0 : mx_now() + MX_SECOND);
    bool used = !guarded;
    enum mx_status status = MX_IN_USE;

    for (uint32_t ticket = 0; guarded && ticket < core->state->used; ticket++)
        used |= core->tickets[ticket].where.place != MX_NOWHERE;
    if (force || !used) {
        atomic_store(&pool->header->removed, true);
        status = status_of(mx_segment_unlink(&pool->segment, path->text));
        for (uint32_t ticket = 0; ticket < MX_PEEK(core->state->used); ticket++)
            mx_bell_ring(&pool->doors[ticket].bell);
    }
    if (guarded)
        mx_update_cancel(pool);
    return status;
}

enum mx_status mx_pool_open(const char *name, enum mx_open_flags flags, struct mx_pool **pool)
{
    struct path path;

    if (!pool)
        return MX_INVALID;
    *pool = NULL;
    if (!path_of(name, &path))
        return MX_BAD_NAME;

    enum mx_status status = find(&path, flags, pool);
    if (status == MX_OK && atomic_load(&(*pool)->header->removed)) /* finish the remover's job */
        status = retire(*pool, &path, true) == MX_OK ? MX_NOT_FOUND : MX_REMOVED;
    return conclude(status, pool);
}

/* Whether the name is really taken, and not by a pool whose remover died halfway. */
static bool taken(const char *name)
{
    struct mx_pool *pool;
    enum mx_status status = mx_pool_open(name, MX_OPEN_OWN, &pool);

    mx_pool_close(pool);
    return status != MX_NOT_FOUND;
}

enum mx_status mx_pool_create(const char *name, const struct mx_config *config,
                              struct mx_pool **pool)
{
    struct path path;

    if (!pool)
        return MX_INVALID;
    *pool = NULL;
    if (name && !path_of(name, &path))
        return MX_BAD_NAME;

    enum mx_status status = make(config, NULL, pool);
    if (status == MX_OK && name) {
        do
            status = status_of(mx_segment_publish(&(*pool)->segment, path.text, config->mode));
        while (status == MX_EXISTS && !taken(name));
    }
    return conclude(status, pool);
}

static bool same_settings(const struct mx_config *a, const struct mx_config *b)
{
    return strcmp(a->policy, b->policy) == 0 && a->classes == b->classes &&
           memcmp(a->agents, b->agents, (size_t)a->classes * sizeof *a->agents) == 0 &&
           mx_config_active(a) == mx_config_active(b) && a->queue == b->queue &&
           a->overflow == b->overflow && a->min_arrivals == b->min_arrivals &&
           a->window == b->window && a->lend == b->lend && a->reject == b->reject &&
           a->capacity == b->capacity && a->mode == b->mode;
}

enum mx_status mx_pool_open_or_create(const char *name, const struct mx_config *config,
                                      struct mx_pool **pool)
{
    enum mx_status status;

    if (!pool)
        return MX_INVALID;
    *pool = NULL;
    if (mx_config_problem(config))
        return MX_INVALID;
    do {
        status = mx_pool_open(name, config->mode & 0066 ? MX_OPEN_SHARED : MX_OPEN_OWN, pool);
        if (status == MX_NOT_FOUND)
            status = mx_pool_create(name, config, pool);
    } while (status == MX_EXISTS);
    if (status == MX_OK && !same_settings(config, mx_pool_config(*pool)))
        return conclude(MX_CONFLICT, pool);
    return status;
}

const struct mx_config *mx_pool_config(const struct mx_pool *pool)
{
    return &pool->header->config;
}

enum mx_status mx_pool_remove(const char *name, bool force)
{
    struct path path;
    struct mx_pool *pool = NULL;

    if (!path_of(name, &path))
        return MX_BAD_NAME;

    enum mx_status status = find(&path, geteuid() == 0 ? MX_OPEN_SHARED : MX_OPEN_OWN, &pool);
    if (status == MX_OK && geteuid() != 0 && pool->segment.file.st_uid != geteuid()) {
        status = MX_DENIED; /* we could mark it, but not unlink it */
    } else if (status == MX_OK) {
        mx_reap_all(pool);
        status = retire(pool, &path, force);
    } else if (force && status != MX_NOT_FOUND && status != MX_SYSTEM) {
        status = status_of(remove(path.text) == 0 ? 0 : errno);
    }
    mx_pool_close(pool);
    return status;
}

static int is_pool(const struct dirent *entry)
{
    struct path path;

    return strncmp(entry->d_name, PREFIX, strlen(PREFIX)) == 0 &&
           path_of(entry->d_name + strlen(PREFIX), &path);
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
                     entries[i]->d_name + strlen(PREFIX));
        }
        free(entries[i]);
    }
    free(entries);
    return *names ? MX_OK : MX_SYSTEM;
}
