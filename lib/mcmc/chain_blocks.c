/* The driver's second stage: drawing rows in blocks, on several threads, and emitting them in an
 * order that depends on neither the threads nor the pauses. */
#include <stdlib.h>

#include "base/parallel.h"
#include "mcmc/chain_driver.h"

/* Blocks start short, so that a slow chain soon shows its first rows. They double until they hold
 * BLOCK_VALUES, at which size their overhead is negligible and they still fit the cache. */
enum { FIRST_BLOCK_ROWS = 64, BLOCK_VALUES = 16384 };

static uint64_t fewer(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static size_t block_rows(const ChainDriver *driver, BlockPlace place)
{
    uint64_t usual = place.first_row > FIRST_BLOCK_ROWS ? place.first_row : FIRST_BLOCK_ROWS;
    uint64_t most = BLOCK_VALUES / (driver->chains->kernel->n_columns + 1) + 1;
    return fewer(fewer(usual, most), fewer(driver->goal, driver->plan->n_draws) - place.first_row);
}

static bool is_last_round(const ChainDriver *driver, BlockPlace place)
{
    return place.first_row + block_rows(driver, place) == driver->plan->n_draws;
}

static BlockPlace next_place(const ChainDriver *driver, BlockPlace place)
{
    if (++place.chain < driver->plan->n_chains)
        return place;
    return (BlockPlace){place.round + 1, place.first_row + block_rows(driver, place), 0};
}

static void reserve_rows(ChainBlock *block, size_t count)
{
    block->values = memory_resize(block->values, count, block->n_columns * sizeof(double));
    block->copies = memory_resize(block->copies, count, sizeof(size_t));
}

void pending_block_clear(PendingBlock *pending)
{
    ChainBlock block = pending->block;
    free(block.values);
    free(block.copies);
    *pending = (PendingBlock){.block = {block.chain, .n_columns = block.n_columns}};
}

void pending_block_archive(PendingBlock *pending, Archive *archive)
{
    ChainBlock *block = &pending->block;
    ARCHIVE(archive, pending->n_drawn);
    ARCHIVE(archive, pending->n_thinned);
    ARCHIVE(archive, pending->has_moved);
    ARCHIVE(archive, block->n_rows);
    if (archive->is_loading)
        reserve_rows(block, block->n_rows);
    ARCHIVE_ARRAY(archive, block->values, block->n_rows * block->n_columns);
    ARCHIVE_ARRAY(archive, block->copies, block->n_rows);
}

static PendingBlock *block_at(const ChainDriver *driver, BlockPlace place)
{
    PendingBlock *pending = &driver->chains[place.chain].pending[place.round % 2];
    pending->n_wanted = block_rows(driver, place);
    return pending;
}

static void add_row(Kernel *kernel, PendingBlock *pending)
{
    ChainBlock *block = &pending->block;
    if (pending->has_moved || block->n_rows == 0) {
        kernel->row(kernel, block->values + block->n_rows * block->n_columns);
        block->copies[block->n_rows++] = 0;
    }
    block->copies[block->n_rows - 1]++;
    pending->n_drawn++;
    pending->n_thinned = 0;
    pending->has_moved = false;
}

/* Draws what the block lacks, unless the chain fails or the run pauses. */
static void fill(const ChainDriver *driver, PendingBlock *pending)
{
    RunningChain *chain = &driver->chains[pending->block.chain];
    Kernel *kernel = chain->kernel;
    bool alive = chain->error.fault == FAULT_NONE;
    reserve_rows(&pending->block, pending->n_wanted);
    while (alive && pending->n_drawn < pending->n_wanted && !driver_must_pause(driver)) {
        MoveResult move = kernel->transition(kernel, chain->rng, &chain->error);
        alive = move != MOVE_FAILED;
        pending->has_moved |= move == MOVE_MADE;
        if (alive && ++pending->n_thinned == driver->plan->thin)
            add_row(kernel, pending);
    }
    pending->is_finished = !alive || pending->n_drawn == pending->n_wanted;
}

/* Blocks are taken in order, and each holds its chain's lock until it has been drawn. */
static bool take_block(void *context, size_t task, size_t worker)
{
    (void)task;
    ChainDriver *driver = context;
    BlockPlace place = driver->taken;
    if (block_rows(driver, place) == 0 ||
        (driver->holds_last_round && is_last_round(driver, place)))
        return false;
    driver->taken = next_place(driver, place);
    driver->in_hand[worker] = block_at(driver, place);
    pthread_mutex_lock(&driver->chains[place.chain].busy);
    return true;
}

/* The chain is unlocked before its rows are formatted, so another thread can draw its next
 * block. */
static void draw_block(void *context, size_t task, size_t worker)
{
    (void)task;
    ChainDriver *driver = context;
    PendingBlock *pending = driver->in_hand[worker];
    fill(driver, pending);
    pthread_mutex_unlock(&driver->chains[pending->block.chain].busy);
    if (pending->is_finished)
        driver->sink->format(driver->sink->context, &pending->block, worker);
}

static bool emit_block(void *context, size_t task, size_t worker)
{
    (void)task;
    ChainDriver *driver = context;
    const ChainSink *sink = driver->sink;
    PendingBlock *pending = driver->in_hand[worker];
    if (!pending->is_finished)
        return false;
    driver->is_cut_off = sink->emit && !sink->emit(sink->context, &pending->block, worker);
    if (driver->is_cut_off)
        return false;
    if (pending->n_drawn < pending->n_wanted)
        driver_record_failure(driver, pending->block.chain);
    driver_report_progress(driver, (double)pending->n_wanted * (double)driver->plan->thin, 0);
    driver->emitted = next_place(driver, driver->emitted);
    pending_block_clear(pending);
    return !driver_has_failed(driver);
}

static void fill_in_round(void *context, size_t chain, size_t worker)
{
    (void)worker;
    const ChainDriver *driver = context;
    BlockPlace place = driver->emitted;
    place.chain = chain;
    fill(driver, block_at(driver, place));
}

/* A longer run would have longer blocks in the last round, so the run is saved when that round has
 * been drawn and none of it emitted. If a pause may have cut the drawing short, the round is still
 * held.
 */
static void draw_last_round(ChainDriver *driver)
{
    parallel_for(driver->plan->threads, driver->plan->n_chains, fill_in_round, driver);
    driver->holds_last_round = driver_must_pause(driver);
}

ChainsOutcome driver_draw(ChainDriver *driver)
{
    static const Pipeline blocks = {take_block, draw_block, emit_block};
    const ChainPlan *plan = driver->plan;
    size_t most_pending = COUNT_OF(driver->chains->pending) * plan->n_chains;
    driver->taken = driver->emitted;
    parallel_pipeline(fewer(plan->threads, most_pending), &blocks, driver);
    if (driver->is_cut_off || driver_has_failed(driver))
        return CHAINS_ENDED;
    if (driver->holds_last_round && is_last_round(driver, driver->emitted)) {
        draw_last_round(driver);
        return CHAINS_PAUSED;
    }
    uint64_t n_rows = driver->emitted.first_row;
    return n_rows == plan->n_draws  ? CHAINS_ENDED
           : n_rows == driver->goal ? CHAINS_ARRIVED
                                    : CHAINS_PAUSED;
}
