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

/* The roots where the mean has no interior peak, k is 0, or an argument is invalid. */
void ee_edge_roots(double k, double i, double M, double *lower, double *upper, double *error);

LANES_INLINE lane_mask is_count(lanes x)
{
    return both(within(x, 0, EE_MAX_DRAWS), equal(lanes_floor(x), x));
}

/* A relative error from an absolute one, which is in units of ROUNDING. Never NaN. */
LANES_INLINE lanes relative_error(lanes roundings, lanes value)
{
    lanes relative = roundings / lanes_max(lanes_abs(value), splat(DBL_MIN));
    return lanes_min(mul_add(relative, splat(ROUNDING), splat(2 * ROUNDING)), splat(INFINITY));
}

#endif
