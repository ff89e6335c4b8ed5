/* From the logarithms of a law's point and tail probabilities to the six forms users ask for. */
#ifndef EE_DISCRETE_LAW_H
#define EE_DISCRETE_LAW_H

#include <stdbool.h>

#include "distributions/distributions.h"
#include "distributions/tail_sum.h"

/* log 0.9. The complement of a probability below this loses at most one digit. */
#define LOG_LARGE_TAIL (-0.10536051565782628)

/* P(X > x) if `upper`, else P(X <= x). */
typedef struct {
    log_value chance;
    bool upper;
} tail;

/* What all laws of M draws on N species share. */
typedef struct {
    double M;
    wide N, log_N;
    log_value scale; /* M! / N^M */
} draws;

/* `point` is called for low <= x <= high, and `small_tail`, which gives a tail that is not large,
 * for low <= x < high. Both receive this structure, as the first member of a larger one. */
typedef struct {
    double low, high;
    log_pmf point;
    tail (*small_tail)(const void *law, double x);
    draws sample;
    ee_isa isa;
} discrete_law;

static inline bool is_whole(double x, double low, double high)
{
    return x >= low && x <= high && x == floor(x);
}

draws ee_draws(double M, wide N);

/* The chance that one given species is drawn `count` times; `sample` is a `draws` with N > 1. */
log_value ee_log_binomial(const void *sample, double count);

/* Reads M and N of one element; false if it is out of range. */
bool ee_read_point(const ee_points *points, size_t at, double *M, wide *N);

/* Write one element and return its status. */
ee_status ee_write_point(const discrete_law *law, ee_form form, double x, const ee_points *points,
                         size_t at);
ee_status ee_refuse_point(ee_status status, const ee_points *points, size_t at);

#endif
