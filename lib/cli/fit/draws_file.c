#include "cli/fit/draws_file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/checksum.h"
#include "base/platform.h"
#include "cli/files.h"
#include "cli/fit/run_identity.h"
#include "cli/report.h"
#include "cli/state_file.h"

/* A run that has just been killed may hold its lock for a moment longer. */
enum { LOCK_ATTEMPTS = 50, LOCK_MILLISECONDS = 20 };

/* Reading all of a long file would cost more than the saving, so only its ends are checked. */
enum { CHECKED_BYTES = 1 << 20 };

/* A new run that is younger than this, in seconds, has too little to lose to be worth waiting for
 * the disk. Its state survives any kill, but may not survive a failure of the machine. */
static const double WORTH_SYNCING = 10;

static bool cannot_write(const DrawsFile *file, Error *error)
{
    return FAIL(error, FAULT_RUN, "cannot write to %s: %s", file->cli->output_path,
                strerror(errno));
}

static bool lock(const DrawsFile *file, Error *error)
{
    const char *path = file->cli->output_path;
    for (int attempt = 0; flock(file->fd, LOCK_EX | LOCK_NB) != 0; attempt++) {
        if (errno != EWOULDBLOCK) {
            cli_warn(file->cli,
                     "%s cannot be locked (%s), so take care that no other run writes it", path,
                     strerror(errno));
            break;
        }
        if (attempt == LOCK_ATTEMPTS)
            return FAIL(error, FAULT_RUN, "another run is writing %s", path);
        poll(NULL, 0, LOCK_MILLISECONDS);
    }
    return true;
}

/* Of the two ends of the file's first `length` bytes. */
static uint64_t checksum_of_ends(int fd, uint64_t length)
{
    size_t count = length < CHECKED_BYTES ? length : CHECKED_BYTES;
    const off_t start[] = {0, (off_t)(length - count)};
    char *bytes = NEW(char, count);
    Checksum checksum = {0};
    for (size_t i = 0; i < COUNT_OF(start); i++) {
        ssize_t n_read = pread(fd, bytes, count, start[i]);
        checksum_add(&checksum, bytes, n_read > 0 ? (size_t)n_read : 0);
    }
    free(bytes);
    return checksum_value(&checksum);
}

static bool cut_back(const DrawsFile *file, uint64_t length, Error *error)
{
    return (ftruncate(file->fd, (off_t)length) == 0 &&
            lseek(file->fd, (off_t)length, SEEK_SET) >= 0) ||
           cannot_write(file, error);
}

static bool check_state(DrawsFile *file, StateHeader *header, Error *error)
{
    const Cli *cli = file->cli;
    if (!state_file_exists(cli->output_path))
        return FAIL(error, FAULT_RUN, "it has no state, which would be in %s" STATE_SUFFIX,
                    cli->output_path);
    if (!state_file_read(cli->output_path, header, &file->saved, error) ||
        !run_identity_check(cli, &file->saved, error))
        return false;
    if (header->n_draws > cli->draws)
        return FAIL(error, FAULT_USAGE, "it has been run with a larger -n");
    return checksum_of_ends(file->fd, header->draws_length) == header->draws_checksum ||
           FAIL(error, FAULT_RUN, "it has been changed or cut short since its state was saved");
}

static bool resume(DrawsFile *file, Error *error)
{
    StateHeader header;
    Error cause;
    if (!check_state(file, &header, &cause))
        return FAIL(error, cause.fault, "cannot resume %s: %s; to start again, remove %s",
                    file->cli->output_path, cause.text, file->cli->output_path);
    return cut_back(file, header.draws_length, error);
}

/* A state whose draws have been removed is of no use, so the run then starts again. */
bool draws_file_open(DrawsFile *file, const Cli *cli, Error *error)
{
    const char *path = cli->output_path;
    int flags = (cli->resume ? O_RDWR : O_WRONLY) | O_CREAT | O_CLOEXEC;
    bool is_new = access(path, F_OK) != 0;
    *file = (DrawsFile){cli, open(path, flags, ANYONE_MAY_READ_AND_WRITE),
                        .opened_at = platform_seconds()};
    struct stat status;
    if (file->fd < 0 || fstat(file->fd, &status) != 0)
        return cannot_write(file, error);
    if (!S_ISREG(status.st_mode))
        return !cli->resume ||
               FAIL(error, FAULT_USAGE, "--resume needs a regular file, and %s is not one", path);
    if (!lock(file, error))
        return false;
    bool is_empty = lseek(file->fd, 0, SEEK_END) == 0;
    if (cli->resume && (!is_empty || (!is_new && state_file_exists(path))))
        return resume(file, error);
    state_file_remove(path);
    return cut_back(file, 0, error);
}

void draws_file_close(DrawsFile *file)
{
    if (file->fd >= 0)
        close(file->fd);
    archive_free(&file->saved);
}

/* The draws reach the disk before the state that accounts for them. */
bool draws_file_save_state(const DrawsFile *file, uint64_t length, const Archive *state,
                           Error *error)
{
    const Cli *cli = file->cli;
    StateHeader header = {cli->seed.seed, cli->draws, length, checksum_of_ends(file->fd, length)};
    bool syncs = file->saved.is_loading || platform_seconds() > file->opened_at + WORTH_SYNCING;
    return (!syncs || fsync(file->fd) == 0 || cannot_write(file, error)) &&
           state_file_write(cli->output_path, &header, state, syncs, error);
}

void draws_file_forget_if_empty(const DrawsFile *file)
{
    if (lseek(file->fd, 0, SEEK_END) == 0)
        state_file_remove(file->cli->output_path);
}
