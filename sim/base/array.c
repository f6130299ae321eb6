#include "base/array.h"

#include "base/memory.h"

#include <malloc.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    HUGE_LEAST = 4 << 20 /* two huge pages */
};

void *array_resized(void *old, size_t count, size_t size)
{
    char *const array = memory_resized(old, count, size);

    /* On small pages, faults and TLB misses take much of the time to fill and search it. */
    if (count * size >= HUGE_LEAST) {
        const size_t before = (uintptr_t)array % (size_t)getpagesize();
        madvise(array - before, before + malloc_usable_size(array), MADV_HUGEPAGE);
    }
    return array;
}
