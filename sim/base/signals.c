#include "base/signals.h"

#include "base/memory.h"

#include <math.h>
#include <signal.h>
#include <time.h>

static const int stop_signals[] = {SIGINT, SIGTERM, SIGQUIT, SIGHUP};

static volatile sig_atomic_t stop_signal;
static volatile sig_atomic_t child_ended;
static volatile sig_atomic_t suspend_asked;
static struct sigaction suspend_action; /* what Ctrl-Z did before we caught it */
static volatile sig_atomic_t unseen;    /* a signal came since the last wait */

static void note(int number)
{
    if (number == SIGCHLD)
        child_ended = 1;
    else if (number == SIGTSTP)
        suspend_asked = 1;
    else
        stop_signal = number;
    unseen = 1;
}

static const struct sigaction action = {.sa_handler = note, .sa_flags = SA_RESTART | SA_NOCLDSTOP};

void signals_catch(void)
{
    signal(SIGXFSZ, SIG_IGN); /* so that a file size limit is a write error, like a full disk */
    for (size_t i = 0; i < COUNT(stop_signals); i++) {
        struct sigaction old;
        sigaction(stop_signals[i], &action, &old);
        if (stop_signals[i] == SIGHUP && old.sa_handler == SIG_IGN) /* under nohup */
            sigaction(SIGHUP, &old, NULL);
    }
    sigaction(SIGCHLD, &action, NULL);
}

void signals_defer_suspend(bool deferred)
{
    if (deferred) {
        sigaction(SIGTSTP, &action, &suspend_action);
        return;
    }
    sigaction(SIGTSTP, &suspend_action, NULL);
    if (suspend_asked)
        raise(SIGTSTP);
    suspend_asked = 0;
}

bool signals_suspend_asked(void)
{
    return suspend_asked;
}

void signals_suspend(void)
{
    signals_defer_suspend(false);
    signals_defer_suspend(true);
}

int signals_stop(void)
{
    return stop_signal;
}

bool signals_child_ended(void)
{
    if (!child_ended)
        return false;
    child_ended = 0;
    return true;
}

void signals_wait(struct pollfd *descriptors, nfds_t count, double seconds)
{
    sigset_t all;
    sigset_t old;

    /* Blocked from the look at the flag until the sleep, or a signal could slip between them. */
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &old);
    seconds = unseen ? 0 : fmin(fmax(seconds, 0), 3600);
    const struct timespec limit = {(time_t)seconds, (long)((seconds - floor(seconds)) * 1e9)};
    for (nfds_t i = 0; i < count; i++)
        descriptors[i].revents = 0;
    ppoll(descriptors, count, &limit, &old);
    unseen = 0;
    sigprocmask(SIG_SETMASK, &old, NULL);
}

void signals_leave_to_parent(void)
{
    for (size_t i = 0; i < COUNT(stop_signals); i++)
        signal(stop_signals[i], stop_signals[i] == SIGTERM ? SIG_DFL : SIG_IGN);
    /* These may hold ncurses' handlers, which would touch the parent's screen. */
    signal(SIGTSTP, SIG_DFL);
    signal(SIGWINCH, SIG_DFL);
    signal(SIGCHLD, SIG_DFL);
    stop_signal = 0;
}

double wall_seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}
