/* Slice sampling with stepping out and shrinkage: Neal (2003), Annals of Statistics 31, figures 3
 * and 5. Each lane goes through those stages at its own pace, one evaluation for all at a time. */
#include <math.h>

#include "sampler/gibbs/update.h"

enum { MOST_STEPS = 32, MOST_SHRINKS = 200 };

/* In warm-up a width moves by this share towards this multiple of the last jump. */
static const double LEARNING_RATE = 0.05, WIDTH_IN_JUMPS = 4;

/* Where a value that lies on its very bound is put on the line. */
static const double FARTHEST = 700;

/* How a point u of the line along which the slice is taken gives the value x. */
typedef enum {
    AS_IT_IS,
    WHOLE_PART, /* x = floor(u) */
    ABOVE,      /* x = lower + exp(u) */
    BELOW,      /* x = upper - exp(u) */
    BETWEEN,    /* x = lower + (upper - lower) inv_logit(u) */
    SHARE       /* the same, and a partner in a simplex has the rest of `upper` */
} Map;

typedef enum { STEPPING_LEFT, STEPPING_RIGHT, SHRINKING, FINISHED } Stage;

typedef struct {
    Map map;
    Stage stage;
    Bounds bounds;
    double *value, *partner; /* in the state */
    double old_value, old_partner;
    double start, width, level, left, right; /* on the line */
    double trial, log_jacobian;
    unsigned tries[FINISHED]; /* that each stage has left */
} Lane;

typedef struct {
    Update update;
    const Formula *bounds;
} Slice;

/* A bound on the far side of 0 says nothing of the scale, and a map through it would lose digits.
 */
static Map map_for(const Law *law, Bounds bounds)
{
    if (law_is_discrete(law))
        return WHOLE_PART;
    if (bounds.lower < 0 && bounds.upper > 0)
        return AS_IT_IS;
    return isinf(bounds.upper) ? ABOVE : isinf(bounds.lower) ? BELOW : BETWEEN;
}

static double log_jacobian(Map map, double u)
{
    if (map == AS_IT_IS || map == WHOLE_PART)
        return 0;
    return map == ABOVE || map == BELOW ? u : -fabs(u) - 2 * log1p(exp(-fabs(u)));
}

static double to_line(const Lane *lane, Rng *rng)
{
    double x = lane->old_value, above = x - lane->bounds.lower;
    double below = lane->map == SHARE ? lane->old_partner : lane->bounds.upper - x;
    if (lane->map == AS_IT_IS || lane->map == WHOLE_PART)
        return lane->map == AS_IT_IS ? x : x + rng_uniform(rng);
    double u = lane->map == ABOVE   ? log(above)
               : lane->map == BELOW ? log(below)
                                    : log(above) - log(below);
    return isfinite(u) ? u : u > 0 ? FARTHEST : -FARTHEST;
}

static double from_line(const Lane *lane, double u)
{
    double lower = lane->bounds.lower, upper = lane->bounds.upper;
    switch (lane->map) {
    case AS_IT_IS:
        return u;
    case WHOLE_PART:
        return floor(u);
    case ABOVE:
        return lower + exp(u);
    case BELOW:
        return upper - exp(u);
    default:
        return u < 0 ? lower + (upper - lower) / (1 + exp(-u))
                     : upper - (upper - lower) / (1 + exp(u));
    }
}

static void restore(const Lane *lane)
{
    *lane->value = lane->old_value;
    if (lane->partner)
        *lane->partner = lane->old_partner;
}

static bool is_inside(const Lane *lane)
{
    double x = *lane->value;
    if (lane->partner)
        return x > 0 && *lane->partner > 0;
    if (lane->map == WHOLE_PART)
        return x >= lane->bounds.lower && x <= lane->bounds.upper;
    return x > lane->bounds.lower && x < lane->bounds.upper;
}

/* Puts the lane's next point into the state. One outside the support is never evaluated. */
static void place_trial(Lane *lane, Rng *rng)
{
    while (lane->stage < FINISHED && !lane->tries[lane->stage])
        lane->stage++;
    if (lane->stage == FINISHED)
        return;
    lane->tries[lane->stage]--;
    lane->trial = lane->stage == STEPPING_LEFT ? lane->left
                  : lane->stage == STEPPING_RIGHT
                      ? lane->right
                      : lane->left + (lane->right - lane->left) * rng_uniform(rng);
    *lane->value = from_line(lane, lane->trial);
    if (lane->partner)
        *lane->partner = from_line(lane, -lane->trial);
    lane->log_jacobian = log_jacobian(lane->map, lane->trial);
    if (!is_inside(lane)) {
        lane->log_jacobian = -INFINITY;
        restore(lane);
    }
}

