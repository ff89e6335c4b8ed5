/* The chance that the counts of the species keep to one side of a limit. */
#ifndef EE_BOUNDED_COUNTS_H
#define EE_BOUNDED_COUNTS_H

#include "distributions/discrete_law.h"

/* Of the largest count if `side` is +1, and of the smallest if it is -1. */
typedef enum { WITHIN_LIMIT, AT_LIMIT, BEYOND_LIMIT } extreme_event;

/* Needs N >= 3 and an event that is possible. The last two events also need room for the others to
 * stay short of one species that is at, or beyond, the limit. They suit a limit that a second
 * species seldom joins it at, or beyond. The error is NaN if the method fails. */
log_value ee_bounded_counts(ee_isa isa, const draws *sample, int side, double limit,
                            extreme_event event);

/* The chance that exactly `frequent` species have a count of `times` or more, which leaves `rare`
 * others. Both are at least 1, and frequent * times <= M.
 *
 * With `onward` +1 it is the chance of that many or more, and with -1 of that many or fewer. This
 * suits a small tail, and fails unless both numbers are below CONTOUR_MANY. */
log_value ee_split_counts(ee_isa isa, const draws *sample, double times, double frequent,
                          wide rare, int onward);

/* P(a) - P(b) for an event b within a. */
static inline log_value log_difference(log_value a, log_value b)
{
    double fall = log_gap(b, a), share = -expm1(fall);
    multiply_by(&a, share, (a.error + b.error) * exp(fall) / share + 2 * ROUNDING);
    return a;
}

#endif
