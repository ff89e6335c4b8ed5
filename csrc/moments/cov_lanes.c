/* cov(K_i, K_j) = [i = j] <K_i> + <K_i><K_j> (R - 1), with the R of pair_ratio.h.
 *
 * var K_0 and var K_1 are far below their means when M < N/2. There var/mean comes from a series
 * in M/N and from a sum of two positive terms, respectively.
 */
#include "moments/pair_ratio.h"

/* With M/N < 1/2, term r is below 2 r 2^-r / r! of the first, which is 1e-21 at r = 19. */
#define SPARSE_TERMS 19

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

LANES_INLINE lane_mask is_sparse(lanes i, lanes j, lanes M, lanes N)
{
    return both(both(equal(i, j), at_most(i, splat(1))), less(2.0 * M, N));
}

/* Where R = 0: the draws are too few for both counts, or two species leave some over. */
LANES_INLINE lane_mask has_no_pair(lanes c, lanes N)
{
    return either(less(c, splat(0)), both(equal(N, splat(2)), less(splat(0), c)));
}

/* <K_i><K_j> (R - 1). */
LANES_INLINE rounded pair_term(mean_parts first, mean_parts second, rounded log_R, lanes c, lanes N)
{
    lane_mask vanishes = has_no_pair(c, N);
    lane_mask negative = both(less(N, splat(2)), less(lanes_floor(0.5 * c), 0.5 * c));
    lanes L = pick(vanishes, splat(-700), log_R.value);

    /* A large R goes into the exponent: the product of the means may underflow without it. */
    lane_mask large = less(splat(0), L);
    lanes lift = pick(large, L, splat(0)), smaller;
    lanes shortfall = expm1_and_exp(-lanes_abs(L), &smaller);
    lanes bracket = pick(negative, -1.0 - smaller, pick(large, -shortfall, shortfall));
    lanes exponents = first.exponent + second.exponent;
    lanes factors = (first.scale * second.scale) * lanes_sqrt(first.square * second.square);
    lanes scale = scaled_exp(factors, exponents + lift);

    lanes relative = first.roundings + second.roundings + 2.0 * (lanes_abs(exponents) + lift) + 8.0;
    lanes log_roundings = pick(vanishes, splat(0), log_R.roundings + lanes_abs(L));
    lanes roundings = mul_add(relative, lanes_abs(bracket),
                              log_roundings * pick(large, splat(1), smaller));
    return (rounded){scale * bracket, scale * roundings};
}

/* Adds the mean on the diagonal, and replaces the sparse variances. */
LANES_INLINE rounded covariance(rounded pair, mean_parts first, lanes i, lanes j, lanes M, lanes N)
{
    lane_mask diagonal = equal(i, j), sparse = is_sparse(i, j, M, N);
    lanes mean = splat(0);
    if (any(diagonal))
        mean = pick(diagonal, value_of(first), mean);
    rounded sum = {mean + pair.value, mul_add(mean, first.roundings, pair.roundings)};
    if (any(sparse)) {
        lane_mask unseen = both(sparse, is_zero(i));
        lanes ratio = any(unless(sparse, unseen)) ? sparse_singleton_ratio(M, N) : splat(0);
        if (any(unseen))
            ratio = pick(unseen, sparse_unseen_ratio(M, N), ratio);
        sum.value = pick(sparse, mean * ratio, sum.value);
        sum.roundings = pick(sparse, sum.value * (first.roundings + 32.0), sum.roundings);
    }
    return sum;
}

typedef struct {
    const double *i, *j, *M, *N;
} arguments;

/* log R for each element of a batch. */
typedef struct {
    double value[MEAN_BATCH * LANES], roundings[MEAN_BATCH * LANES];
} log_ratios;

/* The elements that need the precise form are few and scattered, so they are packed into vectors
 * of their own. Spare lanes repeat the last. */
