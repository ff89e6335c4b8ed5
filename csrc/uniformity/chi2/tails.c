/* Tails of the number of matching pairs, kept for reuse.
 *
 * Where repeats are few, a recurrence gives the tails that it can reach. Otherwise the body of the
 * law comes from one untilted inversion, whose absolute error of about 1e-14 serves tails down to
 * about 1e-4. Smaller tails come from a plan of tilted bands, first one shared by a short run of
 * scores, then one of their own, then a more careful one. Each step depends only on the law and the
 * score, so a value is the same whatever was asked before.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/compensated_sum.h"
#include "base/lanes.h"
#include "uniformity/chi2/pairs.h"
#include "uniformity/chi2/recurrence.h"

#define TABLE_DEPTH 760.0
#define CARE_LEVELS 2
/* Beyond this rate, even bounding a tail takes too long. */
#define MAX_BOUNDED_RATE 1e4
/* A body that costs more is worth trying to avoid by a bound. */
#define BOUND_SECONDS 0.05

/* The tails from `anchor` outwards. */
typedef struct {
    double anchor;
    int side, width, care;
    double seconds;
    ee_tail *tails;
} run;

/* The tails of the scores below `count`, on one side. */
typedef struct {
    int count;
    ee_tail *tails;
} first_tails;

struct ee_pairs_law {
    ee_isa isa;
    ee_null law;
    int reach;            /* of the recurrence */
    first_tails first[2]; /* lower, upper */
    bool has_grid;        /* the table and the body are made on first use */
    ee_cell_table table;
    ee_piece body;
    double *at_least, *at_most; /* the tails of the body, or NULL until needed */
    double body_error;
    ee_tail all; /* the probability of M draws, or 0 until needed */
    run *runs;   /* in the order of compare_runs */
    size_t run_count, run_capacity, bytes;
};

ee_pairs_law *ee_pairs_law_new(const ee_null *law, ee_isa isa)
{
    ee_pairs_law *pairs = calloc(1, sizeof *pairs);
    if (!pairs)
        return NULL;
    pairs->isa = isa;
    pairs->bytes = sizeof *pairs;
    pairs->law = *law;
    pairs->reach = ee_recurrence_reach(law);
    pairs->body.seconds = INFINITY;
    return pairs;
}

static ee_status fit_body(ee_pairs_law *pairs)
{
    const ee_null *law = &pairs->law;
    if (pairs->has_grid || law->rate > EE_MAX_UNIT_STRIDE_RATE)
        return EE_OK;
    if (ee_cell_table_init(&pairs->table, law, TABLE_DEPTH, 1) != EE_OK)
        return EE_NO_MEMORY;
    double *scratch = malloc((size_t)pairs->table.size * sizeof *scratch);
    if (!scratch) {
        ee_cell_table_free(&pairs->table);
        return EE_NO_MEMORY;
    }
    double depth = 38 + 0.5 * log(law->draws - law->least * law->cells);
    ee_band all = ee_band_up_to(pairs->table.size - 1);
    pairs->body = ee_piece_fit(&pairs->table, all, &(ee_tilt){0}, 0, depth, scratch);
    pairs->bytes += 4 * (size_t)pairs->table.size * sizeof(double);
    pairs->has_grid = true;
    free(scratch);
    return EE_OK;
}

void ee_pairs_law_free(ee_pairs_law *pairs)
{
    if (!pairs)
        return;
    for (size_t j = 0; j < pairs->run_count; j++)
        free(pairs->runs[j].tails);
    free(pairs->runs);
    free(pairs->at_least);
    free(pairs->first[0].tails);
    free(pairs->first[1].tails);
    ee_cell_table_free(&pairs->table);
    free(pairs);
}

size_t ee_pairs_law_bytes(const ee_pairs_law *pairs) { return pairs->bytes; }

/* Replaces each mass by the sum from it outwards.
 * The sums are compensated, as a run can be millions long. */
static void accumulate(double *mass, int64_t size, ee_side side)
{
    ee_sum sum = {0, 0};
    for (int64_t step = 0; step < size; step++) {
        int64_t j = side == EE_UPPER ? size - 1 - step : step;
        mass[j] = ee_sum_add(&sum, mass[j]);
    }
}

static ee_status invert(const ee_pairs_law *pairs, const ee_piece *piece, double *mass,
                        double *error, ee_watch *watch)
{
    return EE_DISPATCH(pairs->isa, ee_piece_invert)(&pairs->table, piece, mass, error, watch);
}

