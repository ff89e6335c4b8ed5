/* Tails of the number of matching pairs by a recurrence, for laws with few repeats per cell. */
#ifndef EE_RECURRENCE_H
#define EE_RECURRENCE_H

#include "base/isa.h"
#include "uniformity/null_law.h"

/* The number of scores, from 0 on, whose tails the recurrence finds quickly. It is 0 for a law
 * that is too large, or in which it would cancel. */
int ee_recurrence_reach(const ee_null *law);

/* Writes the tails of the scores 0, ..., count - 1, for a count within the reach. A tail does not
 * depend on `count`. */
EE_DECLARE_LANES(ee_status, ee_recurrence_tails,
                 (const ee_null *law, ee_side side, int count, ee_tail *tails));

/* The modelled cost of that. */
double ee_recurrence_seconds(const ee_null *law, double count);

#endif
