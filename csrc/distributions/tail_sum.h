/* Sums of many probabilities, at a cost that does not depend on their number. */
#ifndef EE_TAIL_SUM_H
#define EE_TAIL_SUM_H

#include "base/double_double_log.h"

typedef log_value (*log_pmf)(const void *law, double x);

/* The sum of pmf(first + j step) for j < count. The terms must be smooth and close to log-concave,
 * and start near or past their peak. Zeros may stand at either end. */
log_value ee_tail_sum(log_pmf pmf, const void *law, double first, double step, double count);

log_value ee_log_sum(log_value a, log_value b);

#endif
