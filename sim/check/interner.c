#include "check/interner.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

/* The slot that has these words, or the empty one where they belong. */
static uint32_t *slot_for(const struct interner *interner, const uint64_t *words, size_t length)
{
    for (uint64_t at = hash_words(words, length);; at++) {
        uint32_t *slot = &interner->slots[at & (interner->slot_count - 1)];
        size_t size;
        if (*slot == 0)
            return slot;
        const uint64_t *theirs = interned(interner, *slot - 1, &size);
        if (size == 8 * length && memcmp(theirs, words, size) == 0)
            return slot;
    }
}

static void grow(struct interner *interner)
{
    free(interner->slots);
    interner->slot_count = interner->slot_count ? 2 * interner->slot_count : 64;
    interner->slots = NEW(uint32_t, interner->slot_count);
    RESIZE(interner->starts, interner->slot_count);
    interner->starts[0] = 0;
    for (uint32_t number = 0; number < interner->count; number++) {
        size_t size;
        const uint64_t *words = interned(interner, number, &size);
        *slot_for(interner, words, size / 8) = number + 1;
    }
}

uint32_t intern(struct interner *interner, const void *bytes, size_t size)
{
    if (2 * interner->count >= interner->slot_count)
        grow(interner);

    /* Copied to where it would go, which also aligns it. */
    size_t start = interner->starts[interner->count];
    if (start + size / 8 >= interner->room)
        RESIZE(interner->words, interner->room = 2 * (start + size / 8) + 64);
    memcpy(interner->words + start, bytes, size);

    uint32_t *slot = slot_for(interner, interner->words + start, size / 8);
    if (*slot == 0) {
        *slot = ++interner->count;
        interner->starts[interner->count] = start + size / 8;
    }
    return *slot - 1;
}

const void *interned(const struct interner *interner, uint32_t number, size_t *size)
{
    *size = 8 * (interner->starts[number + 1] - interner->starts[number]);
    return interner->words + interner->starts[number];
}

void interner_free(struct interner *interner)
{
    free(interner->slots);
    free(interner->starts);
    free(interner->words);
    *interner = (struct interner){0};
}
