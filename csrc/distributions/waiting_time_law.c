/* The law of the number of draws T until S species are each drawn m times.
 *
 * Call a species frequent once it has m draws. T <= k says that k draws make S or more frequent.
 * T = k says that the species of draw k came m - 1 times before, and that the other k - m draws
 * made exactly S - 1 of the other N - 1 species frequent. The number of frequent species has the
 * law of distinct_law.h for m = 1. Otherwise, that none or all are frequent is a question about an
 * extreme count, and any number between is a split of bounded_counts.h.
 */
#include "distributions/bounded_counts.h"
#include "distributions/distinct_law.h"
#include "distributions/extreme_count_law.h"
#include "distributions/poisson_part.h"

/* Its points are T - S m, and base.i is m. */
typedef struct {
    discrete_law base;
    wide wanted, unwanted; /* S and N - S */
} waiting_law;

/* The number of frequent species. */
typedef struct {
    discrete_law base;
    draws sample;
} frequent_law;

static wide plus(wide a, double b) { return wide_add(a, widen(b)); }

static wide draws_at(const waiting_law *law, double x)
{
    return wide_add(wide_scale(law->wanted, law->base.i), plus(law->base.origin, x));
}

/* The law of the species seen in `fewer` draws less than T, with S - 1 at its origin. */
static distinct_law seen_before(const waiting_law *law, double x, double fewer)
{
    distinct_law seen = {.base = {.isa = law->base.isa, .M = plus(draws_at(law, x), -fewer),
                                  .N = law->base.N}};
    wide repeats = plus(plus(law->base.origin, x), 1 - fewer);
    ee_set_up_distinct(&seen, (census){plus(law->wanted, -1), repeats, plus(law->unwanted, 1)}, 1);
    return seen;
}

static log_value point_once(const void *self, double x)
{
    const waiting_law *law = self;
    distinct_law seen = seen_before(law, x, 1);
    log_value chance = seen.base.point(&seen, 0);
    add_log(&chance, ee_precise_log(wide_divide(plus(law->unwanted, 1), law->base.N)));
    return chance;
}

static tail opposite(tail found) { return (tail){found.chance, !found.upper}; }

static tail small_tail_once(const void *self, double x)
{
    distinct_law seen = seen_before(self, x, 0);
    return opposite(ee_small_tail(&seen.base, 0));
}

static log_value chance_of_split(const discrete_law *asked, const draws *sample, wide frequent,
                                 wide rare)
{
    double times = asked->i;
    if (frequent.hi > 0 && rare.hi > 0)
        return ee_split_counts(asked->isa, sample, times, frequent.hi, rare, 0);
    tail found = rare.hi > 0 ? ee_extreme_tail(asked, sample, 1, times - 1)
                             : ee_extreme_tail(asked, sample, -1, times);
    return found.upper ? ee_log_complement(found.chance) : found.chance;
}

static log_value frequent_point(const void *self, double x)
{
    const frequent_law *law = self;
    return chance_of_split(&law->base, &law->sample, widen(x), plus(law->sample.N, -x));
}

static log_value point(const void *self, double x)
{
    const waiting_law *law = self;
    wide M = draws_at(law, x), N = law->base.N;
    draws before = ee_draws(plus(M, -1), N), others = ee_draws(plus(M, -law->base.i), plus(N, -1));
    log_value rest = chance_of_split(&law->base, &others, plus(law->wanted, -1), law->unwanted);
    return is_nothing(rest) ? rest : log_product(rest, ee_log_binomial(&before, law->base.i - 1));
}

static tail small_tail(const void *self, double x)
{
    const waiting_law *law = self;
    draws sample = ee_draws(draws_at(law, x), law->base.N);
    double times = law->base.i, S = law->wanted.hi, N = law->base.N.hi;
    if (S == 1)
        return opposite(ee_extreme_tail(&law->base, &sample, 1, times - 1));
    if (law->unwanted.hi == 0)
        return ee_extreme_tail(&law->base, &sample, -1, times);

    /* Independent Poisson counts tell which tail is the small one. */
    log_value share = ee_poisson_mass((count_range){times, 1, true}, widen(sample.M.hi / N));
    bool upper = S - 0.5 >= N * exp(share.log.hi);
    if (fmax(S, N - S + 1) < CONTOUR_MANY) {
        double first = upper ? S : S - 1;
        log_value all = ee_split_counts(law->base.isa, &sample, times, first, widen(N - first),
                                        upper ? 1 : -1);
        if (all.log.hi <= LOG_LARGE_TAIL && all.error < EE_PROBABILITY_TOLERANCE / 20)
            return (tail){all, !upper};
    }
    frequent_law frequent = {law->base, sample};
    frequent.base.low = 0;
    frequent.base.high = fmin(N, S + floor(plus(law->base.origin, x).hi / times));
    frequent.base.point = frequent_point;
    return opposite(ee_summed_tail(&frequent.base, S - 1, upper, 1));
}

static bool set_up(discrete_law *base)
{
    waiting_law *law = (waiting_law *)base;
    double times = base->i;
    law->wanted = base->M.hi > 0 ? base->M : wide_add(base->N, base->M);
    law->unwanted = base->M.hi > 0 ? wide_subtract(base->N, base->M) : wide_negate(base->M);
    base->point = times == 1 ? point_once : point;
    base->small_tail = times == 1 ? small_tail_once : small_tail;
    base->low = -base->origin.hi;
    base->high = INFINITY;
    if (law->wanted.hi == 1) /* every other species can stop one draw short */
        base->high = wide_subtract(wide_scale(plus(base->N, -1), times - 1), base->origin).hi;

    bool splits = times > 1 && law->wanted.hi > 1 && law->unwanted.hi > 0;
    base->tails_are_cheap = times > 1 && !splits;
    return law->wanted.hi >= 1 && law->unwanted.hi >= 0 && times >= 1
           && times <= (splits ? EE_MAX_SPLIT_TIMES : EE_MAX_COUNT)
           && (!splits || law->wanted.hi < EE_MAX_DRAWS) && base->origin.hi < 0x1p600;
}

ee_status ee_waiting_time_points(ee_isa isa, ee_form form, const double *times,
                                 const ee_points *points)
{
    waiting_law law;
    return ee_law_points(&law.base, set_up, isa, form, times, points);
}
