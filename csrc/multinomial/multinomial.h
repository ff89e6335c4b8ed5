/* The test against stated chances, and the chance of a box. */
#ifndef EE_MULTINOMIAL_H
#define EE_MULTINOMIAL_H

#include "multinomial/stated_law.h"
#include "uniformity/uniformity.h"

/* EE_TOO_LARGE if the method asked for would pass request->max_seconds, or the watch stops it. With
 * no resamples, EE_AUTO gives an exact or bounded value, or none. */
ee_status ee_multinomial_test(const ee_chances *chances, const int64_t *counts,
                              ee_statistic statistic, const ee_request *request, ee_isa isa,
                              ee_watch *watch, ee_outcome *outcome);

/* Kinds of cells, of which `copies` share a chance and limits. */
typedef struct {
    size_t count;
    const double *copies, *chances, *low, *high;
} ee_box;

/* The chance that every count is within its limits. The chances are positive and sum to 1, and the
 * limits are whole, with sum(low) <= draws <= sum(high). */
ee_status ee_box_chance(const ee_box *box, double draws, double max_seconds, ee_isa isa,
                        ee_watch *watch, ee_tail *chance);

#endif
