#include "base/child.h"

#include "base/signals.h"

#include <errno.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

pid_t child_fork(void)
{
    pid_t parent = getpid();
    pid_t child = fork();

    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (getppid() != parent) /* it died before the line above */
            _exit(1);
        signals_leave_to_parent();
    }
    return child;
}

int child_wait(pid_t child)
{
    int status = 0;

    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return status;
}

bool child_ended(pid_t child, int *status)
{
    return waitpid(child, status, WNOHANG) == child;
}

void child_kill(pid_t child)
{
    kill(child, SIGKILL);
    child_wait(child);
}
