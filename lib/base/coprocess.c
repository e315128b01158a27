/* The command runs in a process group of its own, whose leader is a guard. The guard reads from a
 * pipe, the lifeline, that only we hold open. However we end, the system closes that pipe, and the
 * guard then kills the group. A command such as timeout makes itself a new group, so the guard is
 * told the command's number, and kills any group of that number too. */
#include "base/coprocess.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/platform.h"

extern char **environ; /* NOLINT(readability-redundant-declaration): POSIX puts it in no header */

static const char GUARD[] =
    "exec >&- 2>&-; read -r shell; read -r unused; kill -s KILL -- \"-$shell\"; kill -s KILL 0";

enum { READ_END, WRITE_END };

static bool open_pipe(int ends[2])
{
    return pipe(ends) == 0 && fcntl(ends[READ_END], F_SETFD, FD_CLOEXEC) == 0 &&
           fcntl(ends[WRITE_END], F_SETFD, FD_CLOEXEC) == 0;
}

static void close_if_open(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

/* A `group` of 0 asks for a new one. On failure it sets errno. */
static bool spawn_shell(const char *command, int in, int out, pid_t group, pid_t *pid)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, in, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, out, STDOUT_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    posix_spawnattr_setpgroup(&attributes, group);

    char name[] = "sh", option[] = "-c", *text = memory_string(command, strlen(command));
    int failure = posix_spawn(pid, "/bin/sh", &actions, &attributes,
                              (char *[]){name, option, text, NULL}, environ);
    if (!failure) /* the child may not have done this yet, and it is refused if the child has */
        setpgid(*pid, group);
    free(text);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    errno = failure;
    return !failure;
}

/* Only one thread at a time is in here, so that no child inherits a pipe that is meant for another.
 * We keep the reading end of the child's stdin, to look into the pipe and to be spared SIGPIPE. */
bool coprocess_start(Coprocess *child, const char *command, Error *error)
{
    static pthread_mutex_t starting = PTHREAD_MUTEX_INITIALIZER;
    int life[2] = {-1, -1}, in[2] = {-1, -1}, out[2] = {-1, -1};
    pid_t group = 0, shell = 0;
    pthread_mutex_lock(&starting);
    signal(SIGCHLD, SIG_DFL); /* if it were ignored, there would be no status to wait for */
    bool ok = (open_pipe(life) && open_pipe(in) && open_pipe(out) &&
               fcntl(in[WRITE_END], F_SETFL, O_NONBLOCK) == 0 &&
               spawn_shell(GUARD, life[READ_END], out[WRITE_END], 0, &group) &&
               spawn_shell(command, in[READ_END], out[WRITE_END], group, &shell) &&
               dprintf(life[WRITE_END], "%ld\n", (long)shell) > 0) ||
              FAIL(error, FAULT_RUN, "cannot be started: %s", strerror(errno));
    pthread_mutex_unlock(&starting);
    close_if_open(&life[READ_END]);
    close_if_open(&out[WRITE_END]);
    *child = (Coprocess){in[WRITE_END], out[READ_END], in[READ_END],           life[WRITE_END],
                         shell,         group,         .has_ended = shell == 0};
    if (!ok)
        coprocess_stop(child);
    return ok;
}

bool coprocess_has_unread_input(const Coprocess *child)
{
    struct pollfd pipe = {.fd = child->unread, .events = POLLIN};
    return poll(&pipe, 1, 0) > 0 && pipe.revents & POLLIN;
}

void coprocess_close_input(Coprocess *child)
{
    close_if_open(&child->input);
}

bool coprocess_has_ended(Coprocess *child, double seconds)
{
    double deadline = platform_seconds() + seconds;
    while (!child->has_ended) {
        child->has_ended = waitpid(child->shell, &child->status, WNOHANG) != 0;
        if (child->has_ended || platform_seconds() >= deadline)
            break;
        nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
    }
    return child->has_ended;
}

bool coprocess_succeeded(const Coprocess *child)
{
    return WIFEXITED(child->status) && WEXITSTATUS(child->status) == 0;
}

/* The shell may have become the command, or may report on it: 127 if it was not found, and 128 more
 * than the number of a signal that killed it. */
void coprocess_describe_end(const Coprocess *child, Error *error)
{
    enum { NOT_FOUND_BY_SHELL = 127, SIGNALLED = 128, LAST_USUAL_SIGNAL = 31 };
    if (WIFSIGNALED(child->status)) {
        int number = WTERMSIG(child->status);
        error_append(error, "was killed by signal %d (%s)", number, strsignal(number));
        return;
    }
    int status = WEXITSTATUS(child->status);
    error_append(error, "exited with status %d", status);
    if (status == NOT_FOUND_BY_SHELL)
        error_append(error, " (not found)");
    else if (status > SIGNALLED && status <= SIGNALLED + LAST_USUAL_SIGNAL)
        error_append(error, " (signal %d, %s)", status - SIGNALLED, strsignal(status - SIGNALLED));
}

void coprocess_kill(const Coprocess *child)
{
    if (child->group > 0)
        kill(-child->group, SIGKILL);
    if (child->shell > 0)
        kill(-child->shell, SIGKILL);
}

static void reap(pid_t pid)
{
    while (pid > 0 && waitpid(pid, NULL, 0) < 0 && errno == EINTR)
        continue;
}

void coprocess_stop(Coprocess *child)
{
    coprocess_kill(child);
    if (!child->has_ended)
        reap(child->shell);
    reap(child->group);
    close_if_open(&child->input);
    close_if_open(&child->output);
    close_if_open(&child->unread);
    close_if_open(&child->lifeline);
    child->group = child->shell = 0;
    child->has_ended = true;
}