static ee_status fill_body(ee_pairs_law *pairs, ee_watch *watch)
{
    size_t size = (size_t)pairs->body.rows;
    double *tails = malloc(2 * size * sizeof *tails), error;
    if (!tails)
        return EE_NO_MEMORY;
    ee_status status = invert(pairs, &pairs->body, tails, &error, watch);
    if (status != EE_OK) {
        free(tails);
        return status;
    }
    memcpy(tails + size, tails, size * sizeof *tails);
    accumulate(tails, pairs->body.rows, EE_UPPER);
    accumulate(tails + size, pairs->body.rows, EE_LOWER);
    double total = tails[0];
    for (size_t j = 0; j < 2 * size; j++)
        tails[j] = fmin(1, fmax(0, tails[j] / total));
    pairs->at_least = tails;
    pairs->at_most = tails + size;
    pairs->body_error = error / total;
    pairs->bytes += 2 * size * sizeof *tails;
    return EE_OK;
}

static ee_tail body_tail(const ee_pairs_law *pairs, ee_side side, double score)
{
    double place = score - pairs->body.first_score, value;
    if (place < 0 || place >= (double)pairs->body.rows)
        value = (place < 0) == (side == EE_UPPER);
    else
        value = (side == EE_UPPER ? pairs->at_least : pairs->at_most)[(int64_t)place];
    return (ee_tail){value, pairs->body_error * (1 + value)};
}

/* Four rows fold the whole body onto four scores, whose sum is all that is wanted. */
static ee_status fill_total(ee_pairs_law *pairs, ee_watch *watch)
{
    ee_piece folded = pairs->body;
    folded.rows = 4;
    double mass[4], error;
    ee_status status = invert(pairs, &folded, mass, &error, watch);
    if (status == EE_OK) {
        double scale = exp(folded.tilt.log_mass), sum = mass[0] + mass[1] + mass[2] + mass[3];
        pairs->all = (ee_tail){scale * sum, scale * error};
    }
    return status;
}

static ee_status add_piece(const ee_pairs_law *pairs, const ee_piece *piece, run *target,
                           ee_watch *watch)
{
    double *mass = malloc((size_t)piece->rows * sizeof *mass), error;
    if (!mass)
        return EE_NO_MEMORY;
    ee_status status = invert(pairs, piece, mass, &error, watch);
    if (status == EE_OK) {
        double theta = piece->tilt.theta, start = target->anchor - piece->first_score;
        for (int64_t j = 0; j < piece->rows; j++) {
            double beyond = (double)j - start;
            mass[j] = target->side * beyond >= 0 ? mass[j] * exp(-theta * beyond) : 0;
        }
        accumulate(mass, piece->rows, target->side);

        double log_scale = ee_tilt_bound(&piece->tilt, target->anchor) - log(pairs->all.value);
        double scale = exp(log_scale), last = (double)piece->rows - 1;
        double relative = pairs->all.error / pairs->all.value +
                          ROUNDING * (piece->tilt.roundings + 2 * fabs(theta * target->anchor) +
                                      8 * fabs(log_scale) + 16);
        for (int step = 0; step < target->width; step++) {
            double place = start + target->side * step;
            bool past = target->side == EE_UPPER ? place > last : place < 0;
            double sum = past ? 0 : mass[(int64_t)fmin(fmax(place, 0), last)];
            target->tails[step].value += scale * sum;
            target->tails[step].error +=
                scale * (error * exp(-fabs(theta) * step) + relative * fabs(sum));
        }
    }
    free(mass);
    return status;
}

/* Leaves `target->tails` NULL unless it returns EE_OK. */
static ee_status fill_run(ee_pairs_law *pairs, run *target, double max_seconds, ee_watch *watch)
{
    ee_plan plan;
    ee_status status =
        ee_plan_tail(&pairs->table, target->side, target->anchor, target->care, &plan);
    target->seconds = plan.seconds;
    if (status == EE_OK && (plan.seconds > max_seconds || isinf(plan.seconds)))
        status = EE_TOO_LARGE;
    if (status == EE_OK && pairs->all.value == 0)
        status = fill_total(pairs, watch);
    if (status == EE_OK && !(target->tails = malloc((size_t)target->width * sizeof(ee_tail))))
        status = EE_NO_MEMORY;
    for (int step = 0; status == EE_OK && step < target->width; step++) {
        double neglected = exp(plan.log_rest) / pairs->all.value;
        target->tails[step] = (ee_tail){0, neglected + EE_UNDERFLOW_ERROR};
    }
    for (int j = 0; status == EE_OK && j < plan.count; j++)
        status = add_piece(pairs, &plan.pieces[j], target, watch);
    if (status != EE_OK) {
        free(target->tails);
        target->tails = NULL;
    }
    free(plan.pieces);
    return status;
}

static int compare_runs(const run *a, const run *b)
{
    if (a->anchor != b->anchor)
        return a->anchor < b->anchor ? -1 : 1;
    if (a->side != b->side)
        return a->side - b->side;
    return a->width != b->width ? a->width - b->width : a->care - b->care;
}

