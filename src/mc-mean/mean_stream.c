#include "mc-mean/mean_stream.h"

#include <math.h>
#include <string.h>

#include "base/array.h"
#include "base/simd.h"
#include "stats/weights.h"

/* Weights may rise this far, in logs, above their unit before all sums move to a new one. */
enum { HEADROOM = 20 };

enum { FEWEST_FOR_VECTORS = 16 }; /* rows */

MeanStream stream_new(MeanKind kind, size_t n_variables, size_t most_rows, RowGrouping grouping)
{
    MeanStream stream = {.n_variables = n_variables, .log_scale = -INFINITY};
    Arena *arena = &stream.arena;
    stream.variable = ARENA_NEW(arena, StreamVariable, n_variables);
    for (size_t v = 0; v < n_variables; v++)
        stream.variable[v] = (StreamVariable){
            .totals.kind = kind, .tails = tails_new(arena, n_variables), .is_indicator = true};
    stream.series = grouping != ROWS_IN_CHAINS ? batch_means_new(n_variables) : NULL;
    stream.chains = grouping != ROWS_IN_SERIES ? batch_means_new(n_variables) : NULL;
    stream.chained = grouping == ROWS_IN_CHAINS;
    stream.keeps_serial = stream.series != NULL;
    stream.weight_tails = tails_new(arena, 1);
    stream.weight = ARENA_NEW(arena, double, 3 * most_rows);
    stream.term = stream.weight + most_rows;
    stream.term_weight = stream.term + most_rows;
    return stream;
}

void stream_free(MeanStream *stream)
{
    batch_means_free(stream->series);
    batch_means_free(stream->chains);
    arena_free(&stream->arena);
}

static void rescale(MeanStream *stream, double log_scale)
{
    double log_factor = stream->log_scale - log_scale, factor = exp(log_factor);
    stream->log_scale = log_scale;
    tails_scale(&stream->weight_tails, factor);
    for (size_t v = 0; v < stream->n_variables; v++) {
        StreamVariable *own = &stream->variable[v];
        tails_scale(&own->tails, factor);
        moments_scale_values(&own->sizes, log_factor);
        own->serial.unit *= factor;
        double weight_factor = own->totals.kind == MEAN_WEIGHTED ? factor : 1;
        if (stream->series)
            batch_means_scale(stream->series, v, factor, weight_factor);
        if (stream->chains)
            batch_means_scale(stream->chains, v, factor, weight_factor);
    }
}

static double log_unit(const MeanStream *stream)
{
    return stream->log_scale > -INFINITY ? stream->log_scale : 0;
}

static void weigh(MeanStream *stream, const double *log_weight, size_t n)
{
    double largest = array_max(n, log_weight);
    if (largest > stream->log_scale + HEADROOM)
        rescale(stream, largest);
    scale_weights(log_weight, n, log_unit(stream), stream->weight);
    tails_add(&stream->weight_tails, stream->weight, n);
}

/* What row i, of weight w, adds to the sum: x, w x or w. */
static double term_of(MeanKind kind, const double *x, size_t i, double w)
{
    return w == 0 ? 0 : kind == MEAN_LOG_Z ? w : kind == MEAN_WEIGHTED ? x[i] : w * x[i];
}

/* Gathers the finite terms of a variable's sum, and returns how many there are. */
static size_t gather_terms(MeanStream *stream, Totals *totals, const double *x, size_t n_rows)
{
    if (totals->kind == MEAN_PLAIN && isfinite(array_sum(n_rows, x))) {
        memcpy(stream->term, x, n_rows * sizeof *x);
        return n_rows;
    }
    size_t n = 0;
    for (size_t i = 0; i < n_rows; i++) {
        double w = stream->weight[i], term = term_of(totals->kind, x, i, w);
        if (isfinite(term)) {
            stream->term[n] = term;
            stream->term_weight[n++] = w;
        } else if (isinf(term)) {
            totals->infinite += term;
            totals->n++;
        }
    }
    return n;
}

static bool are_indicators(const double *x, const double *w, size_t n)
{
    for (size_t i = 0; i < n; i++)
        if (x[i] != 0 && x[i] != 1 && !isnan(x[i]) && w[i] > 0)
            return false;
    return true;
}

/* The mean of the terms so far, in the stream's unit of weight. */
static double mean_term(const MeanStream *stream, const Totals *totals)
{
    if (totals->kind == MEAN_PLAIN || totals->kind == MEAN_WEIGHTED)
        return moments_mean(totals->moments);
    Totals rescaled = *totals;
    totals_rescale(&rescaled, log_unit(stream));
    return moments_mean(rescaled.moments);
}

