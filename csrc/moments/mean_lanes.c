/* Array loops for <K_i> and for its peak over N (Poeschel and Freund; the method is in mean.h).
 * An invalid element gets NaN for its value and its error. */
#include "moments/mean.h"

/* Does up to a batch of the `left` elements. */
static void mean_batch(size_t left, const double *times, const double *draws, const double *species,
                       double *value, double *error)
{
    lanes i[MEAN_BATCH], M[MEAN_BATCH], N[MEAN_BATCH];
    size_t count = load_batch(i, times, left);
    load_batch(M, draws, left);
    load_batch(N, species, left);
    mean_parts parts[MEAN_BATCH];
    rounded misses[MEAN_BATCH];
    split_means(count, i, M, N, parts, misses);
    lanes means[MEAN_BATCH];
    for (size_t v = 0; v < count; v++)
        means[v] = value_of(parts[v]);

    for (size_t v = 0, at = 0; v < count; v++, at += LANES) {
        lanes mean = means[v];
        /* Below the smallest normal double the error is relative to that. */
        lanes roundings = parts[v].roundings * lanes_min(splat(1), mean * (1 / DBL_MIN));
        lanes bound = lanes_min(mul_add(roundings, splat(ROUNDING), splat(2 * ROUNDING)),
                                splat(INFINITY));
        lane_mask constant = either(less(M[v], lanes_max(i[v], splat(1))), equal(N[v], splat(1)));
        lane_mask valid = is_valid_moment(i[v], M[v], N[v]);
        if (!all(unless(valid, constant))) {
            lanes certain = pick(equal(i[v], M[v]), N[v], splat(0));
            lanes from_N = pick(less(certain, splat(0x1p53)), splat(0), splat(ROUNDING));
            mean = pick(valid, pick(constant, certain, mean), splat(NAN));
            bound = pick(valid, pick(constant, from_N, bound), splat(NAN));
        }
        store_some(value + at, mean, left - at);
        store_some(error + at, bound, left - at);
    }
}

void LANES_NAME(ee_mean)(size_t n, const double *i, const double *M, const double *N,
                         double *value, double *error)
{
    for (size_t at = 0; at < n; at += MEAN_BATCH * LANES)
        mean_batch(n - at, i + at, M + at, N + at, value + at, error + at);
}

void LANES_NAME(ee_peak)(size_t n, const double *i, const double *M, double *N, double *height,
                         double *error)
{
    for (size_t at = 0; at < n; at += LANES) {
        lanes times = load_some(i + at, n - at), draws = load_some(M + at, n - at);
        /* Lowered by more than its error, so that the height always has its two roots. */
        lanes top = value_of(split_peak_height(times, draws)) * (1 - 10 * ROUNDING);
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
