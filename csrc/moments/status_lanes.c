/* The status of an array from its error estimates, where NaN marks an invalid element. */
#include "moments/moments.h"

ee_status LANES_NAME(ee_worst_status)(size_t n, const double *error, double tolerance)
{
    lane_mask valid = is_zero(splat(0)), kept = valid; /* true in every lane */
    for (size_t at = 0; at < n; at += LANES) {
        lanes bound = load_some(error + at, n - at);
        valid = both(valid, equal(bound, bound));
        kept = both(kept, at_most(bound, splat(tolerance)));
    }
    return all(kept) ? EE_OK : all(valid) ? EE_INEXACT : EE_INVALID;
}
