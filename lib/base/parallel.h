/* Threads. Callers cut work into tasks by the job alone, never by the number of threads, which is
 * why -j cannot change a result. `worker` is below `threads`, and picks a thread's scratch space.
 * Call these from one thread at a time; a call from inside a task runs on that task's thread. */
#ifndef MC_BASE_PARALLEL_H
#define MC_BASE_PARALLEL_H

#include <stdbool.h>
#include <stddef.h>

enum { MAX_THREADS = 1024 };

/* The number of cores that this process may run on, or its CPU quota if that is less. It is from 1
 * to MAX_THREADS. */
size_t parallel_cores(void);

/* Runs tasks 0 to n_tasks - 1, in any order, on at most MAX_THREADS. Cheap enough to call every few
 * microseconds. */
void parallel_for(size_t threads, size_t n_tasks,
                  void (*run)(void *context, size_t task, size_t worker), void *context);

/* Threads of one's own, counting the caller. Unlike parallel_for(), team_for() uses them even from
 * inside a task, so that a chain can share out its rows. It needs at least one task. */
typedef struct Team Team;

Team *team_new(size_t threads);
void team_free(Team *team); /* accepts NULL */
void team_for(Team *team, size_t n_tasks, void (*run)(void *context, size_t task, size_t worker),
              void *context);

/* A stream of tasks. One worker takes a task, works on it and emits it. */
typedef struct {
    /* One at a time and in order. False when there is no such task. May be NULL, for no end. */
    bool (*take)(void *context, size_t task, size_t worker);
    /* On all threads at once. */
    void (*work)(void *context, size_t task, size_t worker);
    /* One at a time and in order, even while another worker waits in take. False ends the stream,
     * and no later task is emitted. */
    bool (*emit)(void *context, size_t task, size_t worker);
} Pipeline;

void parallel_pipeline(size_t threads, const Pipeline *pipeline, void *context);

#endif
