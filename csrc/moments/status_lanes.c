/* The status of an array from its error estimates, where NaN marks an invalid element. */
#include "moments/moments.h"

ee_status LANES_NAME(ee_worst_status)(size_t n, const double *error, double tolerance)
{
    ee_status status = EE_OK;
    for (size_t at = 0; at < n; at += LANES) {
        lanes bound = load_some(error + at, n - at);
        if (all(at_most(bound, splat(tolerance))))
            continue;
        if (!all(equal(bound, bound)))
            return EE_INVALID;
        status = EE_INEXACT;
    }
    return status;
}