static void judge_trial(Lane *lane, double log_density)
{
    double height = log_density + lane->log_jacobian;
    bool in_slice = height >= lane->level && height > -INFINITY;
    if (lane->stage == SHRINKING && !in_slice) {
        *(lane->trial < lane->start ? &lane->left : &lane->right) = lane->trial;
        restore(lane);
    } else if (lane->stage == SHRINKING || !in_slice) {
        lane->stage++;
    } else if (lane->stage == STEPPING_LEFT) {
        lane->left -= lane->width;
    } else {
        lane->right += lane->width;
    }
}

/* A finite range of whole numbers is the first interval, which lets a far mode be found. */
static void begin(Lane *lane, Rng *rng, double log_density)
{
    lane->old_value = *lane->value;
    lane->old_partner = lane->partner ? *lane->partner : 0;
    lane->start = to_line(lane, rng);
    lane->level = log_density + log_jacobian(lane->map, lane->start) - rng_exponential(rng);
    lane->tries[SHRINKING] = MOST_SHRINKS;
    if (lane->map == WHOLE_PART && isfinite(lane->bounds.upper - lane->bounds.lower)) {
        lane->left = lane->bounds.lower;
        lane->right = lane->bounds.upper + 1;
        return;
    }
    lane->left = lane->start - lane->width * rng_uniform(rng);
    lane->right = lane->left + lane->width;
    lane->tries[STEPPING_LEFT] = (unsigned)rng_below(rng, MOST_STEPS);
    lane->tries[STEPPING_RIGHT] = MOST_STEPS - 1 - lane->tries[STEPPING_LEFT];
}

static void walk(Sweeper *sweeper, const Density *density, Lane *lanes, double *log_density)
{
    size_t n = density->n_lanes;
    sweeper_density(sweeper, density, log_density);
    for (size_t i = 0; i < n; i++)
        begin(&lanes[i], sweeper->rng, log_density[i]);
    for (;;) {
        bool all_finished = true;
        for (size_t i = 0; i < n; i++) {
            place_trial(&lanes[i], sweeper->rng);
            all_finished &= lanes[i].stage == FINISHED;
        }
        if (all_finished)
            return;
        sweeper_density(sweeper, density, log_density);
        for (size_t i = 0; i < n; i++)
            if (lanes[i].stage != FINISHED)
                judge_trial(&lanes[i], log_density[i]);
    }
}

/* Moves variable j. In a simplex it trades with another, chosen at random. */
static void slice_variable(const Slice *slice, const Batch *batch, size_t j, Sweeper *sweeper)
{
    size_t n = batch->n_lanes, size = batch->n_variables;
    size_t partner = size > 1 ? (j + 1 + rng_below(sweeper->rng, size - 1)) % size : j;
    Lane *lanes = sweeper_scratch(sweeper, n, sizeof(Lane) + sizeof(double));
    LaneBounds bounds = sweeper_bounds(sweeper, slice->bounds);
    for (size_t i = 0; i < n; i++) {
        Lane *lane = &lanes[i];
        size_t place = batch_place(batch, j, i);
        lane->value = &sweeper->state[place];
        lane->width = sweeper->memory[place] > 0 ? sweeper->memory[place] : 1;
        if (partner == j) {
            lane->bounds = bounds_at(bounds, i);
            lane->map = map_for(&batch->variable[j]->unknown->law, lane->bounds);
        } else {
            lane->partner = &sweeper->state[batch_place(batch, partner, i)];
            lane->bounds = (Bounds){0, *lane->value + *lane->partner};
            lane->map = SHARE;
        }
    }
    walk(sweeper, slice->update.density, lanes, (double *)(lanes + n));
    for (size_t i = 0; i < n && sweeper->is_warming_up; i++) {
        double wanted = WIDTH_IN_JUMPS * fabs(lanes[i].trial - lanes[i].start);
        if (isfinite(MOST_STEPS * wanted))
            sweeper->memory[batch_place(batch, j, i)] =
                lanes[i].width + LEARNING_RATE * (wanted - lanes[i].width);
    }
}

static Outcome run_slice(const Update *update, const Batch *batch, Sweeper *sweeper, Error *error)
{
    (void)error;
    for (size_t j = 0; j < batch->n_variables; j++)
        slice_variable((const Slice *)update, batch, j, sweeper);
    return UPDATE_DONE;
}

const Update *slice_update(Network *network, const Batch *batch, Blanket blanket)
{
    Slice *slice = ARENA_NEW(&network->graph->arena, Slice, 1);
    slice->update = (Update){.method = "slice sampling",
                             .run = run_slice,
                             .density = density_of(network, batch, blanket)};
    slice->bounds = bounds_of(network, batch->variable[0], batch->index);
    return &slice->update;
}
