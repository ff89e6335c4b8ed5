/* The six forms of a discrete law.
 *
 * Invariant: nothing small is ever the difference of two large numbers. A small tail is always
 * summed itself. Only a probability of at least 0.1 is taken from its complement, which is also
 * the one way to a logarithm that is close to 0.
 *
 * Tails at neighbouring points are running sums, which start from the outermost point on each side.
 */
#include "distributions/discrete_law.h"

#include "base/fpenv.h"
#include "distributions/contour.h"

/* Up to here a double holds a point and all its neighbours that count. */
#define LARGEST_PLAIN_POINT 0x1p52
/* Where a tail costs some twenty points, it pays to add those in a gap of this length. */
#define LONGEST_GAP 8
#define LOG_HALF (-0.6931471805599453)

static double plain(log_value chance)
{
    double value = exp(chance.log.hi);
    return value + value * chance.log.lo;
}

static bool underflows(log_value chance) { return chance.log.hi + chance.error < LOG_UNDERFLOW; }

static estimate direct(log_value chance, bool as_log)
{
    if (is_nothing(chance) || (!as_log && underflows(chance)))
        return (estimate){as_log ? -INFINITY : 0, 0};
    if (as_log)
        return (estimate){chance.log.hi, chance.error / fabs(chance.log.hi) + ROUNDING};
    double value = plain(chance);
    return (estimate){value > 1 ? 1 : value, chance.error + 4 * ROUNDING};
}

static estimate complement(log_value chance, bool as_log)
{
    if (is_nothing(chance) || underflows(chance))
        return (estimate){as_log ? 0 : 1, 0};
    double other = plain(chance), error = (chance.error + 4 * ROUNDING) / (1 - other);
    if (as_log)
        return (estimate){log1p(-other), error + 2 * ROUNDING};
    return (estimate){1 - other, other * error + ROUNDING};
}

tail ee_small_tail(const discrete_law *law, double x)
{
    if (x < law->low || x >= law->high)
        return (tail){LOG_ZERO, x >= law->high};
    return law->small_tail(law, x);
}

static tail sum_tail(const discrete_law *law, double x, bool upper, int stride)
{
    double first = upper ? x + 1 : x, step = upper ? 1 : -1;
    double count = upper ? law->high - x : x - law->low + 1;
    log_value sum = LOG_ZERO;
    for (int skipped = 0; skipped < stride; skipped++)
        sum = ee_log_sum(sum, ee_tail_sum(law->point, law, first + skipped * step, stride * step,
                                          ceil((count - skipped) / stride)));
    return (tail){sum, upper};
}

tail ee_summed_tail(const discrete_law *law, double x, bool upper, int stride)
{
    tail found = sum_tail(law, x, upper, stride);
    /* Near a point mass, a guess that is a few units out picks the large tail, and may overflow. */
    return found.chance.log.hi <= log(0.7) ? found : sum_tail(law, x, !upper, stride);
}

static estimate point_form(const discrete_law *law, double x, bool as_log)
{
    if (x < law->low || x > law->high)
        return direct(LOG_ZERO, as_log);
    if (law->low == law->high)
        return complement(LOG_ZERO, as_log);
    log_value chance = law->point(law, x);
    if (chance.log.hi > LOG_LARGE_TAIL) {
        tail below = ee_small_tail(law, x - 1), above = ee_small_tail(law, x);
        if (!below.upper && above.upper)
            return complement(ee_log_sum(below.chance, above.chance), as_log);
    }
    return direct(chance, as_log);
}

/* One call of ee_law_points. */
typedef struct {
    discrete_law *law;
    ee_form form;
    const double *i;
    const ee_points *points;
    ee_status worst;
} request;

static wide read_wide(const double *high, const double *rest, size_t at)
{
    return (wide){high[at], rest ? rest[at] : 0};
}

static double read_x(const request *call, size_t at)
{
    wide x = read_wide(call->points->x, call->points->x_rest, at);
    return wide_subtract(x, call->law->origin).hi;
}

static void write_status(request *call, size_t at, estimate result, ee_status status)
{
    call->points->value[at] = result.value;
    call->points->error[at] = result.error;
    call->worst = status > call->worst ? status : call->worst;
}

static void write_value(request *call, size_t at, estimate result)
{
    if (isnan(result.value) || !(result.error >= 0))
        result.error = INFINITY;
    write_status(call, at, result, result.error <= EE_PROBABILITY_TOLERANCE ? EE_OK : EE_INEXACT);
}

static void write_tail(request *call, size_t at, tail found)
{
    bool upper = call->form == EE_SF || call->form == EE_LOGSF, as_log = call->form >= EE_LOGPMF;
    write_value(call, at, (found.upper == upper ? direct : complement)(found.chance, as_log));
}

