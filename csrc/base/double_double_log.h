/* Logarithms of probabilities in double-double.
 *
 * At M = 2^53 the terms of such a logarithm reach 1e18 and cancel down to about 1, so each needs
 * thirty digits. For ordinary .c files only, where `wide` is a pair of plain doubles.
 */
#ifndef EE_DOUBLE_DOUBLE_LOG_H
#define EE_DOUBLE_DOUBLE_LOG_H

#include "base/lanes_double_double.h"

/* The relative error of a function below, followed by a product and a sum. */
#define PRECISE_ERROR 0x1p-100

/* A nonnegative number. `error` is the absolute error of `log`, so its own relative error. */
typedef struct {
    wide log;
    double error;
} log_value;

#define LOG_ZERO ((log_value){{-INFINITY, 0}, 0})
#define LOG_ONE ((log_value){{0, 0}, 0})

static inline int is_nothing(log_value value) { return value.log.hi == -INFINITY; }

static inline void add_log(log_value *value, wide term)
{
    value->log = wide_add(value->log, term);
    value->error += PRECISE_ERROR * fabs(term.hi) + 2 * ROUNDING;
}

static inline void subtract_log(log_value *value, wide term) { add_log(value, wide_negate(term)); }

static inline void multiply_by(log_value *value, double factor, double error)
{
    double log_factor = log(factor);
    add_log(value, widen(log_factor));
    value->error += error + ROUNDING * fabs(log_factor);
}

static inline log_value log_product(log_value a, log_value b)
{
    return (log_value){wide_add(a.log, b.log), a.error + b.error};
}

/* log(a / b), for a and b that are not zero. */
static inline double log_gap(log_value a, log_value b) { return wide_subtract(a.log, b.log).hi; }

wide ee_precise_log(wide x);
wide ee_precise_log1p(wide x);
/* For x <= 600. */
wide ee_precise_exp(wide x);
/* e^x - 1 - x for 0 < x <= 1. */
wide ee_precise_exp_tail(double x);

/* log n! and log(n! / (n - length)!), each with one more absolute error of a rounding. */
wide ee_log_factorial(double n);
wide ee_log_falling(wide n, wide log_n, double length);
/* log n! without that error, for use as a factor. */
wide ee_precise_log_factorial(double n);

#endif
