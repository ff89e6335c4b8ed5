/* The maximum-likelihood N for S species seen in M draws: the floor of the root of
 *
 *   -log(1 - S/N) = -M log(1 - 1/N).
 *
 * With x = S/N, y = -log(1 - x) and gap(x) = -log(1 - x) - x, the equation is
 *
 *   h(y) = gap(x) - x (M - S)/S - M gap(x/S) = 0,
 *
 * whose terms do not cancel to first order as the two logarithms do in a sparse sample. h is
 * convex, and the start lies beyond its minimum, so Newton's method converges.
 */
#include "base/fpenv.h"
#include "base/stirling.h"
#include "moments/moments.h"

#define MAX_STEPS 50

static double gap(double x, double *roundings) { return deviance(1, 1 - x, x, roundings); }

/* The real root, and a bound on its relative error. */
static double likelihood_root(double M, double S, double *error)
{
    double repeats = (M - S) / S, rate = (M - S) / (S - 1);
    double y = rate + rate * (3 + rate) / (3 + rate * (3 + rate));
    for (int steps = 0; steps < MAX_STEPS; steps++) {
        double unseen, x = -expm1_and_exp(-y, &unseen);
        double seen_roundings = 4 * y, draw_roundings;
        double seen_gap = y < 1 ? gap(x, &seen_roundings) : y - x;
        double draw_gap = M * gap(x / S, &draw_roundings);
        double slope = x - unseen * (repeats + M / S * x / (S - x));
        double step = (seen_gap - repeats * x - draw_gap) / slope;
        y -= step;
        if (fabs(step) < 1e-9 * y) {
            double noise = seen_roundings + M * draw_roundings + 4 * (repeats * x + draw_gap);
            *error = ROUNDING * (4 + noise / slope * unseen / x);
            return S / (x - unseen * step);
        }
    }
    *error = INFINITY;
    return S / -lanes_expm1(-y);
}

static ee_status most_likely(double M, double S, double *N, double *error)
{
    if (!(is_count(M) && is_count(S) && 1 <= S && S <= M)) {
        *N = *error = NAN;
        return EE_INVALID;
    }
    *error = 0;
    if (S == M || S == 1) {
        *N = S == M ? INFINITY : 1;
        return EE_OK;
    }
    double bound, root = likelihood_root(M, S, &bound);
    *N = fmax(S, floor(root));
    if (root * (1 - bound) > EE_MAX_DRAWS)
        *error = bound;
    else if (fmax(S, floor(root * (1 - bound))) != floor(root * (1 + bound)))
        *error = INFINITY;
    return *error <= EE_MOMENT_TOLERANCE ? EE_OK : EE_INEXACT;
}

ee_status ee_mle_array(size_t n, const double *M, const double *S, double *N, double *error)
{
    ee_fp_state flags = ee_fp_enter();
    ee_status worst = EE_OK;
    for (size_t at = 0; at < n; at++) {
        ee_status status = most_likely(M[at], S[at], N + at, error + at);
        worst = status > worst ? status : worst;
    }
    ee_fp_leave(flags);
    return worst;
}

ee_status ee_mle(double M, double S, double *N, double *error)
{
    return ee_mle_array(1, &M, &S, N, error);
}
