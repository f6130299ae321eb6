#include "base/array.h"

#include "base/memory.h"

#include <malloc.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    HUGE_LEAST = 4 << 20 /* two huge pages */
};

static char *on_huge_pages(char *array, size_t bytes)
{
    /* On small pages, faults and TLB misses take much of the time to fill and search it. */
    if (bytes >= HUGE_LEAST) {
        const size_t before = (uintptr_t)array % (size_t)getpagesize();
        madvise(array - before, before + malloc_usable_size(array), MADV_HUGEPAGE);
    }
    return array;
}

void *array_resized(void *old, size_t count, size_t size)
{
    return on_huge_pages(memory_resized(old, count, size), count * size);
}

void *array_zeroed(size_t count, size_t size)
{
    return on_huge_pages(memory_zeroed(count, size), count * size);
}
