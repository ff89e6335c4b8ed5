/* The coefficient that counts the ways for n species to share m draws, none taking exactly i. */
#ifndef EE_OCCUPANCY_COEFFICIENT_H
#define EE_OCCUPANCY_COEFFICIENT_H

#include "base/double_double_log.h"
#include "equiexact.h"

typedef struct {
    double i;
    wide log_i_factorial;
} excluded_count;

/* [x^m] (e^x - x^i / i!)^n, which must not be zero. For i = 0 it is [x^m] ((e^x - 1) / x)^n
 * instead, so m counts the draws after each species' first, and must be at most n / 2. */
log_value ee_occupancy_coefficient(ee_isa isa, excluded_count excluded, wide n, wide m);

#endif
