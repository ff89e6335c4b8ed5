/* The six forms of a discrete law.
 *
 * Invariant: nothing small is ever the difference of two large numbers. A small tail is always
 * summed itself. Only a probability of at least 0.1 is taken from its complement, which is also
 * the one way to a logarithm that is close to 0.
 */
#include "distributions/discrete_law.h"

#include "distributions/contour.h"

draws ee_draws(double M, wide N)
{
    draws sample = {M, N, ee_precise_log(N), LOG_ONE};
    add_log(&sample.scale, ee_log_factorial(M));
    subtract_log(&sample.scale, wide_scale(sample.log_N, M));
    return sample;
}

log_value ee_log_binomial(const void *sample, double count)
{
    const draws *of = sample;
    wide M = widen(of->M), log_miss = ee_precise_log1p(wide_divide(widen(-1), of->N));
    log_value chance = LOG_ONE;
    add_log(&chance, ee_log_falling(M, ee_precise_log(M), count));
    subtract_log(&chance, ee_log_factorial(count));
    subtract_log(&chance, wide_scale(of->log_N, count));
    add_log(&chance, wide_scale(log_miss, of->M - count));
    return chance;
}

static double plain(log_value chance)
{
    double value = exp(chance.log.hi);
    return value + value * chance.log.lo;
}

static estimate direct(log_value chance, bool as_log)
{
    if (is_nothing(chance))
        return (estimate){as_log ? -INFINITY : 0, 0};
    if (as_log)
        return (estimate){chance.log.hi, chance.error / fabs(chance.log.hi) + ROUNDING};
    double value = plain(chance);
    return (estimate){value > 1 ? 1 : value, chance.error + 4 * ROUNDING};
}

static estimate complement(log_value chance, bool as_log)
{
    if (is_nothing(chance))
        return (estimate){as_log ? 0 : 1, 0};
    double other = plain(chance), error = (chance.error + 4 * ROUNDING) / (1 - other);
    if (as_log)
        return (estimate){log1p(-other), error + 2 * ROUNDING};
    return (estimate){1 - other, other * error + ROUNDING};
}

static tail small_tail(const discrete_law *law, double x)
{
    if (x < law->low || x >= law->high)
        return (tail){LOG_ZERO, x >= law->high};
    return law->small_tail(law, x);
}

static estimate point_form(const discrete_law *law, double x, bool as_log)
{
    if (x < law->low || x > law->high)
        return direct(LOG_ZERO, as_log);
    if (law->low == law->high)
        return complement(LOG_ZERO, as_log);
    log_value chance = law->point(law, x);
    if (chance.log.hi > LOG_LARGE_TAIL) {
        tail below = small_tail(law, x - 1), above = small_tail(law, x);
        if (!below.upper && above.upper)
            return complement(ee_log_sum(below.chance, above.chance), as_log);
    }
    return direct(chance, as_log);
}

static estimate evaluate(const discrete_law *law, ee_form form, double x)
{
    bool as_log = form >= EE_LOGPMF;
    if (form == EE_PMF || form == EE_LOGPMF)
        return point_form(law, x, as_log);
    tail found = small_tail(law, x);
    bool upper = form == EE_SF || form == EE_LOGSF;
    return (found.upper == upper ? direct : complement)(found.chance, as_log);
}

bool ee_read_point(const ee_points *points, size_t at, double *M, wide *N)
{
    *M = points->M[at];
    *N = (wide){points->N[at], points->N_rest ? points->N_rest[at] : 0};
    return is_whole(*M, 0, EE_MAX_DRAWS) && is_whole(N->hi, 1, EE_MAX_LAW_SPECIES)
           && is_whole(points->x[at], -DBL_MAX, DBL_MAX);
}

ee_status ee_write_point(const discrete_law *law, ee_form form, double x, const ee_points *points,
                         size_t at)
{
    estimate result = evaluate(law, form, x);
    bool failed = isnan(result.value) || !(result.error >= 0);
    points->value[at] = result.value;
    points->error[at] = failed ? INFINITY : result.error;
    return points->error[at] <= EE_PROBABILITY_TOLERANCE ? EE_OK : EE_INEXACT;
}

ee_status ee_refuse_point(ee_status status, const ee_points *points, size_t at)
{
    points->value[at] = points->error[at] = NAN;
    return status;
}
