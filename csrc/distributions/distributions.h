/* Probabilities of K_i, of the species seen, the collisions, the extreme counts and the wait. */
#ifndef EE_DISTRIBUTIONS_H
#define EE_DISTRIBUTIONS_H

#include "equiexact.h"

/* These kernels go past EE_MAX_SPECIES, to the largest common hashes. */
#define EE_MAX_LAW_SPECIES 0x1p512
/* Past 2^53 draws, the counts in question must stay below this, so that doubles hold them. */
#define EE_MAX_COUNT 0x1p50
/* The most `times` in a wait for more than one species but not for all. */
#define EE_MAX_SPLIT_TIMES 1e4

typedef enum { EE_PMF, EE_CDF, EE_SF, EE_LOGPMF, EE_LOGCDF, EE_LOGSF } ee_form;

/* Arrays of `size` elements. A number that a double cannot hold is the sum of two, such as
 * N + N_rest. Each array of rests may be NULL for zeros. */
typedef struct {
    size_t size;
    const double *x, *M, *N, *N_rest;
    double *value, *error;
    const double *x_rest, *M_rest;
} ee_points;

/* x is k. If N_rest is given, x is k - N wherever i = 0, since two doubles may not hold that k. */
ee_status ee_occupancy_points(ee_isa isa, ee_form form, const double *i, const ee_points *points);
ee_status ee_distinct_points(ee_isa isa, ee_form form, const ee_points *points);
ee_status ee_collisions_points(ee_isa isa, ee_form form, const ee_points *points);
ee_status ee_max_count_points(ee_isa isa, ee_form form, const ee_points *points);
ee_status ee_min_count_points(ee_isa isa, ee_form form, const ee_points *points);

/* The wait until S >= 1 species are each drawn `times` times. Small differences of huge numbers
 * decide it, so x is the wait minus S times, and M holds either S or S - N. */
ee_status ee_waiting_time_points(ee_isa isa, ee_form form, const double *times,
                                 const ee_points *points);

#endif
