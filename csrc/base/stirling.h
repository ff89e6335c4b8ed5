/* The two pieces of a binomial or Poisson probability that keep their accuracy at any size
 * (C. Loader, "Fast and accurate computation of binomial probabilities", 2000):
 *
 *   log n! = (n + 1/2) log n - n + log sqrt(2 pi) + stirling_error(n)
 *   deviance(x, m) = x log(x/m) + m - x
 *
 * With log 0 read as log 1, the first line holds for n = 0 as well.
 */
#ifndef EE_STIRLING_H
#define EE_STIRLING_H

#include "base/lanes_math.h"

#define STIRLING_TABLE_SIZE LOOKUP_SIZE

/* stirling_error(n) - 1/(12 n) for whole n >= 0, given reciprocal = 1/max(n, 1).
 * The asymptotic series serves from 24 on, where it is cut below 1e-22. */
LANES_INLINE lanes stirling_remainder(lanes n, lanes reciprocal)
{
    static const double table[STIRLING_TABLE_SIZE] = {
        -1.0022718665380062, -0.002271866538006075, -0.0003259707112573726,
        -9.985209277943862e-05, -4.266122956824022e-05, -2.1975476845474502e-05,
        -1.276006581814089e-05, -8.051958870134667e-06, -5.401404694570169e-06,
        -3.7970765465263415e-06, -2.769899970462077e-06, -2.0820878057349625e-06,
        -1.6043372349145787e-06, -1.262222252203188e-06, -1.0108396221046453e-06,
        -8.220035927541845e-07, -6.774137236928926e-07, -5.648358789876295e-07,
        -4.758802956010372e-07, -4.0466304837748607e-07, -3.469746697442092e-07,
        -2.997496131086367e-07, -2.607194343533009e-07, -2.281811140067419e-07,
    };
    lanes r2 = reciprocal * reciprocal, r4 = r2 * r2;
    lanes high = mul_add(r2, splat(1 / 156.), splat(-691 / 360360.));
    lanes series = mul_add(r4 * r4, high, cubic(r2, -1 / 360., 1 / 1260., -1 / 1680., 1 / 1188.));
    series = series * (r2 * reciprocal);

    lane_mask small = within(n, 0, STIRLING_TABLE_SIZE - 1);
    if (!any(small))
        return series;
    return pick(small, lookup(table, pick(small, n, splat(0))), series);
}

/* stirling_remainder(n) - stirling_remainder(m) for m <= n, given their reciprocals. From 64 on,
 * three terms of the series leave under 5e-20. */
LANES_INLINE lanes stirling_remainder_gap(lanes n, lanes over_n, lanes m, lanes over_m)
{
    lanes n2 = over_n * over_n, m2 = over_m * over_m;
    lanes of_n = mul_add(n2, mul_add(n2, splat(-1 / 1680.), splat(1 / 1260.)), splat(-1 / 360.));
    lanes of_m = mul_add(m2, mul_add(m2, splat(-1 / 1680.), splat(1 / 1260.)), splat(-1 / 360.));
    lanes gap = (over_n * n2) * of_n - (over_m * m2) * of_m;
    lane_mask small = less(m, splat(64));
    if (!any(small))
        return gap;
    return pick(small, stirling_remainder(n, over_n) - stirling_remainder(m, over_m), gap);
}

LANES_INLINE lanes stirling_error(lanes n)
{
    lanes reciprocal = 1.0 / lanes_max(n, splat(1));
    return mul_add(reciprocal, splat(1 / 12.), stirling_remainder(n, reciprocal));
}

/* The first and last steps of `deviance`, for a kernel that takes them in separate passes. */
LANES_INLINE log_parts start_deviance(lanes x, lanes m, lanes difference)
{
    return reduce_log_ratio(pick(is_zero(x), m, x), m, difference);
}

LANES_INLINE lanes finish_deviance(log_parts parts, lanes x, lanes difference, lanes *roundings)
{
    lane_mask close = unless(is_zero(parts.exponent), is_zero(x));
    lanes near = mul_add(difference, parts.s, x * parts.rest);
    lanes product = x * join_log(parts);
    lanes far_roundings = 3.0 * (x + lanes_abs(difference)) + 2.0 * lanes_abs(product);
    *roundings = pick(close, 9.0 * near, far_roundings);
    return pick(close, near, product - difference);
}

/* For x >= 0 and m > 0, given difference = x - m. If m and the difference are each within three
 * roundings, the absolute error is within *roundings times ROUNDING. */
LANES_INLINE lanes deviance(lanes x, lanes m, lanes difference, lanes *roundings)
{
    log_parts parts = complete_log(start_deviance(x, m, difference));
    return finish_deviance(parts, x, difference, roundings);
}

/* The same, and quicker where x is within 6% of m: the series is then cut below 2e-18. */
LANES_INLINE lanes slight_deviance(lanes x, lanes m, lanes difference, lanes *roundings)
{
    lanes s = difference / (x + m), s2 = s * s;
    lanes series = mul_add(s2, cubic(s2, 1 / 5., 1 / 7., 1 / 9., 1 / 11.), splat(1 / 3.));
    lanes near = mul_add(difference, s, (x + x) * (s * s2) * series);
    lane_mask slight = less(s2, splat(0x1p-10));
    *roundings = 9.0 * near;
    if (all(slight))
        return near;
    lanes far_roundings, far = deviance(x, m, difference, &far_roundings);
    *roundings = pick(slight, *roundings, far_roundings);
    return pick(slight, near, far);
}

#endif
