#include "pool/shared.h"

bool mx_pool_removed(const struct mx_pool *pool)
{
    return atomic_load(&pool->header->removed);
}
