/* Exact tails for up to six cells, as in coins and dice, by sums over the counts themselves. */
#ifndef EE_FEW_CELLS_H
#define EE_FEW_CELLS_H

#include "uniformity/null_law.h"

/* Two or three cells and any statistic, at a cost of order 1 and sqrt(M). Given S, the chance of
 * an empty cell counts as error, so a far tail of a small sample can be EE_INEXACT. */
ee_status ee_two_or_three_tail(const ee_null *law, ee_side side, double score, ee_watch *watch,
                               ee_tail *tail);
double ee_two_or_three_seconds(const ee_null *law, double score);

/* Four to six cells and chi2, at a cost of order M for four cells and M^1.5 for more. */
typedef struct ee_four_to_six ee_four_to_six;

ee_four_to_six *ee_four_to_six_new(const ee_null *law);
void ee_four_to_six_free(ee_four_to_six *self);
ee_status ee_four_to_six_tail(ee_four_to_six *self, ee_side side, double score, ee_watch *watch,
                              ee_tail *tail);
/* Infinite if the work would not fit in memory. */
double ee_four_to_six_seconds(const ee_null *law, ee_side side, double score);

#endif
