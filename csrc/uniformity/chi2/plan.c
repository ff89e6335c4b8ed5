/* Chooses the tilts for a tail of the number of matching pairs.
 *
 * A Fourier sum is accurate relative to the Chernoff bound of its tilt, so that bound must be near
 * the tail itself. For a lower tail one tilt will do. An upper tail is carried by one large count,
 * and no single tilt centres on it (compare Fuk and Nagaev, 1971). It is therefore split by the
 * largest count into bands, each halved until its own bound is near the best bound of any narrow
 * band, or is negligible.
 */
#include <math.h>
#include <stdlib.h>

#include "uniformity/chi2/pairs.h"

#define SEARCH_TOLERANCE 0.02
#define LOG_UNDERFLOW (-750.0)
/* Below this cost, looking for a cheaper split takes longer than it saves. */
#define CHEAP_SECONDS 0.01

typedef struct {
    const ee_cell_table *table;
    ee_side side;
    double score;
    int narrowest;    /* bands of this width are not split */
    double log_scale; /* the largest bound of a narrow band */
    double allowance; /* how far above that the log bound of a piece may lie */
    double depth;     /* how far below it a part may be neglected */
    double *scratch;
    ee_plan *plan;
} planner;

static ee_tilt saddle_of(const planner *p, const ee_band *band, double negligible)
{
    return ee_tilt_saddle(p->table, band, p->side, p->score, negligible, SEARCH_TOLERANCE);
}

/* Halves the range of the largest count, unless it is narrow. */
static bool split(const planner *p, const ee_band *band, ee_band halves[2])
{
    bool has_high = ee_has_high(band);
    ee_range top = has_high ? band->high : (ee_range){p->table->base_index + 1, band->low.last};
    if (p->side == EE_LOWER || ee_range_size(top) <= p->narrowest)
        return false;
    int middle = (top.first + top.last) / 2;
    halves[0] = has_high ? (ee_band){band->low, {top.first, middle}} : ee_band_up_to(middle);
    halves[1] = (ee_band){{0, middle}, {middle + 1, top.last}};
    return true;
}

/* Branch and bound for the largest bound of a narrow band, to within a factor e. */
static void find_scale(planner *p, const ee_band *band, double bound, double enough)
{
    ee_band halves[2];
    if (bound <= p->log_scale + 1 || p->log_scale > enough)
        return;
    if (!split(p, band, halves)) {
        p->log_scale = bound;
        return;
    }
    double bounds[2];
    for (int half = 0; half < 2; half++) {
        ee_tilt tilt = saddle_of(p, &halves[half], p->log_scale);
        bounds[half] = ee_tilt_bound(&tilt, p->score);
    }
    int larger = bounds[1] > bounds[0];
    find_scale(p, &halves[larger], bounds[larger], enough);
    find_scale(p, &halves[!larger], bounds[!larger], enough);
}

/* The weakest tilt whose bound is near `target`. At the saddle itself a second large count is
 * common, which would widen the grid many times. */
static ee_tilt weakened(const planner *p, const ee_band *band, const ee_tilt *saddle, double target)
{
    ee_tilt tilt = {0};
    double theta = 0;
    for (int iteration = 0; iteration < 20 && theta >= 0 && theta < saddle->theta; iteration++) {
        tilt = ee_tilt_centred(p->table, band, &tilt, theta, SEARCH_TOLERANCE);
        double excess = ee_tilt_bound(&tilt, p->score) - target;
        if (excess < 0.25)
            return tilt;
        theta += excess / (p->score - tilt.mean);
    }
    return *saddle;
}

static double log_sum(double a, double b)
{
    double top = fmax(a, b);
    return top == -INFINITY ? top : top + log1p(exp(-fabs(a - b)));
}

/* Adds pieces for `band` to the plan, or gives up once the plan costs over `max_seconds`. */
static void cover(planner *p, const ee_band *band, double max_seconds)
{
    ee_plan *plan = p->plan;
    double negligible = p->log_scale - p->depth;
    ee_tilt tilt = saddle_of(p, band, negligible);
    double bound = ee_tilt_bound(&tilt, p->score);
    if (bound < negligible + 1) {
        plan->log_rest = log_sum(plan->log_rest, bound);
        return;
    }

    ee_band halves[2];
    bool splits = split(p, band, halves), usable = !splits || bound <= p->log_scale + p->allowance;
    ee_piece piece = {.seconds = INFINITY};
    if (usable) {
        double target = fmax(bound + 0.5, p->log_scale + p->allowance - 3);
        tilt = weakened(p, band, &tilt, target);
        double depth = ee_tilt_bound(&tilt, p->score) - negligible;
        piece = ee_piece_fit(p->table, *band, &tilt, ceil(p->score), depth, p->scratch);
    }
    if (splits && piece.seconds > CHEAP_SECONDS) {
        ee_plan before = *plan;
        double limit = fmin(max_seconds, plan->seconds + piece.seconds);
        for (int half = 0; half < 2 && plan->seconds < limit; half++)
            cover(p, &halves[half], limit);
        if (plan->seconds < limit || !usable)
            return;
        *plan = before;
    }
    plan->pieces[plan->count++] = piece;
    plan->seconds += piece.seconds;
}

static ee_band possible_counts(const ee_cell_table *table)
{
    return ee_band_up_to((int)fmin(table->size - 1, ee_largest_count(&table->law) - table->first));
}

/* A planner that has found the scale of its tail, or has stopped at one above `enough`. */
static planner planner_for(const ee_cell_table *table, ee_side side, double score, int care,
                           double enough)
{
    const ee_null *law = &table->law;
    planner p = {
        .table = table,
        .side = side,
        /* Half a step inside the tail, the saddle is finite even for the most extreme sample. */
        .score = score - 0.5 * side,
        .narrowest = 1 + (int)(sqrt(law->rate) / (2 + 2 * care)),
        .log_scale = LOG_UNDERFLOW,
        .allowance = care ? 1 : 6,
        .depth = 38 + 6 * care + 0.5 * log(law->draws - law->least * law->cells),
    };
    ee_band all = possible_counts(table);
    ee_tilt tilt = saddle_of(&p, &all, LOG_UNDERFLOW);
    find_scale(&p, &all, ee_tilt_bound(&tilt, p.score), enough);
    return p;
}

bool ee_tail_underflows(const ee_cell_table *table, ee_side side, double score)
{
    return planner_for(table, side, score, 0, LOG_UNDERFLOW).log_scale == LOG_UNDERFLOW;
}

ee_status ee_plan_tail(const ee_cell_table *table, ee_side side, double score, int care,
                       ee_plan *plan)
{
    planner p = planner_for(table, side, score, care, INFINITY);
    size_t most_pieces = 2 * (size_t)(table->size / p.narrowest) + 2;
    *plan = (ee_plan){.pieces = malloc(most_pieces * sizeof(ee_piece)), .log_rest = -INFINITY};
    p.plan = plan;
    p.scratch = malloc((size_t)table->size * sizeof(double));
    ee_status status = p.scratch && plan->pieces ? EE_OK : EE_NO_MEMORY;
    ee_band all = possible_counts(table);
    if (status == EE_OK && p.log_scale > LOG_UNDERFLOW)
        cover(&p, &all, INFINITY);
    free(p.scratch);
    return status;
}
