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
static bool await_state(Checkpoints *own)
{
    while (!own->is_unwritten && !own->is_closing) {
        struct timespec due = {(time_t)own->due_at, (long)(1e9 * fmod(own->due_at, 1))};
        if (own->is_due)
            pthread_cond_wait(&own->changed, &own->lock);
        else if (pthread_cond_timedwait(&own->changed, &own->lock, &due) == ETIMEDOUT)
            own->is_due = !own->is_unwritten;
    }
    return own->is_unwritten;
}

/* After a failure the next save is due at once, so that the run soon learns of it. */
static void *write_states(void *context)
{
    Checkpoints *own = context;
    pthread_mutex_lock(&own->lock);
    while (await_state(own)) {
        bool saved = draws_file_save_state(own->file, own->draws_length, &own->state, &own->error);
        own->due_at = calendar_seconds() + (saved ? own->interval : 0);
        own->is_unwritten = false;
        pthread_cond_broadcast(&own->changed);
    }
    pthread_mutex_unlock(&own->lock);
    return NULL;
}

Checkpoints *checkpoints_start(const DrawsFile *file, Error *error)
{
    Checkpoints *own = memory_aligned(1, sizeof *own);
    own->file = file;
    own->planned_interval = FIRST_INTERVAL;
    run_identity_save(file->cli, &own->state);
    own->identity_length = own->state.length;
    own->due_at = calendar_seconds() + FIRST_INTERVAL;
    pthread_mutex_init(&own->lock, NULL);
    pthread_cond_init(&own->changed, NULL);
    int failure = pthread_create(&own->thread, NULL, write_states, own);
    if (!failure)
        return own;
    error_set(error, FAULT_RUN, "cannot start a thread to save the run: %s", strerror(failure));
    archive_free(&own->state);
    free(own);
    return NULL;
}

bool checkpoints_wait(Checkpoints *own, Error *error)
{
    pthread_mutex_lock(&own->lock);
    while (own->is_unwritten)
        pthread_cond_wait(&own->changed, &own->lock);
    pthread_mutex_unlock(&own->lock);
    if (own->error.fault)
        *error = own->error;
    return !own->error.fault;
}

void checkpoints_free(Checkpoints *own)
{
    if (!own)
        return;
    pthread_mutex_lock(&own->lock);
    own->is_closing = true;
    pthread_cond_broadcast(&own->changed);
    pthread_mutex_unlock(&own->lock);
    pthread_join(own->thread, NULL);
    pthread_mutex_destroy(&own->lock);
    pthread_cond_destroy(&own->changed);
    archive_free(&own->state);
    free(own);
}

const atomic_bool *checkpoints_due(const Checkpoints *own)
{
    return &own->is_due;
}

Archive *checkpoint_begin(Checkpoints *own, Error *error)
{
    if (!checkpoints_wait(own, error))
        return NULL;
    own->state.length = own->identity_length;
    return &own->state;
}

static double next_interval(Checkpoints *own)
{
    double pause = own->is_due ? calendar_seconds() - own->due_at : 0;
    double writing = (double)own->state.length / BYTES_PER_SECOND;
    double interval = fmax(own->planned_interval, fmin(pause / MOST_COST, LIMIT_FOR_PAUSES));
    own->planned_interval = fmin(2 * own->planned_interval, USUAL_INTERVAL);
    return fmax(interval, writing / MOST_COST);
}

void checkpoint_commit(Checkpoints *own)
{
    pthread_mutex_lock(&own->lock);
    own->draws_length = (uint64_t)lseek(own->file->fd, 0, SEEK_CUR);
    own->interval = next_interval(own);
    own->is_due = false;
    own->is_unwritten = true;
    pthread_cond_broadcast(&own->changed);
    pthread_mutex_unlock(&own->lock);
}
