/* <K_i> = N * Binomial(i; M, 1/N) in the Stirling-error and deviance form (see stirling.h). One
 * form serves the whole range: its terms are all of one sign but for the small Stirling errors, and
 * i - M/N is formed from an exact product.
 *
 * Assumes whole 0 <= i <= M, M > 0 and N > 1. An N above 2^53 may be the rounding of an integer.
 */
#ifndef EE_MEAN_H
#define EE_MEAN_H

#include "base/lanes_double_double.h"
#include "base/stirling.h"
#include "moments/moments.h"

/* scale * sqrt(square) * e^exponent. The root is left for the pass that takes the exponential,
 * where the processor's divider is idle. */
typedef struct {
    lanes scale, square, exponent;
    lanes roundings; /* the relative error, in units of ROUNDING */
} mean_parts;

LANES_INLINE lanes factor_of(mean_parts parts) { return parts.scale * lanes_sqrt(parts.square); }
LANES_INLINE lanes value_of(mean_parts parts)
{
    return scaled_exp(factor_of(parts), parts.exponent);
}

/* A number and its absolute error, in units of ROUNDING. */
typedef struct {
    lanes value, roundings;
} rounded;

/* Binomial(x; n, x/n), for x + rest = n. Division is the slowest step, so the one quotient
 * n / (x rest) = 1/x + 1/rest serves the root, two leading Stirling errors and two reciprocals. */
LANES_INLINE mean_parts binomial_at_mode(lanes x, lanes rest, lanes n)
{
    lanes product = x * rest, reciprocals = n / product, over_n = 1.0 / n;
    lanes over_product = reciprocals * over_n;
    lanes remainders = stirling_remainder_gap(n, over_n, rest, x * over_product)
                       - stirling_remainder(x, rest * over_product);
    lanes exponent = mul_add(over_n - reciprocals, splat(1 / 12.), remainders);
    lane_mask certain = is_zero(product);
    return (mean_parts){splat(1), pick(certain, splat(1), reciprocals * (1 / TWO_PI)),
                        pick(certain, splat(0), exponent), splat(6)};
}

/* M/N, and how far i lies above it. */
typedef struct {
    lanes rate, excess;
} count_gap;

LANES_INLINE count_gap gap_from_rate(lanes i, lanes M, lanes N)
{
    lanes p = 1.0 / N;
    wide product = exact_product(i, N);
    return (count_gap){M * p, ((product.hi - M) + product.lo) * p};
}

LANES_INLINE mean_parts less_deviance(mean_parts parts, lanes amount, lanes roundings)
{
    parts.exponent = parts.exponent - amount;
    parts.roundings = parts.roundings + mul_add(splat(2), amount, roundings);
    return parts;
}

/* The deviance of the M - i draws that miss a species and fall on the `others`, given the gap of
 * the i that hit it. Their number is seldom far from its expectation. */
LANES_INLINE rounded deviance_of_misses(lanes misses, count_gap gap, lanes others)
{
    rounded amount;
    amount.value = slight_deviance(misses, gap.rate * others, -gap.excess, &amount.roundings);
    return amount;
}

/* Taking off this deviance and that of the hits turns binomial_at_mode into the mean. */
LANES_INLINE mean_parts with_misses(mean_parts parts, rounded misses, lanes i, lanes N)
{
    lanes from_N = pick(less(N, splat(0x1p53)), splat(2), i + 4.0);
    parts.scale = N;
    return less_deviance(parts, misses.value, misses.roundings + from_N);
}

/* Work runs in short passes over a batch of vectors. One long pass is a single chain of dependent
 * operations, too long for the processor to overlap with the next vector's. */
#define MEAN_BATCH 16

/* The parts of the mean, and the deviance of its misses, for count <= MEAN_BATCH vectors. */
LANES_INLINE void split_means(size_t count, const lanes *i, const lanes *M, const lanes *N,
                              mean_parts *parts, rounded *misses)
{
    count_gap gaps[MEAN_BATCH];
    for (size_t v = 0; v < count; v++) {
        /* A sweep over N repeats i and M, and with them a third of the work. */
        int repeats = v > 0 && all(both(equal(i[v], i[v - 1]), equal(M[v], M[v - 1])));
        parts[v] = repeats ? parts[v - 1] : binomial_at_mode(i[v], M[v] - i[v], M[v]);
        gaps[v] = gap_from_rate(i[v], M[v], N[v]);
    }
    for (size_t v = 0; v < count; v++) {
        misses[v] = deviance_of_misses(M[v] - i[v], gaps[v], N[v] - 1.0);
        parts[v] = with_misses(parts[v], misses[v], i[v], N[v]);
    }
    log_parts logs[MEAN_BATCH];
    for (size_t v = 0; v < count; v++)
        logs[v] = start_deviance(i[v], gaps[v].rate, gaps[v].excess);
    for (size_t v = 0; v < count; v++)
        logs[v] = complete_log(logs[v]);
    for (size_t v = 0; v < count; v++) {
        lanes roundings, hits = finish_deviance(logs[v], i[v], gaps[v].excess, &roundings);
        parts[v] = less_deviance(parts[v], hits, roundings);
    }
}

/* Loads the next batch of an array with `left` elements to go, and returns its count of vectors. */
LANES_INLINE size_t load_batch(lanes *batch, const double *x, size_t left)
{
    size_t count = left / LANES < MEAN_BATCH ? left / LANES : MEAN_BATCH;
    for (size_t v = 0; v < count; v++)
        batch[v] = load(x + v * LANES);
    if (count == MEAN_BATCH || left % LANES == 0)
        return count;
    batch[count] = load_some(x + count * LANES, left % LANES);
    return count + 1;
}

LANES_INLINE lane_mask is_valid_moment(lanes i, lanes M, lanes N)
{
    return both(both(is_count(i), is_count(M)), within(N, 1, EE_MAX_SPECIES));
}

/* The height of the peak of <K_i> over N, for 1 < i < M: (M/i) Binomial(i-1; M-1, (i-1)/(M-1)). */
LANES_INLINE mean_parts split_peak_height(lanes i, lanes M)
{
    mean_parts mode = binomial_at_mode(i - 1.0, M - i, M - 1.0);
    return (mean_parts){M / i, mode.square, mode.exponent, mode.roundings + 2.0};
}

#endif
