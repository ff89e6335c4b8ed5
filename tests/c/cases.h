/* The rows of reference_values.h. */
#ifndef CASES_H
#define CASES_H

#include <math.h>

#include "equiexact.h"

typedef struct {
    double x, hi, lo;
} wide_case;

typedef struct {
    double i, j, M, N, mean, var, cov;
} moment_case;

typedef struct {
    double k, i, M, lower, upper, height;
} root_case;

typedef struct {
    double k, i, M, N, pmf, cdf, sf;
} occupancy_case;

typedef struct {
    double x, M, N, cdf, sf;
} law_point;

typedef struct {
    double M, S, N;
} mle_case;

typedef struct {
    size_t size;
    int64_t counts[7];
    double weights[7], pvalues[3]; /* by ee_test_statistic */
} stated_case;

#define MOST_CELLS 1000

typedef struct {
    double pvalue, N;
    ee_alternative alternative;
    int64_t spectrum[12][2]; /* a count, and how many cells hold it */
} pvalue_case;

static inline size_t spread_counts(const pvalue_case *c, int64_t *counts)
{
    size_t size = 0;
    for (size_t row = 0; row < sizeof c->spectrum / sizeof *c->spectrum; row++)
        for (int64_t cell = 0; cell < c->spectrum[row][1]; cell++)
            counts[size++] = c->spectrum[row][0];
    return size;
}

#endif
