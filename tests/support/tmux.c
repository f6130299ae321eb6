#include "support/tmux.h"

#include "base/child.h"
#include "base/signals.h"

#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define SOCKET "tmux.socket"
#define TMUX "tmux -u -N -S " SOCKET " "

enum {
    PATIENCE_SECONDS = 20
};

static pid_t server;

/* The shell outlives Ctrl-C and the command, so that the screen can still be read. */
static const char wrapper[] = "trap : INT\n"
                              "unset NO_COLOR LC_ALL LC_CTYPE LINES COLUMNS\n"
                              "export LANG=C.UTF-8 TERM=tmux-256color\n"
                              "stty -g >modes.before\n"
                              "bash command.sh\n"
                              "status=$?\n"
                              "stty -g >modes.after\n"
                              "echo \"[exit $status]\"\n"
                              "exec cat\n";

void tmux_start(int width, int height, const char *format, ...)
{
    char command[1024];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(command, sizeof command, format, arguments);
    va_end(arguments);
    write_file("command.sh", text_of("echo $$ >command.pid\nexec env %s\n", command));
    write_file("wrapper.sh", wrapper);
    write_file("tmux.conf", "set -g status off\n");

    /* In the foreground (-D) the server is our child, and dies with us even if we crash. */
    server = start_command("tmux -u -D -f tmux.conf -S " SOCKET);
    wait_until(shell(TMUX "new-session -d -x %d -y %d bash wrapper.sh", width, height).status == 0);
}

int tmux_stop(void **state)
{
    (void)state;
    if (server > 0)
        child_kill(server);
    server = 0;
    unlink(SOCKET);
    return 0;
}

void tmux_keys(const char *keys)
{
    shell_ok(TMUX "send-keys -- %s", keys);
}

void tmux_resize(int width, int height)
{
    shell_ok(TMUX "resize-window -x %d -y %d", width, height);
}

const char *tmux_screen(void)
{
    return shell_ok(TMUX "capture-pane -p");
}

const char *tmux_styled_screen(void)
{
    return shell_ok(TMUX "capture-pane -p -e");
}

bool text_matches(const char *text, const char *pattern)
{
    regex_t compiled;

    if (regcomp(&compiled, pattern, REG_EXTENDED | REG_NEWLINE | REG_NOSUB) != 0)
        fail_with("bad pattern: %s", pattern);
    bool found = regexec(&compiled, text, 0, NULL, 0) == 0;
    regfree(&compiled);
    return found;
}

static const char *wait_for_screen(const char *pattern, bool wanted)
{
    double deadline = wall_seconds() + PATIENCE_SECONDS;
    const char *screen;

    wait_until(text_matches(screen = tmux_screen(), pattern) == wanted ||
               wall_seconds() > deadline);
    if (text_matches(screen, pattern) != wanted)
        fail_with("/%s/ never %s:\n%s", pattern, wanted ? "appeared in" : "left", screen);
    return screen;
}

const char *tmux_wait_for(const char *pattern)
{
    return wait_for_screen(pattern, true);
}

const char *tmux_wait_for_no(const char *pattern)
{
    return wait_for_screen(pattern, false);
}

pid_t tmux_command_pid(void)
{
    return (pid_t)strtol(read_file("command.pid"), NULL, 10);
}

int tmux_finish(void)
{
    const char *screen = tmux_wait_for("\\[exit [0-9]+]");

    assert_string_equal(read_file("modes.after"), read_file("modes.before"));
    assert_string_equal(shell_ok(TMUX "display -p 'alternate #{alternate_on}, cursor "
                                      "#{cursor_flag}, keypad #{keypad_cursor_flag}'"),
                        "alternate 0, cursor 1, keypad 0\n");
    return (int)strtol(strstr(screen, "[exit ") + strlen("[exit "), NULL, 10);
}
