/* The two ready-made loops over a reader's chunks. */
#include "table/reader.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/parallel.h"

bool reader_next(Reader *reader, Chunk *chunk, Error *error)
{
    if (!chunk->error.fault && reader_take(reader, chunk)) {
        reader_parse(reader, chunk);
        if (chunk->n_rows > 0)
            return true;
    }
    error->fault = FAULT_NONE;
    if (chunk->error.fault)
        *error = chunk->error;
    return false;
}

typedef struct {
    _Alignas(CACHE_LINE) Chunk chunk;
} Worker;

typedef struct {
    Reader *reader;
    const ChunkHandler *handler;
    void *context;
    Worker *worker;
    const Error *failure;
} Run;

static bool take(void *context, size_t task, size_t worker)
{
    (void)task;
    Run *run = context;
    return reader_take(run->reader, &run->worker[worker].chunk);
}

static void work(void *context, size_t task, size_t worker)
{
    (void)task;
    Run *run = context;
    Chunk *chunk = &run->worker[worker].chunk;
    reader_parse(run->reader, chunk);
    if (chunk->n_rows > 0 && run->handler->work)
        run->handler->work(run->context, chunk, worker);
}

static bool emit(void *context, size_t task, size_t worker)
{
    (void)task;
    Run *run = context;
    const Chunk *chunk = &run->worker[worker].chunk;
    bool wanted = chunk->n_rows == 0 || !run->handler->emit ||
                  run->handler->emit(run->context, chunk, worker);
    if (wanted && !chunk->error.fault)
        return true;
    if (wanted)
        run->failure = &chunk->error;
    reader_cancel(run->reader);
    return false;
}

bool reader_run(Reader *reader, size_t threads, const ChunkHandler *handler, void *context,
                Error *error)
{
    size_t n_workers = threads > 0 ? threads : 1;
    Run run = {reader, handler, context, memory_aligned(n_workers, sizeof(Worker)), NULL};
    parallel_pipeline(threads, &(Pipeline){take, work, emit}, &run);
    if (run.failure)
        *error = *run.failure;
    for (size_t i = 0; i < n_workers; i++)
        chunk_free(&run.worker[i].chunk);
    free(run.worker);
    return !run.failure;
}