/* Overwrites the terms. */
static void add_sizes(StreamVariable *own, double *term, size_t n)
{
    for (size_t i = 0; i < n; i++)
        term[i] = fabs(term[i]);
    moments_merge(&own->sizes, moments_of(term, n));
}

static void add_variable(MeanStream *stream, size_t v, const DrawBlock *block)
{
    StreamVariable *own = &stream->variable[v];
    size_t n = gather_terms(stream, &own->totals, block->values[v], block->n_rows);
    if (n == 0)
        return;
    double *term = stream->term, *weight = stream->term_weight;
    totals_add(&own->totals, term, weight, n, log_unit(stream));
    if (!block->log_weight && own->tails.n_seen == 0)
        own->origin = term[0];
    own->is_indicator = own->is_indicator && own->totals.kind != MEAN_LOG_Z &&
                        are_indicators(block->values[v], stream->weight, block->n_rows);
    bool weighted = own->totals.kind == MEAN_WEIGHTED;
    if (stream->keeps_serial)
        serial_add(&own->serial, term, weighted ? weight : NULL, n,
                   mean_term(stream, &own->totals));
    for (size_t i = 0; weighted && i < n; i++)
        term[i] *= weight[i];
    tails_add(&own->tails, term, n);
    if (block->log_weight)
        add_sizes(own, term, n);
}

/* The sums of n unweighted values. */
VECTORISED_RETURNING(BatchSum, sum_plain, (const double *x, size_t n, double origin),
                     (x, n, origin))
{
    double sum = 0, count = 0;
    SIMD_SUM(sum, count)
    for (size_t i = 0; i < n; i++) {
        sum += fabs(x[i]) < INFINITY ? x[i] - origin : 0;
        count += fabs(x[i]) < INFINITY ? 1 : 0;
    }
    return (BatchSum){sum, count};
}

/* A variable's sums over the rows from `first` up to `end`. */
INLINE BatchSum sum_rows(const StreamVariable *own, const double *x, const double *w, size_t first,
                         size_t end)
{
    if (own->totals.kind == MEAN_PLAIN && end - first >= FEWEST_FOR_VECTORS)
        return sum_plain(x + first, end - first, own->origin);
    BatchSum sums = {0};
    for (size_t row = first; row < end; row++) {
        double term = term_of(own->totals.kind, x, row, w[row]);
        double weight = own->totals.kind == MEAN_WEIGHTED ? w[row] : 1;
        if (isfinite(term)) {
            sums.sum += weight * (term - own->origin);
            sums.weight += weight;
        }
    }
    return sums;
}

/* Adds the rows from `first` up to `end`, which are of one chain. */
static void add_to_batches(const MeanStream *stream, BatchMeans *batches, uint64_t key,
                           const DrawBlock *block, size_t first, size_t end)
{
    for (size_t n; (n = end - first) > 0; first += n) {
        BatchSum *batch = batch_means_next(batches, key, &n);
        for (size_t v = 0; v < stream->n_variables; v++) {
            BatchSum sums =
                sum_rows(&stream->variable[v], block->values[v], stream->weight, first, first + n);
            batch[v].sum += sums.sum;
            batch[v].weight += sums.weight;
        }
    }
}

void stream_add(MeanStream *stream, const DrawBlock *block)
{
    if (block->log_weight)
        weigh(stream, block->log_weight, block->n_rows);
    else
        array_fill(block->n_rows, 1, stream->weight);
    for (size_t v = 0; v < stream->n_variables; v++)
        add_variable(stream, v, block);
    if (stream->series)
        add_to_batches(stream, stream->series, 0, block, 0, block->n_rows);
    for (size_t first = 0, end = 1; stream->chains && first < block->n_rows; first = end++) {
        while (end < block->n_rows && block->chain[end] == block->chain[first])
            end++;
        add_to_batches(stream, stream->chains, block->chain[first], block, first, end);
    }
    stream->n_rows += block->n_rows;
}

Estimate stream_estimate(const MeanStream *stream, size_t variable)
{
    const StreamVariable *own = &stream->variable[variable];
    double log_scale = log_unit(stream);
    Estimate estimate =
        stream->chained
            ? batch_means_estimate(stream->chains, variable, own->totals, log_scale, own->origin)
            : batch_means_estimate_series(stream->series, variable, own->totals, log_scale,
                                          own->origin, &own->serial);
    estimate.is_probability = own->is_indicator;
    return estimate;
}

double stream_heavy_terms(const MeanStream *stream, size_t variable, const Estimate *estimate)
{
    const StreamVariable *own = &stream->variable[variable];
    double inflation = estimate->se / totals_estimate(&own->totals).se;
    return tails_alarming_shape(&own->tails, inflation * inflation);
}
