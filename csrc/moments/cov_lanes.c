/* cov(K_i, K_j) = [i = j] <K_i> + <K_i><K_j> (R - 1), where with c = M - i - j
 *
 *   R = (1 - 1/N)^(1-i-j) * (1 - 1/(N-1)^2)^c * (M-i)! (M-j)! / (M! c!),   or 0 if c < 0.
 *
 * R is near 1 and its three factors cancel, so log R is summed in double-double from logarithms
 * of ratios whose distance from 1 is known exactly. For 1 < N < 2 the middle base is negative.
 *
 * var K_0 and var K_1 are far below their means when M < N/2. There var/mean comes from a series
 * in M/N and from a sum of two positive terms, respectively.
 */
#include "moments/mean.h"

#define SPARSE_TERMS 19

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

    /* The leading Stirling errors, (1/a + 1/b - 1/M - 1/c)/12, over one denominator. */
    lanes leading = pick(full, 1.0 / a + 1.0 / b - 1.0 / M - 1.0,
                         -(i * j) * (M + c) / (ab.hi * Mc.hi)) / 12.0;
    lanes above = stirling_remainder(a, 1.0 / a) + stirling_remainder(b, 1.0 / b);
    lanes below = stirling_remainder(M, 1.0 / M) + stirling_remainder(c, 1.0 / c_or_1);
    lanes size = lanes_abs(leading) + lanes_abs(above) + lanes_abs(below);
    total->sum = wide_add(total->sum, widen(pick(needed, leading + (above - below), splat(0))));
    total->error = total->error + pick(needed, 8 * ROUNDING * size, splat(0));
}

/* The sum over r >= 2 of (-1)^r C(M,r) ((N-1)^(1-r) - N^(1-r)). */
static lanes sparse_unseen_ratio(lanes M, lanes N)
{
    lanes p = 1.0 / N, q = 1.0 / (N - 1.0);
    lanes term = 0.5 * M * (M - 1.0) * q, gap = p, sum = term * gap;
    for (int r = 2; r < SPARSE_TERMS; r++) {
        term = term * (((double)r - M) * (q * (1.0 / (r + 1))));
        gap = mul_add(p, 1.0 - gap, gap);
        sum = mul_add(term, gap, sum);
    }
    return sum;
}

/* 1 - alone + (M-1) alone ((1 - 1/(N-1)^2)^(M-2) / (1 - 1/N) - 1), with alone = (1 - 1/N)^(M-1). */
static lanes sparse_singleton_ratio(lanes M, lanes N)
{
    lanes q = 1.0 / (N - 1.0), log_miss = lanes_log1p(-1.0 / N), alone;
    lanes matched = -expm1_and_exp((M - 1.0) * log_miss, &alone);
    lanes paired = lanes_expm1(mul_add(M - 2.0, lanes_log1p(-(q * q)), -log_miss));
    return mul_add((M - 1.0) * alone, paired, matched);
}

/* <K_i><K_j> (R - 1), and its absolute error in units of ROUNDING. */
static lanes pair_term(mean_parts first, mean_parts second, lanes i, lanes j, lanes M, lanes N,
                       lanes *roundings)
{
    lanes c = (M - i) - j;
    log_sum log_R = {widen(splat(0)), splat(0)};
    add_species_terms(&log_R, i, j, c, N);
    add_factorial_terms(&log_R, i, j, c, M);

    lane_mask vanishes = either(less(c, splat(0)), both(equal(N, splat(2)), less(splat(0), c)));
    lane_mask negative = both(less(N, splat(2)), less(lanes_floor(0.5 * c), 0.5 * c));
    lanes L = pick(vanishes, splat(-700), log_R.sum.hi);

    /* A large R goes into the exponent: the product of the means may underflow without it. */
    lane_mask large = less(splat(0), L);
    lanes lift = pick(large, L, splat(0)), smaller;
    lanes shortfall = expm1_and_exp(-lanes_abs(L), &smaller);
    lanes bracket = pick(negative, -1.0 - smaller, pick(large, -shortfall, shortfall));
    lanes exponents = first.exponent + second.exponent;
    lanes scale = scaled_exp(first.factor * second.factor, exponents + lift);

    lanes relative = first.roundings + second.roundings + 2.0 * (lanes_abs(exponents) + lift) + 8.0;
    lanes log_roundings = pick(vanishes, splat(0), log_R.error / ROUNDING + lanes_abs(L));
    *roundings = scale * mul_add(relative, lanes_abs(bracket),
                                 log_roundings * pick(large, splat(1), smaller));
    return scale * bracket;
}

static lanes covariance(lanes i, lanes j, lanes M, lanes N, lanes *error)
{
    lane_mask diagonal = equal(i, j);
    mean_parts first = split_mean(i, M, N), second = all(diagonal) ? first : split_mean(j, M, N);
    lanes mean = pick(diagonal, scaled_exp(first.factor, first.exponent), splat(0));

    lane_mask sparse = both(both(diagonal, at_most(i, splat(1))), less(2.0 * M, N));
    lanes value = mean, roundings = splat(0);
    if (!all(sparse)) {
        value = mean + pair_term(first, second, i, j, M, N, &roundings);
        roundings = mul_add(mean, first.roundings, roundings);
    }
    if (any(sparse)) {
        lanes ratio = pick(is_zero(i), sparse_unseen_ratio(M, N), sparse_singleton_ratio(M, N));
        value = pick(sparse, mean * ratio, value);
        roundings = pick(sparse, value * (first.roundings + 32.0), roundings);
    }
    *error = relative_error(roundings, value);
    return value;
}

void LANES_NAME(ee_cov)(size_t n, const double *i, const double *j, const double *M,
                        const double *N, double *value, double *error)
{
    for (size_t at = 0; at < n; at += LANES) {
        lanes first = load_some(i + at, n - at), second = load_some(j + at, n - at);
        lanes draws = load_some(M + at, n - at), species = load_some(N + at, n - at);
        lanes bound, result = covariance(first, second, draws, species, &bound);

        lane_mask constant = either(less(draws, lanes_max(first, second)),
                                    either(at_most(draws, splat(1)), equal(species, splat(1))));
        lane_mask valid = both(is_valid_moment(first, draws, species), is_count(second));
        store_some(value + at, pick(valid, pick(constant, splat(0), result), splat(NAN)), n - at);
        store_some(error + at, pick(valid, pick(constant, splat(0), bound), splat(NAN)), n - at);
    }
}
