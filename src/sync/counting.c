/* The counting semaphore: the k-th P goes through once k units have been given. */
#include "sync/counting.h"

enum mx_status mx_semaphore_init(struct mx_semaphore *semaphore, int value)
{
    if (value < 0)
        return MX_INVALID;
    *semaphore = (struct mx_semaphore){.given.count = (uint64_t)value};
    return MX_OK;
}

void mx_semaphore_p(struct mx_semaphore *semaphore)
{
    mx_key_wait(&semaphore->given, mx_semaphore_join(semaphore));
}

enum mx_status mx_semaphore_try_p(struct mx_semaphore *semaphore)
{
    uint64_t asked = mx_semaphore_asked(semaphore);

    while (asked < mx_key_value(&semaphore->given))
        if (__atomic_compare_exchange_n(&semaphore->asked, &asked, asked + 1, false,
                                        __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
            return MX_OK;
    return MX_BUSY;
}

void mx_semaphore_v(struct mx_semaphore *semaphore)
{
    mx_key_advance(&semaphore->given);
}

int64_t mx_semaphore_value(const struct mx_semaphore *semaphore)
{
    for (;;) {
        uint64_t asked = mx_semaphore_asked(semaphore);
        uint64_t given = mx_key_value(&semaphore->given);
        if (asked == mx_semaphore_asked(semaphore))
            return (int64_t)(given - asked);
    }
}
