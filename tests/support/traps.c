/*
 * The pool is made read-only, so a store faults. The handler lets that one instruction through with
 * the processor's trap flag set, and the trap that follows it protects the pool again.
 */
#include "support/traps.h"

#include "base/child.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

static const struct mx_segment *trapped;
static void (*on_store)(void);
static int stores_left, last_signal;

void need_store_traps(void)
{
#ifndef __x86_64__
    skip();
#endif
}

static void on_trap(int number, siginfo_t *info, void *context)
{
    bool before = number == SIGSEGV;

    if (before && (size_t)((char *)info->si_addr - trapped->base) >= trapped->size)
        abort();
    mprotect(trapped->base, trapped->size, before ? PROT_READ | PROT_WRITE : PROT_READ);
#ifdef __x86_64__
    const greg_t trap_flag = 0x100;
    greg_t *flags = &((ucontext_t *)context)->uc_mcontext.gregs[REG_EFL];
    *flags = before ? *flags | trap_flag : *flags & ~trap_flag;
#else
    (void)context;
#endif
    if (!before)
        on_store();
}

void trap_stores(const struct mx_pool *pool, void (*after_store)(void))
{
    const struct sigaction action = {.sa_sigaction = on_trap, .sa_flags = SA_SIGINFO};

    trapped = &pool->segment;
    on_store = after_store;
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGTRAP, &action, NULL);
    assert_int_equal(mprotect(trapped->base, trapped->size, PROT_READ), 0);
}

static void count_down(void)
{
    if (--stores_left == 0)
        raise(last_signal);
}

void raise_at_store(const struct mx_pool *pool, int store, int number)
{
    stores_left = store;
    last_signal = number;
    trap_stores(pool, count_down);
}

bool killed_at_call(int edge, void (*prepare)(void), void (*act)(void))
{
    pid_t child = fork_child();

    if (child == 0) {
        if (prepare)
            prepare();
        if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) != 0)
            _exit(CHILD_SKIPS);
        kill(getpid(), SIGSTOP);
        act();
        *(volatile char *)(void *)act = 0; /* code is read-only: an end that is no system call */
        _exit(1);
    }

    int status = child_wait(child);
    if (WIFEXITED(status) && WEXITSTATUS(status) == CHILD_SKIPS)
        skip();
    do {
        assert_int_equal(ptrace(PTRACE_SYSCALL, child, NULL, NULL), 0);
        status = child_wait(child);
        assert_true(WIFSTOPPED(status));
    } while (WSTOPSIG(status) == SIGTRAP && --edge > 0);
    child_kill(child);
    assert_true(WSTOPSIG(status) == SIGTRAP || WSTOPSIG(status) == SIGSEGV);
    return edge == 0;
}
