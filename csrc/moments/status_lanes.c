/* The status of an array from its error estimates, where NaN marks an invalid element. */
#include "moments/moments.h"

ee_status LANES_NAME(ee_worst_status)(size_t n, const double *error, double tolerance)
{
    /* The usual answer, without a branch for each vector. */
    lane_mask kept = is_zero(splat(0));
    size_t whole = n - n % LANES;
    for (size_t at = 0; at < whole; at += LANES)
        kept = both(kept, at_most(load(error + at), splat(tolerance)));

    ee_status status = EE_OK;
    for (size_t at = all(kept) ? whole : 0; at < n; at += LANES) {
        lanes bound = load_some(error + at, n - at);
        if (all(at_most(bound, splat(tolerance))))
            continue;
        if (!all(equal(bound, bound)))
            return EE_INVALID;
        status = EE_INEXACT;
    }
    return status;
}
