/* The chance that independent, equally distributed counts add up to a given total.
 *
 * It is the mean of phi(t)^count e^(-i total t) over the circle, phi being the characteristic
 * function of one count. The mean over `period` equally spaced angles is that chance, plus or minus
 * those of the totals a multiple of `period` away. The caller tilts the counts so that the total is
 * close to its expectation: the sum then has a narrow peak at t = 0 and does not cancel.
 */
#ifndef EE_CONTOUR_H
#define EE_CONTOUR_H

#include <stdbool.h>
#include <stddef.h>

#include "base/isa.h"

/* |phi| has no side lobe above 0.55, so from this count on nothing follows the central peak. */
#define CONTOUR_MANY 84

/* The probabilities p_y of lying y = 1, 2, ... to one side of an anchor, held as
 * sums[j] = sum over y > j + 1 of p_y (y - j - 1), and `mean` = sum of p_y y. */
typedef struct {
    const double *sums;
    size_t size;
    double mean;
} table_side;

typedef struct {
    table_side up, down;
} count_table;

/* Poisson(rate) given that it is not i: gap = rate - i, odds = P(i) / (1 - P(i)). */
typedef struct {
    double rate, gap, odds;
} punctured_poisson;

/* Multiplies each term by constant + (1 + weight phi_table / phi)^count - 1. The mean of `table`
 * lies `offset` above that of the counts. */
typedef struct {
    count_table table;
    double weight, offset, constant;
} companion_law;

typedef struct {
    double count;
    double drift, drift_error; /* expected total minus wanted total */
    double period;             /* a multiple of 16 */
    double nodes;              /* period / 2, or period / 4 if a companion stands for the rest */
    bool stops_early;          /* whether the first negligible term ends the sum */
    const count_table *table;  /* NULL for `poisson` */
    punctured_poisson poisson;
    const companion_law *companion; /* may be NULL */
    const count_table *second;      /* may be NULL; else the law of `second_count` more counts */
    double second_count;
} contour;

typedef struct {
    double value, error;
} estimate;

EE_DECLARE_LANES(estimate, ee_contour_sum, (const contour *path));

/* Turns the probabilities of one side into its sums, in place. */
table_side ee_table_side(double *probabilities, size_t size);

/* A distance that a centred total passes with a chance below e^-35, by Bernstein's inequality for
 * counts whose tails are no heavier than jumps of the size `jump`. */
double ee_contour_period(double variance, double jump);

/* From this variance on, the local limit theorem is as good as the contour sum. */
#define NORMAL_VARIANCE 1e18

/* The chance of the wanted total by that theorem, if the drift is uncertain by `drift_error`. It
 * takes the total to be centred, and counts what a drift changes in the tilt as an error. */
estimate ee_normal_chance(double drift, double drift_error, double variance);

/* Whether a drift is small enough for the peak to be centred and its own rounding not to count. */
bool ee_contour_centred(double drift, double variance, double total);

#endif
