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

/* Multiplies by e^stirling sqrt(square), which is what Stirling's formula leaves of factorials. */
static log_value with_stirling_rest(log_value value, double stirling, double square)
{
    double half_log = 0.5 * log(square);
    add_log(&value, exact_sum(half_log, stirling));
    value.error += ROUNDING * (3 + fabs(half_log));
    return value;
}

log_value ee_log_poisson(wide count, wide mean, wide difference)
{
    return with_stirling_rest(log_reciprocal(ee_deviance(count, mean, difference)),
                              -stirling_error(count.hi), 1 / (TWO_PI * fmax(count.hi, 1)));
}

log_value ee_log_falling_share(wide n, wide length, wide rest)
{
    return with_stirling_rest(log_reciprocal(ee_deviance(rest, n, wide_negate(length))),
                              stirling_error(n.hi) - stirling_error(rest.hi),
                              n.hi / fmax(rest.hi, 1));
}

static wide log_share(wide n, wide part, wide rest)
{
    return part.hi < rest.hi ? ee_precise_log(wide_divide(part, n))
                             : ee_precise_log1p(wide_negate(wide_divide(rest, n)));
}

log_value ee_log_choose(wide n, wide k, wide rest, wide power)
{
    log_value ways = LOG_ONE;
    if (rest.hi == 0)
        return ways;
    add_log(&ways, wide_multiply(wide_subtract(power, k), log_share(n, k, rest)));
    subtract_log(&ways, wide_multiply(rest, log_share(n, rest, k)));
    double stirling = stirling_error(n.hi) - stirling_error(k.hi) - stirling_error(rest.hi);
    return with_stirling_rest(ways, stirling, n.hi / k.hi / (TWO_PI * rest.hi));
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
