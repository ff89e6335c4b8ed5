/* The double-double logarithms and exponentials against mpmath. */
#include "base/double_double_log.h"
#include "check.h"
#include "reference_values.h"

static void check_wide(wide value, const wide_case *truth, double absolute_error)
{
    CHECK_NEAR((value.hi - truth->hi) + (value.lo - truth->lo), 0,
               PRECISE_ERROR * fabs(truth->hi) + absolute_error);
}

void test_double_double(void)
{
    EACH(wide_case, c, LOGS) {
        check_wide(ee_precise_log(widen(c->x)), c, 0);
        double error;
        wide value = wide_log_ratio(widen(c->x), widen(1), exact_sum(c->x, -1), &error);
        check_wide(value, c, error);
        CHECK(error < 1e-20);
    }
    EACH(wide_case, c, LOG1PS)
        check_wide(ee_precise_log1p(widen(c->x)), c, 0);
    /* An exponential turns the logarithm's relative error into |x| times as much. */
    EACH(wide_case, c, EXPS)
        check_wide(ee_precise_exp(widen(c->x)), c, PRECISE_ERROR * fabs(c->x) * c->hi);
    /* Past 1/8 it is a difference of numbers near 1. */
    EACH(wide_case, c, EXP_TAILS)
        check_wide(ee_precise_exp_tail(c->x), c, c->x > 0.125 ? PRECISE_ERROR : 0);
    EACH(wide_case, c, LOG_FACTORIALS) {
        check_wide(ee_log_factorial(c->x), c, ROUNDING);
        /* Stirling's series, as cut there, leaves 3e-29 at n = 64, beside a term in doubles. */
        check_wide(ee_precise_log_factorial(c->x), c, 2e-28);
    }
    const wide n = widen(FALLING_FROM);
    EACH(wide_case, c, LOG_FALLINGS)
        check_wide(ee_log_falling(n, ee_precise_log(n), c->x), c, ROUNDING);
}