/* Carries a small tail inwards from `from` to `to`. */
static tail grow_tail(const discrete_law *law, tail found, double from, double to)
{
    double last = fmin(fmax(from, to), law->high);
    for (double x = fmax(fmin(from, to) + 1, law->low); x <= last; x++)
        found.chance = ee_log_sum(found.chance, law->point(law, x));
    return found;
}

/* Writes the tail `found` at `at`, and goes on towards `last` while the tail stays at most
 * `ceiling`. Returns the last position written. */
static size_t write_growing_tail(request *call, tail found, size_t at, size_t last, double ceiling)
{
    for (;;) {
        write_tail(call, at, found);
        if (at == last)
            return at;
        size_t next = at < last ? at + 1 : at - 1;
        double from = read_x(call, at), to = read_x(call, next);
        bool is_certain = found.upper ? to < call->law->low : to >= call->law->high;
        if (found.upper != (to < from) || is_certain)
            return at;
        found = grow_tail(call->law, found, from, to);
        if (!(found.chance.log.hi <= ceiling))
            return at;
        at = next;
    }
}

/* The tails at the positions `first` to `last`, whose points rise or fall in short steps. */
static void write_neighbouring_tails(request *call, size_t first, size_t last)
{
    const discrete_law *law = call->law;
    tail at_last = ee_small_tail(law, read_x(call, last));
    if (first < last) {
        /* If the other end grows a tail too, the two meet at the median. */
        bool meets = at_last.upper == (read_x(call, first) < read_x(call, last));
        first = 1 + write_growing_tail(call, ee_small_tail(law, read_x(call, first)), first,
                                       last - 1, meets ? LOG_HALF : LOG_LARGE_TAIL);
    }
    while ((last = write_growing_tail(call, at_last, last, first, LOG_LARGE_TAIL)) > first)
        at_last = ee_small_tail(law, read_x(call, --last));
}

/* The last position before `end` up to which the points go one way in short steps. */
static size_t last_neighbour(const request *call, size_t at, size_t end)
{
    const double *x = call->points->x;
    if (at + 1 == end)
        return at;
    double direction = x[at + 1] > x[at] ? 1 : -1;
    double longest = call->law->tails_are_cheap ? 1 : LONGEST_GAP;
    while (at + 1 < end && is_whole(direction * (x[at + 1] - x[at]), 1, longest))
        at++;
    return at;
}

static void write_points(request *call, size_t start, size_t end)
{
    bool is_pmf = call->form == EE_PMF || call->form == EE_LOGPMF;
    for (size_t at = start; at < end; at++) {
        if (is_pmf) {
            write_value(call, at, point_form(call->law, read_x(call, at), call->form == EE_LOGPMF));
        } else {
            size_t last = last_neighbour(call, at, end);
            write_neighbouring_tails(call, at, last);
            at = last;
        }
    }
}

/* False if an argument is not a whole number within the range of any law. */
static bool read_arguments(const request *call, size_t at, discrete_law *law)
{
    const ee_points *points = call->points;
    wide x = read_wide(points->x, points->x_rest, at);
    law->i = call->i ? call->i[at] : 0;
    law->M = read_wide(points->M, points->M_rest, at);
    law->N = read_wide(points->N, points->N_rest, at);
    law->origin = fabs(x.hi) <= LARGEST_PLAIN_POINT ? widen(0) : x;
    return is_whole(x.hi, -DBL_MAX, DBL_MAX) && is_whole(law->i, 0, DBL_MAX)
           && is_whole(law->M.hi, -EE_MAX_LAW_SPECIES, DBL_MAX)
           && is_whole(law->N.hi, 1, EE_MAX_LAW_SPECIES);
}

static bool same_wide(wide a, wide b) { return a.hi == b.hi && a.lo == b.lo; }

static bool has_same_law(const request *call, size_t at)
{
    const discrete_law *law = call->law;
    discrete_law other;
    return read_arguments(call, at, &other) && other.i == law->i && same_wide(other.M, law->M)
           && same_wide(other.N, law->N) && same_wide(other.origin, law->origin);
}

ee_status ee_law_points(discrete_law *law, law_setup setup, ee_isa isa, ee_form form,
                        const double *i, const ee_points *points)
{
    ee_fp_state saved = ee_fp_enter();
    request call = {law, form, i, points, EE_OK};
    *law = (discrete_law){.isa = ee_resolve_isa(isa), .needs_logs = form >= EE_LOGPMF};
    for (size_t start = 0, end; start < points->size; start = end) {
        bool valid = read_arguments(&call, start, law);
        for (end = start + 1; valid && end < points->size && has_same_law(&call, end);)
            end++;
        if (valid && setup(law))
            write_points(&call, start, end);
        else
            for (size_t at = start; at < end; at++)
                write_status(&call, at, (estimate){NAN, NAN}, EE_INVALID);
    }
    ee_fp_leave(saved);
    return call.worst;
}
