/* The laws of the counts of the commonest and of the rarest species. */
#ifndef EE_EXTREME_COUNT_LAW_H
#define EE_EXTREME_COUNT_LAW_H

#include "distributions/discrete_law.h"

/* The chance that some count is above `limit` if `side` is +1, or below it if `side` is -1; then
 * `upper` is set. Or, where that chance is large, the chance that none is. `asked` gives `isa` and
 * `needs_logs`. */
tail ee_extreme_tail(const discrete_law *asked, const draws *sample, int side, double limit);

#endif
