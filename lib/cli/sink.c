#include "cli/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/platform.h"
#include "cli/files.h"
#include "cli/internal.h"
#include "cli/stats_file.h"

enum { FLUSH_BYTES = 1 << 16, GRACE_SECONDS = 2 };

/* The most that Linux gives any user. A large pipe lets both of its ends work at once. Half is kept
 * back, so that an interrupted row can be finished even if the pipe is full. */
enum { MOST_PIPE_BYTES = 1 << 20 };

/* SIGINT, SIGTERM, SIGHUP and SIGPIPE end the process at once, unless rows are being written. Then
 * the signal cuts write() short, and waits until the current row is complete. It waits for
 * GRACE_SECONDS at most, in case the output is a pipe that nobody reads. */
static atomic_int n_writing, waiting_signal;
static _Atomic(pthread_t) writing_thread;

static pthread_mutex_t may_write = PTHREAD_MUTEX_INITIALIZER;

static void end_by_waiting_signal(int unused)
{
    (void)unused;
    signal(waiting_signal, SIG_DFL);
    raise(waiting_signal);
}

static void on_signal(int number)
{
    int saved_errno = errno;
    stats_file_begin();
    bool first = atomic_exchange(&waiting_signal, number) == 0;
    if (n_writing == 0) {
        end_by_waiting_signal(0);
    } else if (first) {
        signal(SIGALRM, end_by_waiting_signal);
        alarm(GRACE_SECONDS);
        pthread_kill(writing_thread, number);
    }
    errno = saved_errno;
}

/* A signal that is ignored, as under nohup, stays so. */
static void catch_signals(void)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct sigaction action;
        if (sigaction(signals[i], NULL, &action) == 0 && action.sa_handler == SIG_DFL)
            sigaction(signals[i], &(struct sigaction){.sa_handler = on_signal}, NULL);
    }
}

/* The sink writes to a copy of the descriptor. Closing that reports a late failure just as well. */
static Sink open_copy(const Cli *cli, int original, const char *name)
{
    int fd = fcntl(original, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    Sink sink = {.rows = {.digits = (int)cli->digits},
                 .stopped = fd < 0,
                 .cli = cli,
                 .name = name,
                 .fd = fd,
                 .failure = fd < 0 ? errno : 0,
                 .wants_header = !cli->no_header};
    platform_resize_pipe(fd, MOST_PIPE_BYTES / 2);
    reporter_stage_stats(cli);
    catch_signals();
    return sink;
}

Sink sink_open(const Cli *cli)
{
    return open_copy(cli, STDOUT_FILENO, "stdout");
}

Sink sink_open_file(const Cli *cli, int fd, const char *name)
{
    Sink sink = open_copy(cli, fd, name);
    sink.wants_header &= lseek(fd, 0, SEEK_CUR) <= 0;
    return sink;
}

void sink_add_column(Sink *sink, const char *name)
{
    rows_label(&sink->header, name);
}

void sink_add_columns(Sink *sink, const char *const *names, size_t count)
{
    for (size_t j = 0; j < count; j++)
        sink_add_column(sink, names[j]);
}

const char **estimate_names(Arena *arena, const char *variable, const double *probability,
                            size_t n_probabilities)
{
    const char **name = ARENA_NEW(arena, const char *, 2 + n_probabilities);
    int stem = (int)strcspn(variable, "[");
    for (size_t k = 0; k < 2 + n_probabilities; k++) {
        const char *estimate = k == 0   ? "mean"
                               : k == 1 ? "sd"
                                        : arena_format(arena, "q%.12g", 100 * probability[k - 2]);
        name[k] = arena_format(arena, "%.*s_%s%s", stem, variable, estimate, variable + stem);
    }
    return name;
}

Rows sink_new_rows(const Sink *sink)
{
    return (Rows){.digits = sink->rows.digits};
}

/* Returns how much one write() took, which may be nothing. */
static size_t write_some(Sink *sink, Span text)
{
    ssize_t written = write(sink->fd, text.text, text.length);
    if (written >= 0)
        return (size_t)written;
    if (errno == EAGAIN) {
        poll(&(struct pollfd){.fd = sink->fd, .events = POLLOUT}, 1, -1);
    } else if (errno != EINTR) {
        sink->failure = errno;
        sink->stopped = true;
    }
    return 0;
}

bool sink_write_bytes(Sink *sink, const void *bytes, size_t length)
{
    reporter_note_work(sink->cli);
    for (size_t done = 0; done < length && !sink->stopped;)
        done += write_some(sink, span_after((Span){bytes, length}, done));
    return !sink->stopped;
}

/* The end of the row that is being written when `done` bytes have gone. */
static size_t end_of_row(Span text, size_t done)
{
    while (done > 0 && done < text.length && text.text[done - 1] != '\n')
        done++;
    return done;
}

static bool write_rows(Sink *sink, Rows *rows)
{
    Span text = {rows->buffer.text, rows->buffer.length};
    rows->buffer.length = 0;
    pthread_mutex_lock(&may_write);
    writing_thread = pthread_self();
    n_writing++;
    for (size_t done = 0; !sink->stopped;) {
        if (waiting_signal) {
            text.length = end_of_row(text, done);
            platform_resize_pipe(sink->fd, MOST_PIPE_BYTES);
        }
        if (done == text.length)
            break;
        done += write_some(sink, span_after(text, done));
        if (sink->failure)
            file_remove_partial_row(sink->fd, (Span){text.text, done});
    }
    if (--n_writing == 0 && waiting_signal)
        end_by_waiting_signal(0);
    pthread_mutex_unlock(&may_write);
    return !sink->stopped;
}

/* The header goes out in one write() with the first rows. A short table is then in the pipe before
 * a reader that wants only its header can leave, and the tool's exit status is not left to a race.
 */
static bool write_under_header(Sink *sink, Rows *rows)
{
    if (!sink->wants_header)
        return write_rows(sink, rows);
    sink->wants_header = false;
    rows_end(&sink->header);
    buffer_append(&sink->header.buffer, (Span){rows->buffer.text, rows->buffer.length});
    rows->buffer.length = 0;
    return write_rows(sink, &sink->header);
}

bool sink_flush(Sink *sink)
{
    if (sink->rows.buffer.length > 0)
        reporter_note_work(sink->cli);
    return write_under_header(sink, &sink->rows);
}

bool sink_end_row(Sink *sink)
{
    rows_end(&sink->rows);
    return sink->rows.buffer.length < FLUSH_BYTES ? !sink->stopped : sink_flush(sink);
}

bool sink_write(Sink *sink, Rows *rows)
{
    if (sink->rows.buffer.length > 0)
        sink_flush(sink);
    return write_under_header(sink, rows);
}

bool sink_close(Sink *sink, bool ok, Error *error)
{
    if (ok || sink->rows.buffer.length > 0)
        sink_flush(sink);
    rows_free(&sink->header);
    rows_free(&sink->rows);
    if (close(sink->fd) != 0 && !sink->failure && errno != EINTR)
        sink->failure = errno;
    if (ok && sink->failure && sink->failure != EPIPE)
        return FAIL(error, FAULT_RUN, "cannot write to %s: %s", sink->name,
                    strerror(sink->failure));
    return ok;
}

void sinks_stop(void)
{
    pthread_mutex_lock(&may_write);
}
