/* Moments of K_i and their inverse: the kernels behind the public functions of moments.c. */
#ifndef EE_MOMENTS_H
#define EE_MOMENTS_H

#include "base/isa.h"
#include "base/lanes.h"

EE_DECLARE_LANES(void, ee_mean, (size_t n, const double *i, const double *M, const double *N,
                                 double *value, double *error));
EE_DECLARE_LANES(void, ee_cov, (size_t n, const double *i, const double *j, const double *M,
                                const double *N, double *value, double *error));
EE_DECLARE_LANES(void, ee_peak, (size_t n, const double *i, const double *M, double *N,
                                 double *height, double *error));
EE_DECLARE_LANES(void, ee_roots, (size_t n, const double *k, const double *i, const double *M,
                                  double *lower, double *upper, double *error));
EE_DECLARE_LANES(ee_status, ee_worst_status, (size_t n, const double *error, double tolerance));
EE_DECLARE_LANES(int, ee_small_integers, (size_t n, const int64_t *integers, double *doubles));

/* Whether all n integers lie in [0, 2^52). If so, they have been converted. */
int ee_convert_small_integers(size_t n, const int64_t *integers, double *doubles, ee_isa isa);

/* The roots where the mean has no interior peak, k is 0, or an argument is invalid. */
void ee_edge_roots(double k, double i, double M, double *lower, double *upper, double *error);

LANES_INLINE lane_mask is_count(lanes x)
{
    return both(within(x, 0, EE_MAX_DRAWS), equal(lanes_floor(x), x));
}

/* A relative error from an absolute one, which is in units of ROUNDING. Never NaN. It is infinite
 * once it nears 1, because the true value may then be any amount smaller than `value`. */
LANES_INLINE lanes relative_error(lanes roundings, lanes value)
{
    lanes relative = roundings / lanes_max(lanes_abs(value), splat(DBL_MIN));
    lanes error = mul_add(relative, splat(ROUNDING), splat(2 * ROUNDING));
    return pick(less(error, splat(0.25)), error, splat(INFINITY));
}

#endif
