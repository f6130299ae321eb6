// Calls into each header from C++, and prints the version if all went well.
#include <mxsim/lock.h>
#include <mxsim/pool.h>
#include <mxsim/sync.h>
#include <mxsim/version.h>

#include <cstdio>

int main()
{
    const mx_config config = mx_config_default(nullptr, 0, 2);
    mx_pool *pool;
    mx_grant grant;
    mx_semaphore semaphore{};

    if (mx_pool_create(nullptr, &config, &pool) != MX_OK ||
        mx_pool_acquire(pool, nullptr, &grant) != MX_OK || mx_pool_release(pool, &grant) != MX_OK ||
        mx_semaphore_try_p(&semaphore) != MX_BUSY || !mx_algorithm_named("bakery"))
        return 1;
    std::puts(MX_VERSION);
}
