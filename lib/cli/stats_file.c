#include "cli/stats_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "cli/files.h"

static struct {
    const char *path;
    int fd;      /* -1 until the file exists */
    bool is_log; /* a pipe, a terminal or stderr: it is not emptied, and is written at the end */
    Buffer unwritten;
    atomic_bool may_begin, begun;
    int failure; /* an errno */
} stats = {.fd = -1};

static bool may_create(const char *path)
{
    char *copy = memory_string(path, strlen(path));
    bool allowed = access(dirname(copy), W_OK | X_OK) == 0;
    free(copy);
    return allowed;
}

bool stats_file_prepare(const char *path, Span first_rows)
{
    stats.path = path;
    bool is_stderr = strcmp(path, "/dev/stderr") == 0 || path_is_open_as(path, STDERR_FILENO);
    stats.fd =
        is_stderr ? fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_WRONLY | O_CLOEXEC);
    if (stats.fd < 0 && (errno != ENOENT || !may_create(path)))
        return false;
    stats.is_log = is_stderr || (stats.fd >= 0 && !path_is_open_as(path, stats.fd));
    buffer_append(&stats.unwritten, first_rows);
    stats.may_begin = true;
    return true;
}

static void write_unwritten(void)
{
    Span text = {stats.unwritten.text, stats.unwritten.length};
    stats.unwritten.length = 0;
    for (size_t done = 0; done < text.length && !stats.failure;) {
        ssize_t count = write(stats.fd, text.text + done, text.length - done);
        if (count >= 0) {
            done += (size_t)count;
        } else if (errno != EINTR) {
            stats.failure = errno;
            file_remove_partial_row(stats.fd, (Span){text.text, done});
        }
    }
}

void stats_file_add(Span rows)
{
    buffer_append(&stats.unwritten, rows);
    if (stats.begun && !stats.is_log)
        write_unwritten();
}

void stats_file_begin(void)
{
    if (!stats.may_begin || !atomic_exchange(&stats.may_begin, false))
        return;
    stats.begun = true;
    if (stats.is_log)
        return;
    if (stats.fd < 0)
        stats.fd = open(stats.path, O_WRONLY | O_CREAT | O_CLOEXEC, ANYONE_MAY_READ_AND_WRITE);
    if (stats.fd < 0 || ftruncate(stats.fd, 0) != 0)
        stats.failure = errno;
    write_unwritten();
}

bool stats_file_finish(Span rows)
{
    stats.may_begin = false;
    if (stats.begun) {
        buffer_append(&stats.unwritten, rows);
        write_unwritten();
    }
    buffer_free(&stats.unwritten);
    if (stats.fd >= 0 && close(stats.fd) != 0 && !stats.failure)
        stats.failure = errno;
    errno = stats.failure;
    return !stats.failure;
}
