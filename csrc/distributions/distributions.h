/* Probabilities of K_i, of the number of species seen and of the largest count. */
#ifndef EE_DISTRIBUTIONS_H
#define EE_DISTRIBUTIONS_H

#include "equiexact.h"

/* These kernels reach past EE_MAX_SPECIES, to the largest common hashes. */
#define EE_MAX_LAW_SPECIES 0x1p512
/* Above this M / N, the largest count of three or more species is EE_TOO_LARGE. */
#define EE_MAX_MEAN_COUNT 1e9

typedef enum { EE_PMF, EE_CDF, EE_SF, EE_LOGPMF, EE_LOGCDF, EE_LOGSF } ee_form;

/* Arrays of `size` elements. The number of species is N + N_rest; N_rest may be NULL for zeros. */
typedef struct {
    size_t size;
    const double *x, *M, *N, *N_rest;
    double *value, *error;
} ee_points;

/* x is k. If N_rest is given, x is N - k wherever i = 0, since a double may not hold that k. */
ee_status ee_occupancy_points(ee_isa isa, ee_form form, const double *i, const ee_points *points);
ee_status ee_distinct_points(ee_isa isa, ee_form form, const ee_points *points);
ee_status ee_max_count_points(ee_isa isa, ee_form form, const ee_points *points);

#endif
