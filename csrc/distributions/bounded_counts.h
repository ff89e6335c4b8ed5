/* The chance that every species stays within a limit. */
#ifndef EE_BOUNDED_COUNTS_H
#define EE_BOUNDED_COUNTS_H

#include "distributions/discrete_law.h"

/* P(largest count <= limit) if top = limit, and otherwise P(limit < largest count <= top), which
 * suits a band that holds one species or none most of the time. Needs N >= 3, N limit >= M and,
 * for a band, 2 (limit + 1) <= M. The error is NaN if memory runs out. */
log_value ee_bounded_counts(ee_isa isa, const draws *sample, double limit, double top);

#endif
