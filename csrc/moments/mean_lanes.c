/* Array loops for <K_i> and for its peak over N (Poeschel and Freund; the method is in mean.h).
 * An invalid element gets NaN for its value and its error. */
#include "moments/mean.h"

/* The mean runs in short passes over a batch. One long pass is a single chain of dependent
 * operations, too long for the processor to overlap with the next element's. */
#define BATCH 32

/* For `count` whole vectors. */
static void mean_batch(size_t count, const double *i, const double *M, const double *N,
                       double *value, double *error)
{
    mean_parts parts[BATCH];
    count_gap gaps[BATCH];
    for (size_t j = 0, at = 0; j < count; j++, at += LANES) {
        parts[j] = binomial_at_mode(load(i + at), load(M + at) - load(i + at), load(M + at));
        gaps[j] = gap_from_rate(load(i + at), load(M + at), load(N + at));
    }
    for (size_t j = 0, at = 0; j < count; j++, at += LANES)
        parts[j] = with_misses(parts[j], gaps[j], load(i + at), load(M + at), load(N + at));
    for (size_t j = 0, at = 0; j < count; j++, at += LANES)
        parts[j] = with_hits(parts[j], gaps[j], load(i + at), load(M + at));
    for (size_t j = 0, at = 0; j < count; j++, at += LANES)
        store(value + at, scaled_exp(parts[j].factor, parts[j].exponent));

    for (size_t j = 0, at = 0; j < count; j++, at += LANES) {
        lanes times = load(i + at), draws = load(M + at), species = load(N + at);
        lanes mean = load(value + at);
        /* Below the smallest normal double the error is relative to that. */
        lanes roundings = parts[j].roundings * lanes_min(splat(1), mean * (1 / DBL_MIN));
        lanes bound = lanes_min(mul_add(roundings, splat(ROUNDING), splat(2 * ROUNDING)),
                                splat(INFINITY));
        lane_mask settled = either(less(draws, times), equal(species, splat(1)));
        lane_mask valid = is_valid_moment(times, draws, species);
        if (!all(unless(valid, settled))) {
            lanes certain = pick(equal(times, draws), splat(1), splat(0));
            store(value + at, pick(valid, pick(settled, certain, mean), splat(NAN)));
            bound = pick(valid, pick(settled, splat(0), bound), splat(NAN));
        }
        store(error + at, bound);
    }
}

void LANES_NAME(ee_mean)(size_t n, const double *i, const double *M, const double *N,
                         double *value, double *error)
{
    size_t at = 0;
    while (n - at >= LANES) {
        size_t count = (n - at) / LANES < BATCH ? (n - at) / LANES : BATCH;
        mean_batch(count, i + at, M + at, N + at, value + at, error + at);
        at += count * LANES;
    }
    if (at < n) {
        double last[5][LANES];
        store(last[0], load_some(i + at, n - at));
        store(last[1], load_some(M + at, n - at));
        store(last[2], load_some(N + at, n - at));
        mean_batch(1, last[0], last[1], last[2], last[3], last[4]);
        store_some(value + at, load(last[3]), n - at);
        store_some(error + at, load(last[4]), n - at);
    }
}

void LANES_NAME(ee_peak)(size_t n, const double *i, const double *M, double *N, double *height,
                         double *error)
{
    for (size_t at = 0; at < n; at += LANES) {
        lanes times = load_some(i + at, n - at), draws = load_some(M + at, n - at);
        mean_parts parts = split_peak_height(times, draws);
        /* Lowered by more than its error, so that the height always has its two roots. */
        lanes top = scaled_exp(parts.factor, parts.exponent) * (1 - 10 * ROUNDING);
        lanes place = (draws - 1.0) / (times - 1.0);

        lane_mask rising = at_most(times, splat(1)), never = less(draws, times);
        top = pick(equal(times, draws), splat(1), top);
        top = pick(rising, pick(is_zero(times), splat(INFINITY), draws), top);
        place = pick(rising, splat(INFINITY), place);

        lane_mask valid = both(is_count(times), is_count(draws));
        store_some(N + at, pick(unless(valid, never), place, splat(NAN)), n - at);
        store_some(height + at, pick(valid, pick(never, splat(0), top), splat(NAN)), n - at);
        store_some(error + at, pick(valid, splat(20 * ROUNDING), splat(NAN)), n - at);
    }
}
