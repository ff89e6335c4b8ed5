/* Both N with <K_i> = k, for 1 < i < M and k > 0. Other elements go to roots_edges.c.
 *
 * Let a be the smaller of i-1 and M-i, n = M-1 and p = a/n. If t is the distance from the peak in
 * the log-odds of 1/N, signed to suit that choice of a, the equation reads
 *
 *   g(t) = n log(1 + p (e^t - 1)) - a t = depth,   depth = log(peak height / k).
 *
 * g is convex with its minimum 0 at t = 0, so there is one root on each side and a Newton step
 * never changes sides. Since p <= 1/2, cancellation in g moves t by a few roundings only, and an
 * absolute error in t bounds the relative error in N. The start is the reverted Taylor series of
 * g near the peak and an asymptote away from it. Steps are of fourth order, and are plain Newton
 * steps wherever the higher terms are not small. Two steps are the rule.
 */
#include "moments/mean.h"

/* Each stage runs over a batch, so that the processor has independent work to overlap. */
#define BATCH 16
#define MAX_STEPS 40
/* A fourth-order step this short leaves an error near 1e-16. */
#define LAST_STEP 1e-4
/* Keeps e^t within range. Smaller k are solved as this one and reported as inexact. */
#define SMALLEST_K 1e-250

typedef struct {
    lanes a, n, p, inverse_curvature, depth, depth_roundings;
    lane_mask regular, rootless, uncertain;
} equation;

typedef struct {
    lanes t, exp_t, error;
    lanes residual, excess, size; /* g(t) - depth, e^t - 1 and the size of g's terms */
    lane_mask active;
} root;

LANES_INLINE void set_up(equation *eq, lanes k, lanes i, lanes M)
{
    eq->regular = both(both(both(is_count(i), is_count(M)), both(less(splat(1), i), less(i, M))),
                       within(k, 0x1p-1074, 1e290));
    i = pick(eq->regular, i, splat(2));
    M = pick(eq->regular, M, splat(4));
    k = pick(eq->regular, k, splat(0.5));

    mean_parts height = split_peak_height(i, M);
    lanes factor = factor_of(height), target = lanes_max(k, splat(SMALLEST_K));
    lanes depth = log_ratio(factor, target, factor - target) + height.exponent;
    eq->depth_roundings = mul_add(splat(3), lanes_abs(depth), height.roundings);

    lanes noise = ROUNDING * eq->depth_roundings;
    eq->rootless = less(depth, -noise);
    eq->uncertain = either(at_most(lanes_abs(depth), noise), less(k, target));
    eq->depth = pick(eq->rootless, splat(0.01), lanes_max(depth, noise));

    eq->a = lanes_min(i - 1.0, M - i);
    eq->n = M - 1.0;
    eq->p = eq->a / eq->n;
    eq->inverse_curvature = eq->n / ((i - 1.0) * (M - i));
}

LANES_INLINE void start(const equation *eq, root *positive, root *negative)
{
    lanes s2 = 2.0 * eq->depth * eq->inverse_curvature, s = lanes_sqrt(s2);
    lanes even = s2 * mul_add(eq->p, splat(1 / 3.), splat(-1 / 6.));
    lanes odd = s * mul_add(s2 * (1 / 36.), mul_add(eq->p, eq->p - 1.0, splat(1)), splat(1));
    positive->t = even + odd;
    negative->t = even - odd;

    lane_mask far = less(splat(2), s);
    if (any(far)) {
        /* One turn of t = log(1 + expm1((depth + a t)/n) / p) from t = 2, and the asymptote. */
        lanes turned =
            lanes_log1p(lanes_expm1(mul_add(eq->a, splat(2), eq->depth) / eq->n) / eq->p);
        positive->t = pick(far, turned, positive->t);
        negative->t = pick(far, 2.0 / (eq->p - 2.0) - eq->depth / eq->a, negative->t);
    }
    positive->active = negative->active = unless(eq->regular, eq->rootless);
    positive->exp_t = negative->exp_t = splat(1);
    positive->error = negative->error = splat(INFINITY);
}

LANES_INLINE void find_exponential(root *r)
{
    lanes exp_t;
    r->excess = expm1_and_exp(r->t, &exp_t);
    r->exp_t = pick(r->active, exp_t, r->exp_t);
}

