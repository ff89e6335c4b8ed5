/* The roots of <K_i> = k where the mean is monotone in N, and for k = 0.
 *
 * <K_0> and <K_1> rise, so their root is the lower one; <K_M> falls, so its root is the upper one.
 * i = 1 and i = M have closed forms. A root reached only in the limit is INFINITY.
 */
#include "moments/moments.h"

#define MAX_STEPS 60

/* With y = N - 1, solves log(y/k) = (M-1) log(1 + 1/y). The difference of the sides is concave
 * and rising in log y, so Newton's method climbs to the root from any start below it. */
static double unseen_root(double k, double M, double *error)
{
    if (M <= 1)
        return k + M >= 1 ? k + M : NAN;
    if (k == 0)
        return 1;

    /* y <= k + M bounds the left side, and thus the root from below. */
    double left_bound = k < 1 ? log(k + M) - log(k) : log1p(M / k);
    double y = fmax(k, 1 / expm1(left_bound / (M - 1)));
    for (int steps = 0; steps < MAX_STEPS; steps++) {
        double left = y / k <= DBL_MAX ? log(y / k) : log(y) - log(k);
        double right = (M - 1) * (y >= DBL_MIN ? log1p(1 / y) : -log(y));
        double slope = 1 + (M - 1) / (1 + y), step = (right - left) / slope;
        y *= exp(step);
        if (fabs(step) < 1e-9) {
            *error = ROUNDING * (6 + (2 + 6 * right) / slope);
            return 1 + y;
        }
    }
    *error = INFINITY;
    return 1 + y;
}

static double singleton_root(double k, double M, double *error)
{
    if (k >= M)
        return k == M ? INFINITY : NAN;
    if (M == 1)
        return NAN;
    double log_share = 2 * k < M ? log(k / M) : log1p((k - M) / M);
    if (k > 0 && k / M < DBL_MIN)
        log_share = log(k) - log(M);
    *error = 8 * ROUNDING;
    return -1 / expm1(log_share / (M - 1));
}

static double one_species_root(double k, double M, double *error)
{
    if (k == 0)
        return INFINITY;
    if (k > 1)
        return NAN;
    double exponent = -log(k) / (M - 1);
    *error = ROUNDING * (2 + 3 * exponent);
    return exp(exponent);
}

void ee_edge_roots(double k, double i, double M, double *lower, double *upper, double *error)
{
    *lower = *upper = NAN;
    *error = 2 * ROUNDING;
    if (!(is_count(i) && is_count(M) && within(k, 0, DBL_MAX)))
        *error = NAN;
    else if (i > M)
        return;
    else if (i == 0)
        *lower = unseen_root(k, M, error);
    else if (i == 1)
        *lower = singleton_root(k, M, error);
    else if (i == M)
        *upper = one_species_root(k, M, error);
    else if (k == 0)
        *lower = 1, *upper = INFINITY;

    /* 2^53 + 1 arrives as 2^53, and one has a root where the other has none. */
    if (i == 1 && k == EE_MAX_DRAWS && M == k)
        *error = INFINITY;
}
