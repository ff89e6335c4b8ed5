/* Confidence bounds on w, the coefficient of variation of the species' chances. */
#ifndef EE_UNEVENNESS_H
#define EE_UNEVENNESS_H

#include <stdbool.h>

/* A sample of M >= 2 draws, whose T matching pairs are given as surplus = T - C(M,2) / cells.
 * If the number of species is known, `cells` and N are that number. Otherwise `cells` is the
 * number seen, the law of T is conditional on it, and N is an estimate. Both are at least 2. */
typedef struct {
    double M, cells, N, surplus;
    bool is_known;
} ee_pair_sample;

/* The lower bound is the least w under which so many pairs or more have a chance above `level`;
 * the upper bound is the largest w under which so few have. Each is rounded outwards, and lies
 * from 0 to sqrt(N - 1). */
double ee_unevenness_bound(const ee_pair_sample *sample, bool upper, double level);

#endif
