#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* What a parser lets through must be as its header promises. */
#define REQUIRE(condition) \
    do {                   \
        if (!(condition))  \
            abort();       \
    } while (0)

/* Into the current folder, which is the fuzzers' build folder. */
static inline void put_file(const char *path, const uint8_t *data, size_t size)
{
    FILE *file = fopen(path, "we");

    REQUIRE(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
}

#endif