static void redo_precisely(size_t count, const size_t *places, arguments given, log_ratios *log_R)
{
    for (size_t first = 0; first < count; first += LANES) {
        double i[LANES], j[LANES], M[LANES], N[LANES], value[LANES], roundings[LANES];
        for (size_t lane = 0; lane < LANES; lane++) {
            size_t at = places[first + lane < count ? first + lane : count - 1];
            i[lane] = given.i[at], j[lane] = given.j[at];
            M[lane] = given.M[at], N[lane] = given.N[at];
        }
        rounded precise = precise_log_ratio(load(i), load(j), load(M), load(N));
        store(value, precise.value);
        store(roundings, precise.roundings);
        for (size_t lane = 0; lane < LANES && first + lane < count; lane++) {
            log_R->value[places[first + lane]] = value[lane];
            log_R->roundings[places[first + lane]] = roundings[lane];
        }
    }
}

/* Does up to a batch of the `left` elements. */
static void cov_batch(size_t left, arguments given, double *value, double *error)
{
    lanes i[MEAN_BATCH], j[MEAN_BATCH], M[MEAN_BATCH], N[MEAN_BATCH];
    size_t count = load_batch(i, given.i, left);
    load_batch(j, given.j, left);
    load_batch(M, given.M, left);
    load_batch(N, given.N, left);

    /* A variance has one mean, which serves as both. */
    mean_parts means[2][MEAN_BATCH];
    rounded misses[2][MEAN_BATCH];
    int second = given.j != given.i;
    for (int which = 0; which <= second; which++)
        split_means(count, which ? j : i, M, N, means[which], misses[which]);

    log_ratios log_R;
    for (size_t v = 0, at = 0; v < count; v++, at += LANES) {
        rounded quick = quick_log_ratio(misses[0][v], misses[second][v], i[v], j[v], M[v], N[v]);
        store(log_R.value + at, quick.value);
        store(log_R.roundings + at, quick.roundings);
    }
    size_t places[MEAN_BATCH * LANES], pending = 0;
    for (size_t v = 0, at = 0; v < count; v++, at += LANES) {
        rounded quick = {load(log_R.value + at), load(log_R.roundings + at)};
        lanes c = (M[v] - i[v]) - j[v];
        lane_mask unused = either(has_no_pair(c, N[v]), is_sparse(i[v], j[v], M[v], N[v]));
        lane_mask done = either(unused, quick_form_serves(quick, c, N[v]));
        for (size_t lane = 0; !all(done) && lane < LANES && at + lane < left; lane++) {
            places[pending] = at + lane;
            pending += !(mask_bits(done) >> lane & 1);
        }
    }
    redo_precisely(pending, places, given, &log_R);

    rounded pairs[MEAN_BATCH];
    for (size_t v = 0, at = 0; v < count; v++, at += LANES) {
        rounded logarithm = {load(log_R.value + at), load(log_R.roundings + at)};
        pairs[v] = pair_term(means[0][v], means[second][v], logarithm, (M[v] - i[v]) - j[v], N[v]);
    }
    for (size_t v = 0, at = 0; v < count; v++, at += LANES) {
        rounded cov = covariance(pairs[v], means[0][v], i[v], j[v], M[v], N[v]);
        lanes bound = relative_error(cov.roundings, cov.value);
        lane_mask constant = either(less(M[v], lanes_max(i[v], j[v])),
                                    either(at_most(M[v], splat(1)), equal(N[v], splat(1))));
        lane_mask valid = both(is_valid_moment(i[v], M[v], N[v]), is_count(j[v]));
        lanes result = pick(constant, splat(0), cov.value);
        store_some(value + at, pick(valid, result, splat(NAN)), left - at);
        store_some(error + at, pick(valid, pick(constant, splat(0), bound), splat(NAN)), left - at);
    }
}

void LANES_NAME(ee_cov)(size_t n, const double *i, const double *j, const double *M,
                        const double *N, double *value, double *error)
{
    for (size_t at = 0; at < n; at += MEAN_BATCH * LANES)
        cov_batch(n - at, (arguments){i + at, j + at, M + at, N + at}, value + at, error + at);
}
