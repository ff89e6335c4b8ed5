/* <K_i> = N * Binomial(i; M, 1/N) as factor * e^exponent, in the Stirling-error and deviance
 * form (see stirling.h). One form serves the whole range: its terms are all of one sign but for
 * the small Stirling errors, and i - M/N is formed from an exact product.
 *
 * Assumes whole 0 <= i <= M and N > 1. An N above 2^53 may be the rounding of an integer.
 */
#ifndef EE_MEAN_H
#define EE_MEAN_H

#include "base/lanes_double_double.h"
#include "base/stirling.h"
#include "moments/moments.h"

typedef struct {
    lanes factor, exponent;
    lanes roundings; /* the relative error, in units of ROUNDING */
} mean_parts;

/* Binomial(x; n, x/n) = factor * e^exponent, for x + rest = n. */
LANES_INLINE mean_parts binomial_at_mode(lanes x, lanes rest, lanes n)
{
    lanes product = x * rest;
    lane_mask certain = is_zero(product);
    lanes factor = lanes_sqrt(n / (TWO_PI * product));
    lanes exponent = stirling_error(n) - stirling_error(x) - stirling_error(rest);
    return (mean_parts){pick(certain, splat(1), factor), pick(certain, splat(0), exponent),
                        splat(6)};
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

LANES_INLINE mean_parts less_deviance(mean_parts parts, lanes M, lanes amount, lanes roundings)
{
    amount = pick(is_zero(M), splat(0), amount);
    parts.exponent = parts.exponent - amount;
    parts.roundings = parts.roundings + mul_add(splat(2), amount, roundings);
    return parts;
}

/* These two steps take binomial_at_mode(i, M - i, M) to the mean. The first is for the draws that
 * miss the species, whose number is seldom far from its expectation. */
LANES_INLINE mean_parts with_misses(mean_parts parts, count_gap gap, lanes i, lanes M, lanes N)
{
    lanes roundings, amount = slight_deviance(M - i, gap.rate * (N - 1.0), -gap.excess, &roundings);
    lanes from_N = pick(less(N, splat(0x1p53)), splat(2), i + 4.0);
    parts.factor = parts.factor * N;
    return less_deviance(parts, M, amount, roundings + from_N);
}

LANES_INLINE mean_parts with_hits(mean_parts parts, count_gap gap, lanes i, lanes M)
{
    lanes roundings, amount = deviance(i, gap.rate, gap.excess, &roundings);
    return less_deviance(parts, M, amount, roundings);
}

LANES_INLINE mean_parts split_mean(lanes i, lanes M, lanes N)
{
    count_gap gap = gap_from_rate(i, M, N);
    return with_hits(with_misses(binomial_at_mode(i, M - i, M), gap, i, M, N), gap, i, M);
}

LANES_INLINE lane_mask is_valid_moment(lanes i, lanes M, lanes N)
{
    return both(both(is_count(i), is_count(M)), within(N, 1, EE_MAX_SPECIES));
}

/* The height of the peak of <K_i> over N, for 1 < i < M: (M/i) Binomial(i-1; M-1, (i-1)/(M-1)). */
LANES_INLINE mean_parts split_peak_height(lanes i, lanes M)
{
    mean_parts mode = binomial_at_mode(i - 1.0, M - i, M - 1.0);
    return (mean_parts){mode.factor * (M / i), mode.exponent, mode.roundings + 2.0};
}

#endif
