/* The laws of the largest count (side +1) and of the smallest (side -1).
 *
 * Let E be the expected number of species beyond a limit, which is N times a binomial tail. The
 * counts are negatively associated (Joag-Dev and Proschan, 1983), so the chance that there is one
 * lies between 1 - exp(-E) and E. That picks the method:
 *
 *   E negligible, or no room for two beyond the limit   that chance is E itself
 *   E <= 0.11                                           that chance, by bounded_counts.h
 *   otherwise                                           its complement, by bounded_counts.h
 *
 * With two species, the complement is the middle of the binomial law.
 */
#include "distributions/extreme_count_law.h"

#include "distributions/bounded_counts.h"

#define LOG_NEGLIGIBLE (-34.0)
#define LOG_FEW (-2.2)

typedef struct {
    discrete_law base;
    draws sample;
    int side;
} extreme_law;

static log_value times_N(const draws *sample, log_value chance)
{
    if (!is_nothing(chance))
        add_log(&chance, sample->log_N);
    return chance;
}

static log_value expected_beyond(const draws *sample, int side, double limit)
{
    double counts = side > 0 ? sample->M.hi - limit : limit;
    return times_N(sample, ee_tail_sum(ee_log_binomial, sample, limit + side, side, counts));
}

/* How many draws all N species together could move before they are at the limit. */
static double room(const draws *sample, int side, double limit)
{
    return side * wide_subtract(wide_scale(sample->N, limit), sample->M).hi;
}

static log_value all_within(ee_isa isa, const draws *sample, int side, double limit)
{
    if (sample->N.hi > 2)
        return ee_bounded_counts(isa, sample, side, limit, WITHIN_LIMIT);
    double M = sample->M.hi, middle = floor(M / 2), largest = side > 0 ? limit : M - limit;
    log_value tie = 2 * middle == M ? ee_log_binomial(sample, middle) : LOG_ZERO;
    log_value leads = ee_tail_sum(ee_log_binomial, sample, middle + 1, 1, largest - middle);
    return ee_log_sum(tie, times_N(sample, leads));
}

/* Whether at most one species can be at `count` or beyond. */
static bool only_one_fits(const draws *sample, int side, double count)
{
    return side > 0 ? 2 * count > sample->M.hi : sample->N.hi == 2 && 2 * count < sample->M.hi;
}

/* An expected number of species, as the chance that there is one. */
static log_value as_chance(log_value expected, log_value rivals)
{
    expected.error += 2 * exp(rivals.log.hi);
    return expected;
}

/* Whether exp(-E), which bounds the chance that no species is beyond the limit, may stand as 0. */
static bool surely_underflows(const discrete_law *asked, log_value beyond)
{
    return !asked->needs_logs && beyond.log.hi > log(-LOG_UNDERFLOW);
}

tail ee_extreme_tail(const discrete_law *asked, const draws *sample, int side, double limit)
{
    if (room(sample, side, limit) < 0)
        return (tail){LOG_ZERO, false};
    if (sample->N.hi == 1 || (side > 0 ? limit >= sample->M.hi : limit <= 0))
        return (tail){LOG_ZERO, true};
    log_value beyond = expected_beyond(sample, side, limit);
    if (only_one_fits(sample, side, limit + side) && beyond.log.hi <= LOG_LARGE_TAIL)
        return (tail){beyond, true};
    if (beyond.log.hi < LOG_NEGLIGIBLE)
        return (tail){as_chance(beyond, beyond), true};
    if (beyond.log.hi <= LOG_FEW)
        return (tail){ee_bounded_counts(asked->isa, sample, side, limit, BEYOND_LIMIT), true};
    if (surely_underflows(asked, beyond))
        return (tail){LOG_ZERO, false};
    return (tail){all_within(asked->isa, sample, side, limit), false};
}

static tail small_tail(const void *self, double x)
{
    const extreme_law *law = self;
    tail found = ee_extreme_tail(&law->base, &law->sample, law->side, law->side > 0 ? x : x + 1);
    return (tail){found.chance, found.upper == (law->side > 0)};
}

static log_value point(const void *self, double x)
{
    const extreme_law *law = self;
    const draws *sample = &law->sample;
    ee_isa isa = law->base.isa;
    int side = law->side;
    log_value expected = times_N(sample, ee_log_binomial(sample, x));
    if (only_one_fits(sample, side, x))
        return expected;
    /* The binomial law falls from x on, so this bounds the rivals without a sum. */
    log_value most_rivals = expected;
    add_log(&most_rivals, sample->log_M);
    if (most_rivals.log.hi < LOG_NEGLIGIBLE && room(sample, side, x - side) >= 0)
        return as_chance(expected, most_rivals);
    log_value beyond = expected_beyond(sample, side, x), rivals = ee_log_sum(expected, beyond);
    if (surely_underflows(&law->base, beyond))
        return LOG_ZERO;
    if (room(sample, side, x - side) < 0)
        return all_within(isa, sample, side, x);
    if (rivals.log.hi < LOG_NEGLIGIBLE)
        return as_chance(expected, rivals);

    /* If two species are likely to share the count x, a difference of tails is safe instead. Close
     * to the mean count, the counts crowd at the limit, with N^2 / room species expected there. */
    double N = sample->N.hi;
    if (expected.log.hi > LOG_FEW || (rivals.log.hi > 0 && N * N > 0.02 * room(sample, side, x))) {
        tail upto = ee_extreme_tail(&law->base, sample, side, x);
        log_value within = upto.upper ? ee_log_complement(upto.chance) : upto.chance;
        log_value short_of = all_within(isa, sample, side, x - side);
        if (!(log_gap(short_of, within) > LOG_LARGE_TAIL))
            return log_difference(within, short_of);
    }
    return ee_bounded_counts(isa, sample, side, x, AT_LIMIT);
}

static bool set_up(discrete_law *base)
{
    extreme_law *law = (extreme_law *)base;
    double M = base->M.hi, N = base->N.hi;
    /* A point above 2^53 arrives rounded. Its chance is 0 anyway, but its logarithm is lost. */
    bool far_logs = base->needs_logs && law->side > 0 && base->origin.hi > EE_MAX_DRAWS;
    if (!fits_a_double(base->M) && (M < 0 || M > EE_MAX_COUNT * N || far_logs))
        return false;
    law->sample = ee_draws(base->M, base->N);
    /* The whole number next to M / N at which all counts can be within the limit. */
    double even = round(M / N) - law->side;
    while (room(&law->sample, law->side, even) < 0)
        even += law->side;
    base->low = law->side > 0 || N == 1 ? even : 0;
    base->high = law->side > 0 ? M : even;
    base->origin = widen(0);
    base->point = point;
    base->small_tail = small_tail;
    base->tails_are_cheap = N > 2;
    return true;
}

ee_status ee_max_count_points(ee_isa isa, ee_form form, const ee_points *points)
{
    extreme_law law = {.side = 1};
    return ee_law_points(&law.base, set_up, isa, form, NULL, points);
}

ee_status ee_min_count_points(ee_isa isa, ee_form form, const ee_points *points)
{
    extreme_law law = {.side = -1};
    return ee_law_points(&law.base, set_up, isa, form, NULL, points);
}
