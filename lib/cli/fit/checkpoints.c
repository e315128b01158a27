#include "cli/fit/checkpoints.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "cli/fit/run_identity.h"

/* The seconds between saves. They double from the first to the usual, so that even a job that is
 * always killed young gets on. */
static const double FIRST_INTERVAL = 0.05, USUAL_INTERVAL = 2;

/* An interval is also long enough that saving takes no more than this share of it. A pause lasts
 * until the slowest transition has ended, and that alone never makes it longer than the limit. */
static const double MOST_COST = 0.01, LIMIT_FOR_PAUSES = 10;

/* Roughly how fast a state is copied, summed and written, in processor time. */
static const double BYTES_PER_SECOND = 5e8;

struct Checkpoints {
    const DrawsFile *file;
    atomic_bool is_due;
    pthread_t thread;
    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;

    Archive state;
    size_t identity_length; /* the state always begins with the run's identity */
    uint64_t draws_length;
    bool is_unwritten, is_closing;
    double planned_interval, interval, due_at;
    Error error;
};

/* On the clock of pthread_cond_timedwait(). */
static double calendar_seconds(void)
{
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Waits for a state to write, and asks for one when it is time. False if there are no more. */
static bool await_state(Checkpoints *checkpoints)
{
    while (!checkpoints->is_unwritten && !checkpoints->is_closing) {
        struct timespec due = {(time_t)checkpoints->due_at,
                               (long)(1e9 * fmod(checkpoints->due_at, 1))};
        if (checkpoints->is_due)
            pthread_cond_wait(&checkpoints->changed, &checkpoints->lock);
        else if (pthread_cond_timedwait(&checkpoints->changed, &checkpoints->lock, &due) ==
                 ETIMEDOUT)
            checkpoints->is_due = !checkpoints->is_unwritten;
    }
    return checkpoints->is_unwritten;
}

/* After a failure the next save is due at once, so that the run soon learns of it. */
static void *write_states(void *context)
{
    Checkpoints *checkpoints = context;
    pthread_mutex_lock(&checkpoints->lock);
    while (await_state(checkpoints)) {
        bool saved = draws_file_save_state(checkpoints->file, checkpoints->draws_length,
                                           &checkpoints->state, &checkpoints->error);
        checkpoints->due_at = calendar_seconds() + (saved ? checkpoints->interval : 0);
        checkpoints->is_unwritten = false;
        pthread_cond_broadcast(&checkpoints->changed);
    }
    pthread_mutex_unlock(&checkpoints->lock);
    return NULL;
}

Checkpoints *checkpoints_start(const DrawsFile *file, Error *error)
{
    Checkpoints *checkpoints = memory_aligned(1, sizeof *checkpoints);
    checkpoints->file = file;
    checkpoints->planned_interval = FIRST_INTERVAL;
    run_identity_save(file->cli, &checkpoints->state);
    checkpoints->identity_length = checkpoints->state.length;
    checkpoints->due_at = calendar_seconds() + FIRST_INTERVAL;
    pthread_mutex_init(&checkpoints->lock, NULL);
    pthread_cond_init(&checkpoints->changed, NULL);
    int failure = pthread_create(&checkpoints->thread, NULL, write_states, checkpoints);
    if (!failure)
        return checkpoints;
    error_set(error, FAULT_RUN, "cannot start a thread to save the run: %s", strerror(failure));
    archive_free(&checkpoints->state);
    free(checkpoints);
    return NULL;
}

bool checkpoints_wait(Checkpoints *checkpoints, Error *error)
{
    pthread_mutex_lock(&checkpoints->lock);
    while (checkpoints->is_unwritten)
        pthread_cond_wait(&checkpoints->changed, &checkpoints->lock);
    pthread_mutex_unlock(&checkpoints->lock);
    if (checkpoints->error.fault)
        *error = checkpoints->error;
    return !checkpoints->error.fault;
}

void checkpoints_free(Checkpoints *checkpoints)
{
    if (!checkpoints)
        return;
    pthread_mutex_lock(&checkpoints->lock);
    checkpoints->is_closing = true;
    pthread_cond_broadcast(&checkpoints->changed);
    pthread_mutex_unlock(&checkpoints->lock);
    pthread_join(checkpoints->thread, NULL);
    pthread_mutex_destroy(&checkpoints->lock);
    pthread_cond_destroy(&checkpoints->changed);
    archive_free(&checkpoints->state);
    free(checkpoints);
}

const atomic_bool *checkpoints_due(const Checkpoints *checkpoints)
{
    return &checkpoints->is_due;
}

Archive *checkpoint_begin(Checkpoints *checkpoints, Error *error)
{
    if (!checkpoints_wait(checkpoints, error))
        return NULL;
    checkpoints->state.length = checkpoints->identity_length;
    return &checkpoints->state;
}

static double next_interval(Checkpoints *checkpoints)
{
    double pause = checkpoints->is_due ? calendar_seconds() - checkpoints->due_at : 0;
    double writing = (double)checkpoints->state.length / BYTES_PER_SECOND;
    double interval =
        fmax(checkpoints->planned_interval, fmin(pause / MOST_COST, LIMIT_FOR_PAUSES));
    checkpoints->planned_interval = fmin(2 * checkpoints->planned_interval, USUAL_INTERVAL);
    return fmax(interval, writing / MOST_COST);
}

void checkpoint_commit(Checkpoints *checkpoints)
{
    pthread_mutex_lock(&checkpoints->lock);
    checkpoints->draws_length = (uint64_t)lseek(checkpoints->file->fd, 0, SEEK_CUR);
    checkpoints->interval = next_interval(checkpoints);
    checkpoints->is_due = false;
    checkpoints->is_unwritten = true;
    pthread_cond_broadcast(&checkpoints->changed);
    pthread_mutex_unlock(&checkpoints->lock);
}
