/* log R, where R <K_i><K_j> is the expected number of ordered pairs of distinct species drawn i and
 * j times. With a = M - i, b = M - j and c = M - i - j >= 0,
 *
 *   R = (1 - 1/N)^(1-i-j) * (1 - 1/(N-1)^2)^c * a! b! / (M! c!).
 *
 * R is near 1, and the covariance needs log R to a small relative error. There are two forms.
 *
 * The quick one puts Stirling's formula for the factorials (see stirling.h), and gathers the terms
 * into the deviances D of the draws that miss one species or both. With r = M/N,
 *
 *   log R = D(a, M - r) + D(b, M - r) - D(c, M - 2r) + log((1 - 1/N)^2 a b / (M c)) / 2
 *           + stirling_error(a) + stirling_error(b) - stirling_error(M) - stirling_error(c).
 *
 * This is about -((i - r)(j - r) + r) / M, and as a rule no term is much larger than the sum.
 *
 * The precise one serves where they do cancel, and for c = 0, N < 3 and N >= 2^53. It sums the
 * logarithms of the three factors in double-double, from ratios whose distance from 1 is known
 * exactly. For 1 < N < 2 the middle base is negative, and it gives log |R|.
 */
#ifndef EE_PAIR_RATIO_H
#define EE_PAIR_RATIO_H

#include "moments/mean.h"

/* The quick form is kept if it gives R - 1 within this many roundings. That is of the order of the
 * bound for the two means that R - 1 multiplies, and 70 times below the promise. */
#define QUICK_ROUNDINGS 128.0

/* The Stirling errors of a! b! / (M! c!), which cancel exactly if i j = 0. */
LANES_INLINE rounded stirling_errors_of_ratio(lanes i, lanes j, lanes c, lanes M)
{
    lanes a = M - i, b = M - j, c_or_1 = lanes_max(c, splat(1));
    lanes over_ab = 1.0 / (a * b), over_Mc = 1.0 / (M * c_or_1);
    /* The leading terms, (1/a + 1/b - 1/M - 1/c)/12, over one denominator. */
    lanes leading = pick(is_zero(c), M * over_ab - over_Mc - 1.0,
                         -(i * j) * (M + c) * (over_ab * over_Mc)) * (1 / 12.);
    lanes above = stirling_remainder(a, b * over_ab) + stirling_remainder(b, a * over_ab);
    lanes below = stirling_remainder(M, c_or_1 * over_Mc) + stirling_remainder(c, M * over_Mc);
    lanes size = lanes_abs(leading) + lanes_abs(above) + lanes_abs(below);
    lane_mask needed = less(splat(0), i * j);
    return (rounded){pick(needed, leading + (above - below), splat(0)),
                     pick(needed, 12.0 * size, splat(0))};
}

/* `first` and `second` are D(a, M - r) and D(b, M - r). */
LANES_INLINE rounded quick_log_ratio(rounded first, rounded second, lanes i, lanes j, lanes M,
                                     lanes N)
{
    lanes c = (M - i) - j, p = 1.0 / N;
    count_gap gap = {M * p, gap_from_rate(i + j, M + M, N).excess};
    rounded joint = deviance_of_misses(c, gap, N - 2.0);
    rounded stirling = stirling_errors_of_ratio(i, j, c, M);

    /* a b / (M c) = 1 + t. The argument of log1p has 8 roundings of its first term and 3 of its
     * second; the logarithm divides them by at least 2 (1 - p)^2, with p <= 1/3. */
    lanes t = (i * j) * (1.0 / (M * lanes_max(c, splat(1))));
    lanes half_log = 0.5 * lanes_log1p(mul_add(t, (1.0 - p) * (1.0 - p), p * (p - 2.0)));
    lanes roundings = mul_add(splat(5), lanes_abs(half_log), mul_add(splat(4), t, 6.0 * p));

    lanes single = first.value + second.value, deviances = single - joint.value;
    roundings = roundings + (first.roundings + second.roundings + joint.roundings)
                + (single + lanes_abs(deviances) + stirling.roundings);
    return (rounded){deviances + (half_log + stirling.value), roundings};
}

LANES_INLINE lane_mask quick_form_serves(rounded log_R, lanes c, lanes N)
{
    lanes allowed = QUICK_ROUNDINGS * lanes_min(splat(1), lanes_abs(log_R.value));
    return both(both(less(splat(0), c), within(N, 3, 0x1p53 - 1)),
                at_most(log_R.roundings, allowed));
}

typedef struct {
    wide sum;
    lanes error; /* absolute */
} log_sum;

/* Adds weight * log(a/b) in the chosen lanes, and returns the term's size. */
LANES_INLINE lanes add_log(log_sum *total, lane_mask chosen, wide weight, wide a, wide b,
                           wide difference)
{
    lanes error;
    wide term = wide_multiply(weight, wide_log_ratio(a, b, difference, &error));
    term = wide_pick(chosen, term, widen(splat(0)));
    total->sum = wide_add(total->sum, term);
    total->error = total->error + pick(chosen, lanes_abs(weight.hi) * error, splat(0));
    return lanes_abs(term.hi);
}

/* The factors of R that hold N. */
static void add_species_terms(log_sum *total, lanes i, lanes j, lanes c, lanes N)
{
    lane_mask everywhere = equal(N, N);
    wide minus_one = widen(splat(-1)), others = exact_sum(N, splat(-1));
    lanes size = add_log(total, everywhere, widen(1.0 - i - j), others, widen(N), minus_one);

    lane_mask negative = less(N, splat(2));
    wide top = wide_scale(exact_sum(N, splat(-2)), pick(negative, -N, N));
    wide bottom = wide_multiply(others, others);
    wide difference = wide_pick(negative, wide_subtract(top, bottom), minus_one);
    size = size + 2.0 * add_log(total, less(splat(0), c), widen(c), top, bottom, difference);

    /* Above 2^53, N may be the rounding of an integer. */
    total->error = total->error + pick(less(N, splat(0x1p53)), splat(0), ROUNDING * size);
}

/* a! b! / (M! c!) with a = M - i and b = M - j, by Stirling's formula. It is 1 if i j = 0. */
static void add_factorial_terms(log_sum *total, lanes i, lanes j, lanes c, lanes M)
{
    lane_mask needed = less(splat(0), i * j), full = is_zero(c);
    lanes a = M - i, b = M - j, c_or_1 = lanes_max(c, splat(1));
    wide Mc = exact_product(M, c_or_1), ab = exact_product(a, b);
    wide difference = wide_pick(full, wide_subtract(Mc, ab), exact_product(-i, j));
    add_log(total, needed, exact_sum(-c, splat(-0.5)), Mc, ab, difference);
    add_log(total, needed, widen(j), widen(a), widen(M), widen(-i));
    add_log(total, needed, widen(i), widen(b), widen(M), widen(-j));

    rounded stirling = stirling_errors_of_ratio(i, j, c, M);
    total->sum = wide_add(total->sum, widen(stirling.value));
    total->error = total->error + ROUNDING * stirling.roundings;
}

static rounded precise_log_ratio(lanes i, lanes j, lanes M, lanes N)
{
    lanes c = (M - i) - j;
    log_sum total = {widen(splat(0)), splat(0)};
    add_species_terms(&total, i, j, c, N);
    add_factorial_terms(&total, i, j, c, M);
    return (rounded){total.sum.hi, total.error * (1 / ROUNDING)};
}

#endif
