#include "base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/cgroup.h"
#include "base/memory.h"
#include "base/platform.h"

/* Waking a sleeping thread takes longer than many tasks do, so a thread first yields in a loop. */
enum { YIELDS_BEFORE_SLEEP = 200 };

/* A number that only rises, and that threads can wait on. */
typedef struct {
    atomic_size_t value;
    pthread_mutex_t lock;
    pthread_cond_t changed;
} Counter;

#define COUNTER_AT_ZERO .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER

static void counter_raise(Counter *counter)
{
    pthread_mutex_lock(&counter->lock);
    counter->value++;
    pthread_cond_broadcast(&counter->changed);
    pthread_mutex_unlock(&counter->lock);
}

static void counter_await(Counter *counter, size_t value)
{
    for (int i = 0; i < YIELDS_BEFORE_SLEEP; i++) {
        if (counter->value >= value)
            return;
        sched_yield();
    }
    pthread_mutex_lock(&counter->lock);
    while (counter->value < value)
        pthread_cond_wait(&counter->changed, &counter->lock);
    pthread_mutex_unlock(&counter->lock);
}

size_t parallel_cores(void)
{
    size_t cores = platform_cores(), quota = cgroup_cores("");
    cores = cores < quota ? cores : quota;
    return cores < MAX_THREADS ? cores : MAX_THREADS;
}

/* Consecutive tasks that one worker starts on. It gets the same ones from job to job, and so finds
 * their data in its own cache. */
typedef struct {
    _Alignas(CACHE_LINE) atomic_size_t next;
    size_t end;
} Share;

typedef struct {
    Team *team;
    size_t worker;
    pthread_t thread;
} Helper;

/* A helper may join a job only while tasks are left. So on a busy machine the caller does not wait
 * for one that has not been given a core. */
static const size_t CLOSED = SIZE_MAX / 2;

/* The caller is worker 0, and the helpers start when they are first needed. */
struct Team {
    Counter started, finished; /* jobs, and helpers' parts in them */
    atomic_size_t n_joined; /* the helpers that have joined the job in hand, or CLOSED and more */
    size_t size, n_helpers;
    Helper *helper;
    Share *share;

    /* The job in hand. One with nothing to run dismisses the helpers. */
    size_t threads;
    void (*run)(void *context, size_t task, size_t worker);
    void *context;
};

static _Thread_local bool inside_task;

Team *team_new(size_t threads)
{
    Team *team = NEW(Team, 1);
    threads = threads < MAX_THREADS ? threads : MAX_THREADS;
    *team = (Team){.started = {COUNTER_AT_ZERO},
                   .finished = {COUNTER_AT_ZERO},
                   .n_joined = CLOSED,
                   .size = threads,
                   .helper = NEW(Helper, threads),
                   .share = memory_aligned(threads, sizeof(Share))};
    return team;
}

void team_free(Team *team)
{
    if (!team)
        return;
    team->run = NULL;
    team->n_joined = 0;
    counter_raise(&team->started);
    for (size_t k = 0; k < team->n_helpers; k++)
        pthread_join(team->helper[k].thread, NULL);
    free(team->helper);
    free(team->share);
    free(team);
}

/* Its own share, and then what is left of the others. */
static void run_tasks(Team *team, size_t worker)
{
    bool was_inside = inside_task;
    inside_task = true;
    for (size_t k = 0; k < team->threads; k++) {
        Share *share = &team->share[(worker + k) % team->threads];
        for (size_t task = share->next++; task < share->end; task = share->next++)
            team->run(team->context, task, worker);
    }
    inside_task = was_inside;
}

static void *help(void *context)
{
    const Helper *helper = context;
    Team *team = helper->team;
    for (size_t job = 0;;) {
        counter_await(&team->started, job + 1);
        job = team->started.value;
        if (team->n_joined++ >= CLOSED)
            continue;
        if (!team->run)
            return NULL;
        if (helper->worker < team->threads)
            run_tasks(team, helper->worker);
        counter_raise(&team->finished);
    }
}

/* If the system refuses a thread, the others do its share. */
static void start_helpers(Team *team, size_t wanted)
{
    for (; team->n_helpers < wanted; team->n_helpers++) {
        Helper *helper = &team->helper[team->n_helpers];
        *helper = (Helper){.team = team, .worker = team->n_helpers + 1};
        if (pthread_create(&helper->thread, NULL, help, helper) != 0)
            return;
    }
}

static void run_job(Team *team, size_t threads, size_t n_tasks,
                    void (*run)(void *context, size_t task, size_t worker), void *context)
{
    threads = threads < team->size ? threads : team->size;
    team->threads = threads < n_tasks ? threads : n_tasks;
    for (size_t k = 0; k < team->threads; k++) {
        team->share[k].next = k * n_tasks / team->threads;
        team->share[k].end = (k + 1) * n_tasks / team->threads;
    }
    team->run = run;
    team->context = context;
    start_helpers(team, team->threads - 1);
    size_t n_finished = team->finished.value;
    team->n_joined = 0;
    counter_raise(&team->started);
    run_tasks(team, 0);
    counter_await(&team->finished, n_finished + atomic_exchange(&team->n_joined, CLOSED));
}

void team_for(Team *team, size_t n_tasks, void (*run)(void *context, size_t task, size_t worker),
              void *context)
{
    run_job(team, team->size, n_tasks, run, context);
}

/* One team serves all calls, and lasts as long as the process. */
void parallel_for(size_t threads, size_t n_tasks,
                  void (*run)(void *context, size_t task, size_t worker), void *context)
{
    static Team *shared;
    if (threads <= 1 || n_tasks <= 1 || inside_task) {
        for (size_t task = 0; task < n_tasks; task++)
            run(context, task, 0);
        return;
    }
    shared = shared ? shared : team_new(MAX_THREADS);
    run_job(shared, threads, n_tasks, run, context);
}

typedef struct {
    const Pipeline *pipeline;
    void *context;
    pthread_mutex_t taking;
    size_t n_taken;
    bool exhausted;
    Counter emitted;
    atomic_bool stopped;
} PipelineRun;

static bool take_task(PipelineRun *run, size_t worker, size_t *task)
{
    const Pipeline *pipeline = run->pipeline;
    pthread_mutex_lock(&run->taking);
    *task = run->n_taken++;
    bool taken = !run->exhausted && !run->stopped &&
                 (!pipeline->take || pipeline->take(run->context, *task, worker));
    run->exhausted = !taken;
    pthread_mutex_unlock(&run->taking);
    return taken;
}

static void serve_stream(void *context, size_t unused, size_t worker)
{
    (void)unused;
    PipelineRun *run = context;
    size_t task = 0;
    while (take_task(run, worker, &task)) {
        run->pipeline->work(run->context, task, worker);
        counter_await(&run->emitted, task);
        if (!run->stopped && !run->pipeline->emit(run->context, task, worker))
            run->stopped = true;
        counter_raise(&run->emitted);
    }
}

void parallel_pipeline(size_t threads, const Pipeline *pipeline, void *context)
{
    PipelineRun run = {.pipeline = pipeline,
                       .context = context,
                       .taking = PTHREAD_MUTEX_INITIALIZER,
                       .emitted = {COUNTER_AT_ZERO}};
    parallel_for(threads, threads ? threads : 1, serve_stream, &run);
}
