/* The public entry points for moments and roots: each picks a build of its kernel, keeps the
 * caller's floating-point flags and turns the error estimates into a status. */
#include "moments/moments.h"

#include "base/fpenv.h"

static ee_status finish(size_t n, const double *error, ee_isa isa, ee_fp_state flags)
{
    ee_status status = EE_DISPATCH_ARRAY(isa, n, ee_worst_status)(n, error, EE_MOMENT_TOLERANCE);
    ee_fp_leave(flags);
    return status;
}

int ee_convert_small_integers(size_t n, const int64_t *integers, double *doubles, ee_isa isa)
{
    ee_fp_state flags = ee_fp_enter();
    int converted = EE_DISPATCH_ARRAY(isa, n, ee_small_integers)(n, integers, doubles);
    ee_fp_leave(flags);
    return converted;
}

ee_status ee_mean_array(size_t n, const double *i, const double *M, const double *N,
                        double *value, double *error, ee_isa isa)
{
    ee_fp_state flags = ee_fp_enter();
    EE_DISPATCH_ARRAY(isa, n, ee_mean)(n, i, M, N, value, error);
    return finish(n, error, isa, flags);
}

ee_status ee_cov_array(size_t n, const double *i, const double *j, const double *M,
                       const double *N, double *value, double *error, ee_isa isa)
{
    ee_fp_state flags = ee_fp_enter();
    EE_DISPATCH_ARRAY(isa, n, ee_cov)(n, i, j, M, N, value, error);
    return finish(n, error, isa, flags);
}

ee_status ee_var_array(size_t n, const double *i, const double *M, const double *N,
                       double *value, double *error, ee_isa isa)
{
    return ee_cov_array(n, i, i, M, N, value, error, isa);
}

ee_status ee_peak_array(size_t n, const double *i, const double *M, double *N, double *height,
                        double *error, ee_isa isa)
{
    ee_fp_state flags = ee_fp_enter();
    EE_DISPATCH_ARRAY(isa, n, ee_peak)(n, i, M, N, height, error);
    return finish(n, error, isa, flags);
}

ee_status ee_roots_array(size_t n, const double *k, const double *i, const double *M,
                         double *lower, double *upper, double *error, ee_isa isa)
{
    ee_fp_state flags = ee_fp_enter();
    EE_DISPATCH_ARRAY(isa, n, ee_roots)(n, k, i, M, lower, upper, error);
    return finish(n, error, isa, flags);
}

ee_status ee_mean(double i, double M, double N, double *value, double *error)
{
    return ee_mean_array(1, &i, &M, &N, value, error, EE_ISA_BEST);
}

ee_status ee_var(double i, double M, double N, double *value, double *error)
{
    return ee_var_array(1, &i, &M, &N, value, error, EE_ISA_BEST);
}

ee_status ee_cov(double i, double j, double M, double N, double *value, double *error)
{
    return ee_cov_array(1, &i, &j, &M, &N, value, error, EE_ISA_BEST);
}

ee_status ee_peak(double i, double M, double *N, double *height, double *error)
{
    return ee_peak_array(1, &i, &M, N, height, error, EE_ISA_BEST);
}

ee_status ee_roots(double k, double i, double M, double *lower, double *upper, double *error)
{
    return ee_roots_array(1, &k, &i, &M, lower, upper, error, EE_ISA_BEST);
}
