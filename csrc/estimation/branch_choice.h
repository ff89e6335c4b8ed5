/* The choice of branch in the criterion of Poeschel and Freund. */
#ifndef EE_BRANCH_CHOICE_H
#define EE_BRANCH_CHOICE_H

#include "equiexact.h"

/* Sample r has the rows offsets[r] .. offsets[r+1]), each with its two roots; NaN in both marks
 * a row that takes no part. Sets cut[r] to the first row that takes the upper root, and mean[r]
 * and deviation[r] to those of the chosen roots, or NaN if there is none. Among equally good cuts
 * it takes the earliest. `scratch` needs room for two doubles a row. */
void ee_choose_cuts(size_t samples, const int64_t *offsets, const double *lower,
                    const double *upper, int64_t *cut, double *mean, double *deviation,
                    double *scratch);

#endif
