/* The saddle-point forms of base/stirling.h, carried to double-double. */
#include "distributions/log_terms.h"

#include "base/stirling.h"

/* Below this |v| the series of the deviance is cut at 2^-105. Above it the closed form cancels by
 * at most seven bits. */
#define SERIES_UP_TO (1.0 / 128)

draws ee_draws(wide M, wide N)
{
    wide log_miss = N.hi > 1 ? ee_precise_log1p(wide_divide(widen(-1), N)) : widen(0);
    return (draws){M, N, M.hi > 0 ? ee_precise_log(M) : widen(0), ee_precise_log(N), log_miss};
}

/* With v = (x - mean) / (x + mean), it is (x - mean) v + 2x (v^3 / 3 + v^5 / 5 + ...). */
log_value ee_deviance(wide x, wide mean, wide difference)
{
    if (x.hi == 0)
        return (log_value){mean, PRECISE_ERROR * mean.hi};
    wide v = wide_divide(difference, wide_add(x, mean));
    if (fabs(v.hi) > SERIES_UP_TO) {
        wide product = wide_multiply(x, ee_precise_log(wide_divide(x, mean)));
        double size = fabs(product.hi) + fabs(difference.hi) + x.hi / 4;
        return (log_value){wide_subtract(product, difference), PRECISE_ERROR * size};
    }
    /* The series times 105, which makes its first three coefficients whole. */
    wide square = wide_multiply(v, v);
    double beyond = 105 * square.hi * cubic(square.hi, 1 / 9., 1 / 11., 1 / 13., 1 / 15.);
    wide series = wide_add(widen(21), wide_multiply(square, renormalise(15, beyond)));
    series = wide_divide(wide_add(widen(35), wide_multiply(square, series)), widen(52.5));
    wide factor = wide_add(difference, wide_multiply(wide_multiply(x, square), series));
    wide result = wide_multiply(factor, v);
    return (log_value){result, 2 * PRECISE_ERROR * result.hi};
}

/* log n! - (n log n - n) */
static wide stirling_rest(double n)
{
    if (n == 0)
        return widen(0);
    return wide_add(wide_scale(ee_precise_log(widen(TWO_PI * n)), 0.5), widen(stirling_error(n)));
}

log_value ee_log_poisson(wide count, wide mean, wide difference)
{
    log_value chance = log_reciprocal(ee_deviance(count, mean, difference));
    subtract_log(&chance, stirling_rest(count.hi));
    return chance;
}

log_value ee_log_choose(wide n, wide k, wide rest)
{
    if (rest.hi < k.hi)
        return ee_log_choose(n, rest, k);
    log_value ways = LOG_ONE;
    if (k.hi == 0)
        return ways;
    wide share = wide_divide(k, n);
    subtract_log(&ways, wide_multiply(k, ee_precise_log(share)));
    subtract_log(&ways, wide_multiply(rest, ee_precise_log1p(wide_negate(share))));
    subtract_log(&ways, stirling_rest(k.hi));
    add_log(&ways, widen(stirling_error(n.hi) - stirling_error(rest.hi) - log1p(-share.hi) / 2));
    return ways;
}

log_value ee_log_binomial(const void *sample, double count)
{
    const draws *of = sample;
    log_value chance = LOG_ONE;
    add_log(&chance, ee_log_falling(of->M, of->log_M, count));
    subtract_log(&chance, ee_log_factorial(count));
    subtract_log(&chance, wide_scale(of->log_N, count));
    add_log(&chance, wide_multiply(of->log_miss, wide_subtract(of->M, widen(count))));
    return chance;
}

log_value ee_log_complement(log_value p)
{
    if (is_nothing(p))
        return LOG_ONE;
    wide plain = ee_precise_exp(p.log);
    double error = (p.error + PRECISE_ERROR * (4 - p.log.hi)) * plain.hi / (1 - plain.hi);
    return (log_value){ee_precise_log1p(wide_negate(plain)), error};
}
