/* P(S = s) = C(N, s) M! / N^M [x^M] (e^x - 1)^s, for M and N up to 2^512.
 *
 * The logarithms of these factors cancel, so they are regrouped into terms that are no larger than
 * need be. With c = M - s repeats and u = N - s unseen species, P is
 *
 *   c <= s / 2     N! / (u! N^s)  M! / (s! M^c)  (M / N)^c  [x^c] ((e^x - 1) / x)^s
 *   more repeats   C(N, s) (s / N)^M  (1 - e^-r)^s Q / Poisson(M; s r).
 *
 * In the second, all draws fall on s given species, and then miss none of them. Q is the chance
 * that s positive Poisson(r) counts add up to M, at the rate r that centres their total.
 */
#include "distributions/distinct_law.h"

#include "distributions/contour.h"
#include "distributions/occupancy_coefficient.h"

#define MAX_NEWTON_STEPS 40
/* s e^(-M/s), the expected number missed, is negligible from e to minus this power. */
#define NONE_MISSED 42

/* The rate is (1 + stretch) M / s. Held so, it centres totals of far more than 2^106. */
typedef struct {
    double stretch, rate, odds; /* the odds of a count of 0 */
    double drift, drift_error, variance;
} saddle;

/* Newton's method on s r / (1 - e^-r) = M, which is stretch + e^-r = 0. */
static saddle find_saddle(double M, double seen)
{
    double load = M / seen;
    saddle found = {.stretch = -exp(1 / load - load)};
    for (int step = 1;; step++) {
        double rate = found.rate = load * (1 + found.stretch), missed = exp(-rate);
        double odds = found.odds = missed / (1 - missed), size = M * odds * (1 + rate);
        found.drift = M * (found.stretch + missed) * (1 + odds);
        found.drift_error = 8 * ROUNDING * size;
        found.variance = seen * (1 + odds) * rate * (1 - rate * odds);
        if (step == MAX_NEWTON_STEPS || ee_contour_centred(found.drift, found.variance, size))
            return found;
        found.stretch -= (1 + found.stretch) * (found.drift / found.variance);
    }
}

static estimate chance_of_total(ee_isa isa, double seen, saddle at)
{
    if (at.variance > NORMAL_VARIANCE)
        return ee_normal_chance(at.drift, at.drift_error, at.variance);
    double period = 16 * ceil((ee_contour_period(at.variance, 2) + fabs(at.drift)) / 16);
    contour path = {.count = seen, .drift = at.drift, .drift_error = at.drift_error,
                    .period = period, .nodes = period / 2, .stops_early = seen >= CONTOUR_MANY,
                    .poisson = {at.rate, at.rate, at.odds}};
    return EE_DISPATCH(isa, ee_contour_sum)(&path);
}

/* The chance that M draws on `seen` species miss none. */
static log_value none_missed(ee_isa isa, wide M, wide seen)
{
    if (seen.hi == 1 || M.hi / seen.hi > log(seen.hi) + NONE_MISSED)
        return LOG_ONE;
    saddle tilt = find_saddle(M.hi, seen.hi);
    wide mean = wide_multiply(M, exact_sum(1, tilt.stretch));
    log_value missed = {wide_negate(wide_divide(mean, seen)), 0};
    log_value total = ee_log_poisson(M, mean, wide_scale(M, -tilt.stretch));
    log_value result = log_product(log_power(ee_log_complement(missed), seen),
                                   log_reciprocal(total));
    estimate chance = chance_of_total(isa, seen.hi, tilt);
    multiply_by(&result, chance.value, chance.error);
    return result;
}

static log_value with_many_repeats(const discrete_law *law, census at)
{
    return log_product(ee_log_choose(law->N, at.seen, at.unseen, law->M),
                       none_missed(law->isa, law->M, at.seen));
}

static log_value with_few_repeats(const distinct_law *law, census at)
{
    wide M = law->base.M, N = law->base.N;
    log_value result = ee_log_falling_share(N, at.seen, at.unseen);
    if (at.repeats.hi == 0)
        return result;
    result = log_product(result, ee_log_falling_share(M, at.repeats, at.seen));
    add_log(&result, wide_multiply(at.repeats, law->log_load));
    excluded_count none = {0, widen(0)};
    return log_product(result, ee_occupancy_coefficient(law->base.isa, none, at.seen, at.repeats));
}

static log_value point(const void *self, double x)
{
    const distinct_law *law = self;
    wide step = widen(law->direction * x);
    census at = {wide_add(law->at_origin.seen, step), wide_subtract(law->at_origin.repeats, step),
                 wide_subtract(law->at_origin.unseen, step)};
    return at.repeats.hi <= at.seen.hi / 2 ? with_few_repeats(law, at)
                                           : with_many_repeats(&law->base, at);
}

/* The mean of S less its value at the origin, to a small part of the standard deviation. */
static double mean_from_origin(const distinct_law *law)
{
    double M = law->base.M.hi, N = law->base.N.hi, load = M / N;
    if (load > 1)
        return law->at_origin.unseen.hi - N * exp(M * log1p(-1 / N));
    double repeat_share = load < 1e-3 ? load * cubic(-load, 1 / 2., 1 / 6., 1 / 24., 1 / 120.)
                                      : 1 + expm1(-load) / load;
    return law->at_origin.repeats.hi - (M - 1) * repeat_share;
}

static tail small_tail(const void *self, double x)
{
    const distinct_law *law = self;
    return ee_summed_tail(&law->base, x, x + 0.5 >= law->direction * mean_from_origin(law), 1);
}

census ee_census_of_seen(const discrete_law *law, wide seen)
{
    return (census){seen, wide_subtract(law->M, seen), wide_subtract(law->N, seen)};
}

void ee_set_up_distinct(distinct_law *law, census at_origin, double direction)
{
    double down = wide_subtract(at_origin.seen, widen(law->base.M.hi > 0)).hi;
    double up = fmin(at_origin.repeats.hi, at_origin.unseen.hi);
    law->at_origin = at_origin;
    law->direction = direction;
    law->log_load = ee_precise_log(wide_divide(law->base.M, law->base.N));
    law->base.low = direction > 0 ? -down : -up;
    law->base.high = direction > 0 ? up : down;
    law->base.point = point;
    law->base.small_tail = small_tail;
}

static bool set_up_seen(discrete_law *law)
{
    ee_set_up_distinct((distinct_law *)law, ee_census_of_seen(law, law->origin), 1);
    return fits_a_double(law->M);
}

static bool set_up_collisions(discrete_law *law)
{
    wide seen = wide_subtract(law->M, law->origin);
    ee_set_up_distinct((distinct_law *)law,
                       (census){seen, law->origin, wide_subtract(law->N, seen)}, -1);
    /* Past 2^106, M and the collisions arrive rounded, and a small difference has no digits. */
    bool rounded_away = law->M.hi > 0x1p106 && fabs(seen.hi) < 0x1p-50 * law->M.hi;
    return law->M.hi >= 0 && law->M.hi <= EE_MAX_LAW_SPECIES && !rounded_away;
}

ee_status ee_distinct_points(ee_isa isa, ee_form form, const ee_points *points)
{
    distinct_law law;
    return ee_law_points(&law.base, set_up_seen, isa, form, NULL, points);
}

ee_status ee_collisions_points(ee_isa isa, ee_form form, const ee_points *points)
{
    distinct_law law;
    return ee_law_points(&law.base, set_up_collisions, isa, form, NULL, points);
}
