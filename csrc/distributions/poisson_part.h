/* A Poisson law cut off on one side: its mass, and a table of its shape.
 *
 * A table of every count would grow with the square root of the rate. But the chances vary
 * smoothly up to the cut, so a wide part is sampled at a longer step instead, with Gregory's
 * corrections at the cut. Sums of smooth functions over the two lattices then agree, and so do the
 * laws of totals of such counts, away from the total that has all counts at the cut.
 */
#ifndef EE_POISSON_PART_H
#define EE_POISSON_PART_H

#include "distributions/contour_fft.h"
#include "distributions/log_terms.h"

/* The counts on one `side` (+1 or -1) of `origin`, or with side 0 that count alone. */
typedef struct {
    double origin;
    int side;
    bool includes_origin;
} count_range;

/* The chances within a range, at origin + j step. The window is centred on j = `anchor`; `mean` is
 * measured from there, and like `variance` it is in steps. */
typedef struct {
    count_range range;
    double step, anchor, mean, variance;
    window chances;
    double *memory; /* starts as NULL; the caller frees it */
} poisson_part;

/* The chance of the range. Where it is close to 1, its error is in proportion to the rest. */
log_value ee_poisson_mass(count_range range, wide rate);

/* The distance over which the chances within the range change by a factor of about e. */
double ee_poisson_scale(count_range range, double rate);

/* Fills in the part, as far as the chances exceed e^-depth of the largest. `step` is 1, or above 1
 * and a small fraction of the scale. False if memory runs out. */
bool ee_tabulate_part(poisson_part *part, double rate, double step, double depth);

#endif
