/* Poisson and binomial probabilities and their parts, as logarithms in double-double.
 *
 * Arguments may be as large as 2^512. No form subtracts factorials, whose logarithms would then
 * need 160 digits.
 */
#ifndef EE_LOG_TERMS_H
#define EE_LOG_TERMS_H

#include "base/double_double_log.h"

/* M draws on N species. */
typedef struct {
    wide M, N, log_M, log_N;
    wide log_miss; /* log(1 - 1/N) */
} draws;

draws ee_draws(wide M, wide N);

/* The `log` is x log(x / mean) - (x - mean), given that difference, for x >= 0 and mean > 0. */
log_value ee_deviance(wide x, wide mean, wide difference);

/* The chance that a Poisson variate is `count`, given count - mean as well. */
log_value ee_log_poisson(wide count, wide mean, wide difference);

/* n! / (rest! n^length), given rest = n - length as well. */
log_value ee_log_falling_share(wide n, wide length, wide rest);

/* C(n, k) (k / n)^power for k >= 1, given rest = n - k as well. */
log_value ee_log_choose(wide n, wide k, wide rest, wide power);

/* The chance that one given species is drawn `count` times; `sample` is a `draws` with N > 1. */
log_value ee_log_binomial(const void *sample, double count);

/* 1 - p, with an error in proportion to p. */
log_value ee_log_complement(log_value p);

static inline log_value log_reciprocal(log_value a)
{
    return (log_value){wide_negate(a.log), a.error};
}

static inline log_value log_power(log_value a, wide exponent)
{
    wide log = wide_multiply(a.log, exponent);
    return (log_value){log, a.error * exponent.hi + PRECISE_ERROR * fabs(log.hi)};
}

#endif