LANES_INLINE void find_residual(const equation *eq, root *r)
{
    lanes curve = eq->n * lanes_log1p(eq->p * r->excess);
    lanes line = mul_add(eq->a, r->t, eq->depth);
    r->residual = curve - line;
    r->size = mul_add(splat(7), lanes_abs(curve), lanes_abs(line) + eq->depth);
}

LANES_INLINE void step(const equation *eq, root *r)
{
    lanes base = mul_add(eq->p, r->excess, splat(1)), inverse_excess = 1.0 / r->excess;
    lanes inverse_slope = base * inverse_excess * eq->inverse_curvature;
    lanes newton = -r->residual * inverse_slope;

    /* second = g''/(2 g') and third = g'''/(6 g'); the step reverts their series. */
    lanes share = r->exp_t / base, second = 0.5 * share * inverse_excess;
    lanes third = second * mul_add(eq->p * share, splat(-2 / 3.), splat(1 / 3.));
    /* The step, measured against the distance over which g bends. */
    lanes stride = lanes_abs(newton) * (lanes_abs(second) + 1.0);
    lanes correction = mul_add(newton, 2.0 * second * second - third, -second);
    lanes h = pick(less(stride, splat(0.5)), mul_add(newton * newton, correction, newton), newton);

    lane_mask last = both(r->active, less(stride, splat(LAST_STEP)));
    lanes roundings = mul_add(eq->depth_roundings + r->size, lanes_abs(inverse_slope), splat(12));
    r->error = pick(last, ROUNDING * roundings, r->error);
    r->exp_t = pick(last, r->exp_t * cubic(h, 1, 1, 1 / 2., 1 / 6.), r->exp_t);
    r->active = unless(r->active, last);
    r->t = pick(r->active, r->t + h, r->t);
}

static void solve(size_t count, const equation *equations, root *roots)
{
    size_t pending[2 * BATCH], left = 2 * count;
    for (size_t at = 0; at < left; at++)
        pending[at] = at;

    for (int steps = 0; left > 0 && steps < MAX_STEPS; steps++) {
        for (size_t at = 0; at < left; at++)
            find_exponential(&roots[pending[at]]);
        for (size_t at = 0; at < left; at++)
            find_residual(&equations[pending[at] / 2], &roots[pending[at]]);
        for (size_t at = 0; at < left; at++)
            step(&equations[pending[at] / 2], &roots[pending[at]]);

        size_t kept = 0;
        for (size_t at = 0; at < left; at++) {
            pending[kept] = pending[at];
            kept += any(roots[pending[at]].active);
        }
        left = kept;
    }
}

void LANES_NAME(ee_roots)(size_t n, const double *k, const double *i, const double *M,
                          double *lower, double *upper, double *error)
{
    for (size_t first = 0; first < n; first += BATCH * LANES) {
        equation equations[BATCH];
        root roots[2 * BATCH];
        size_t count = 0;
        for (size_t at = first; at < n && count < BATCH; at += LANES, count++)
            set_up(&equations[count], load_some(k + at, n - at), load_some(i + at, n - at),
                   load_some(M + at, n - at));
        for (size_t slot = 0; slot < count; slot++)
            start(&equations[slot], &roots[2 * slot], &roots[2 * slot + 1]);
        solve(count, equations, roots);

        for (size_t slot = 0, at = first; slot < count; slot++, at += LANES) {
            const equation *eq = &equations[slot];
            const root *positive = &roots[2 * slot], *negative = positive + 1;
            lanes times = load_some(i + at, n - at), rest = load_some(M + at, n - at) - times;
            lanes odds = pick(eq->rootless, splat(NAN), rest / (times - 1.0));
            lane_mask flipped = less(rest, times - 1.0);
            lanes below = pick(flipped, negative->exp_t, 1.0 / positive->exp_t);
            lanes above = pick(flipped, positive->exp_t, 1.0 / negative->exp_t);
            lanes bound = pick(eq->rootless, splat(0), lanes_max(positive->error, negative->error));

            store_some(lower + at, mul_add(odds, below, splat(1)), n - at);
            store_some(upper + at, mul_add(odds, above, splat(1)), n - at);
            store_some(error + at, pick(eq->uncertain, splat(INFINITY), bound), n - at);

            int regular = mask_bits(eq->regular);
            for (size_t e = at; !all(eq->regular) && e < at + LANES && e < n; e++)
                if (!(regular >> (e - at) & 1))
                    ee_edge_roots(k[e], i[e], M[e], lower + e, upper + e, error + e);
        }
    }
}