/* Completes `wanted` from the runs already known, or works it out and keeps it. */
static ee_status find_run(ee_pairs_law *pairs, run *wanted, double max_seconds, ee_watch *watch)
{
    size_t place = 0, end = pairs->run_count;
    while (place < end) {
        size_t middle = (place + end) / 2;
        int order = compare_runs(&pairs->runs[middle], wanted);
        if (order == 0) {
            *wanted = pairs->runs[middle];
            return wanted->seconds > max_seconds ? EE_TOO_LARGE : EE_OK;
        }
        if (order < 0)
            place = middle + 1;
        else
            end = middle;
    }
    if (pairs->run_count == pairs->run_capacity) {
        size_t capacity = 2 * pairs->run_capacity + 4;
        run *runs = realloc(pairs->runs, capacity * sizeof *runs);
        if (!runs)
            return EE_NO_MEMORY;
        pairs->runs = runs;
        pairs->run_capacity = capacity;
    }
    ee_status status = fill_run(pairs, wanted, max_seconds, watch);
    if (status == EE_OK) {
        run *slot = pairs->runs + place;
        memmove(slot + 1, slot, (pairs->run_count++ - place) * sizeof *slot);
        *slot = *wanted;
        pairs->bytes += 2 * sizeof *slot + (size_t)wanted->width * sizeof(ee_tail);
    }
    return status;
}

/* A bound alone settles this, however large the grids would be. */
static bool rounds_to_zero(const ee_pairs_law *pairs, ee_side side, double score)
{
    return pairs->table.expected && pairs->table.law.rate < MAX_BOUNDED_RATE &&
           ee_tail_underflows(&pairs->table, side, score);
}

static ee_status tail_by_recurrence(ee_pairs_law *pairs, ee_side side, int score, ee_watch *watch,
                                    ee_tail *tail)
{
    first_tails *first = &pairs->first[side == EE_UPPER];
    if (score >= first->count) {
        /* Scores come in ascending order, so the next few are found as well. */
        int count = (int)fmin(pairs->reach, 2 * score + 32);
        ee_tail *tails = realloc(first->tails, (size_t)count * sizeof *tails);
        if (!tails)
            return EE_NO_MEMORY;
        first->tails = tails;
        if (EE_DISPATCH(pairs->isa, ee_recurrence_tails)(&pairs->law, side, count, tails) != EE_OK)
            return EE_NO_MEMORY;
        pairs->bytes += (size_t)(count - first->count) * sizeof *tails;
        first->count = count;
        ee_watch_stops(watch, ee_recurrence_seconds(&pairs->law, count));
    }
    *tail = first->tails[score];
    return ee_keeps_promise(*tail) ? EE_OK : EE_INEXACT;
}

ee_status ee_pairs_tail(ee_pairs_law *pairs, ee_side side, double score, double max_seconds,
                        ee_watch *watch, ee_tail *tail, double *seconds)
{
    if (score < pairs->reach && ee_recurrence_seconds(&pairs->law, score) <= max_seconds) {
        ee_status status = tail_by_recurrence(pairs, side, (int)score, watch, tail);
        if (status != EE_INEXACT)
            return status;
    }
    if (fit_body(pairs) != EE_OK)
        return EE_NO_MEMORY;
    double deviation = sqrt(ee_tilt_spread(&pairs->body.tilt));
    double z = side * (score - pairs->body.tilt.mean) / deviation;
    *seconds = pairs->body.seconds;
    bool too_large = *seconds > max_seconds || isinf(*seconds);
    if ((too_large || *seconds > BOUND_SECONDS) && fabs(z) >= 38 &&
        rounds_to_zero(pairs, z > 0 ? side : -side, score)) {
        *tail = (ee_tail){z < 0, EE_UNDERFLOW_ERROR};
        return EE_OK;
    }
    if (too_large)
        return EE_TOO_LARGE;
    if (z < (side == EE_UPPER ? 12 : 5)) {
        ee_status status = pairs->at_least ? EE_OK : fill_body(pairs, watch);
        if (status != EE_OK)
            return status;
        *tail = body_tail(pairs, side, score);
        if (ee_keeps_promise(*tail))
            return EE_OK;
    }

    /* A shared run may miss the promise at its far end, so only cheap laws try one. */
    bool shares = side == EE_UPPER && pairs->body.seconds < 1e-3;
    int width = shares ? (int)fmin(EE_MAX_RUN, 1 + deviation) : 1;
    for (int attempt = width > 1 ? -1 : 0; attempt < CARE_LEVELS; attempt++) {
        run wanted = {.anchor = score, .side = side, .width = 1, .care = attempt};
        if (attempt < 0)
            wanted = (run){.anchor = score - fmod(score, width), .side = side, .width = width};
        ee_status status = find_run(pairs, &wanted, max_seconds, watch);
        *seconds = wanted.seconds;
        if (status != EE_OK)
            return status;
        *tail = wanted.tails[(int)(score - wanted.anchor)];
        tail->value = fmin(1, fmax(0, tail->value));
        if (ee_keeps_promise(*tail))
            return EE_OK;
    }
    return EE_INEXACT;
}
