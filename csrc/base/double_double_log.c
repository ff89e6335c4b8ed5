/* log, exp and log n! to about 2^-102.
 *
 * A logarithm is reduced by a power of two and a multiple of 1/64 to 2 atanh(s) with |s| <= 1/192.
 * An exponential is the C library's, corrected through that logarithm. Factorials use Stirling's
 * series.
 */
#include "base/double_double_log.h"

#include "base/stirling.h"

#define STEPS 64
#define FIRST_STEP 48
#define STIRLING_FROM 64

static const wide LOG_TWO = {LN2, 0x1.abc9e3b39803fp-56};
static const wide LOG_ROOT_TWO_PI = {0x1.d67f1c864beb5p-1, -0x1.65b5a1b7ff5dfp-55};

/* log(j / 64) for j from 48 to 96. */
static const wide LOG_OF_STEP[] = {
    {-0x1.269621134db92p-2, -0x1.e0efadd9db02bp-56},
    {-0x1.1178e8227e47cp-2, 0x1.0e63a5f01c691p-57},
    {-0x1.f991c6cb3b379p-3, -0x1.f665066f980a2p-57},
    {-0x1.d1037f2655e7bp-3, -0x1.60629242471a2p-57},
    {-0x1.a93ed3c8ad9e3p-3, -0x1.bcafa9de97203p-57},
    {-0x1.823c16551a3c2p-3, 0x1.1232ce70be781p-57},
    {-0x1.5bf406b543db2p-3, 0x1.1f5b44c0df7e7p-61},
    {-0x1.365fcb0159016p-3, -0x1.7d411a5b944adp-58},
    {-0x1.1178e8227e47cp-3, 0x1.0e63a5f01c691p-58},
    {-0x1.da727638446a2p-4, -0x1.401fa71733019p-58},
    {-0x1.9335e5d594989p-4, 0x1.478a85704ccb7p-58},
    {-0x1.4d3115d207eacp-4, -0x1.769f42c7842ccp-58},
    {-0x1.08598b59e3a07p-4, 0x1.dd7009902bf32p-58},
    {-0x1.894aa149fb343p-5, -0x1.a8be97660a23dp-60},
    {-0x1.0415d89e74444p-5, -0x1.c05cf1d753622p-59},
    {-0x1.0205658935847p-6, -0x1.27c8e8416e71fp-60},
    {0, 0},
    {0x1.fc0a8b0fc03e4p-7, -0x1.83092c59642a1p-62},
    {0x1.f829b0e783300p-6, 0x1.33e3f04f1ef23p-60},
    {0x1.77458f632dcfcp-5, 0x1.18d3ca87b9296p-59},
    {0x1.f0a30c01162a6p-5, 0x1.85f325c5bbacdp-59},
    {0x1.341d7961bd1d1p-4, -0x1.b599f227becbbp-58},
    {0x1.6f0d28ae56b4cp-4, -0x1.906d99184b992p-58},
    {0x1.a926d3a4ad563p-4, 0x1.942f48aa70ea9p-58},
    {0x1.e27076e2af2e6p-4, -0x1.61578001e0162p-60},
    {0x1.0d77e7cd08e59p-3, 0x1.9a5dc5e9030acp-57},
    {0x1.29552f81ff523p-3, 0x1.301771c407dbfp-57},
    {0x1.44d2b6ccb7d1ep-3, 0x1.9f4f6543e1f88p-57},
    {0x1.5ff3070a793d4p-3, -0x1.bc60efafc6f6ep-58},
    {0x1.7ab890210d909p-3, 0x1.be36b2d6a0608p-59},
    {0x1.9525a9cf456b4p-3, 0x1.d904c1d4e2e26p-57},
    {0x1.af3c94e80bff3p-3, -0x1.398cff3641985p-58},
    {0x1.c8ff7c79a9a22p-3, -0x1.4f689f8434012p-57},
    {0x1.e27076e2af2e6p-3, -0x1.61578001e0162p-59},
    {0x1.fb9186d5e3e2bp-3, -0x1.caaae64f21acbp-57},
    {0x1.0a324e27390e3p-2, 0x1.7dcfde8061c03p-56},
    {0x1.1675cababa60ep-2, 0x1.ce63eab883717p-61},
    {0x1.22941fbcf7966p-2, -0x1.76f5eb09628afp-56},
    {0x1.2e8e2bae11d31p-2, -0x1.8f4cdb95ebdf9p-56},
    {0x1.3a64c556945eap-2, -0x1.c68651945f97cp-57},
    {0x1.4618bc21c5ec2p-2, 0x1.f42decdeccf1dp-56},
    {0x1.51aad872df82dp-2, 0x1.3927ac19f55e3p-59},
    {0x1.5d1bdbf5809cap-2, 0x1.4236383dc7fe1p-56},
    {0x1.686c81e9b14afp-2, -0x1.ddea0f7f58e3dp-57},
    {0x1.739d7f6bbd007p-2, -0x1.8c76ceb014b04p-56},
    {0x1.7eaf83b82afc3p-2, 0x1.92ce979ed2950p-56},
    {0x1.89a3386c1425bp-2, -0x1.29639dfbbf0fbp-56},
    {0x1.947941c2116fbp-2, -0x1.16cc8bae0bbe4p-56},
    {0x1.9f323ecbf984cp-2, -0x1.a92e513217f5cp-59},
};

static wide twice_atanh(wide s)
{
    wide s2 = wide_multiply(s, s);
    double beyond = s2.hi * (1 / 9. + s2.hi * (1 / 11. + s2.hi * (1 / 13.)));
    wide series = renormalise(1 / 7., 0x1.2492492492492p-57 + beyond);
    series = wide_add((wide){0.2, -0x1.999999999999ap-57}, wide_multiply(s2, series));
    series = wide_add((wide){1 / 3., 0x1.5555555555555p-56}, wide_multiply(s2, series));
    wide half = wide_add(s, wide_multiply(wide_multiply(s, s2), series));
    return (wide){2 * half.hi, 2 * half.lo};
}

wide ee_precise_log(wide x)
{
    if (!(x.hi >= DBL_MIN && x.hi <= 0x1p1000))
        return widen(log(x.hi));
    /* The exponent that brings x into [0.75, 1.5). */
    double exponent = (double)((bits_of(x.hi) + (UINT64_C(1) << 51)) >> 52) - 1023;
    double scale = power_of_two(-exponent);
    wide reduced = {x.hi * scale, x.lo * scale};
    double step = nearest_whole(reduced.hi * STEPS);
    wide near = widen(step / STEPS);
    wide s = wide_divide(wide_subtract(reduced, near), wide_add(reduced, near));
    wide known = wide_add(wide_scale(LOG_TWO, exponent), LOG_OF_STEP[(int)step - FIRST_STEP]);
    return wide_add(known, twice_atanh(s));
}

wide ee_precise_log1p(wide x)
{
    if (fabs(x.hi) < 0.5 / STEPS)
        return twice_atanh(wide_divide(x, wide_add(widen(2), x)));
    return ee_precise_log(wide_add(widen(1), x));
}

wide ee_precise_exp(wide x)
{
    double rough = exp(x.hi);
    if (x.hi < -600)
        return widen(rough);
    wide missing = wide_subtract(x, ee_precise_log(widen(rough)));
    missing.lo += 0.5 * missing.hi * missing.hi;
    return wide_add(widen(rough), wide_scale(missing, rough));
}

wide ee_precise_exp_tail(double x)
{
    if (x > 0.125)
        return wide_subtract(ee_precise_exp(widen(x)), exact_sum(1, x));
    wide term = exact_product(x, 0.5 * x), sum = term;
    for (double order = 3; term.hi > 0x1p-106 * sum.hi; order++) {
        term = wide_multiply(term, wide_divide(widen(x), widen(order)));
        sum = wide_add(sum, term);
    }
    return sum;
}

static wide stirling_formula(double n, wide correction)
{
    wide leading = wide_multiply(exact_sum(n, 0.5), ee_precise_log(widen(n)));
    return wide_add(wide_subtract(leading, widen(n)), wide_add(LOG_ROOT_TWO_PI, correction));
}

wide ee_log_factorial(double n)
{
    return n <= 1 ? widen(0) : stirling_formula(n, widen(stirling_error(n)));
}

wide ee_precise_log_factorial(double n)
{
    if (n < STIRLING_FROM) {
        wide product = widen(1);
        for (double factor = 2; factor <= n; factor++)
            product = wide_scale(product, factor);
        return ee_precise_log(product);
    }
    wide inverse = wide_divide(widen(1), widen(n)), square = wide_multiply(inverse, inverse);
    double x = square.hi;
    double beyond = cubic(x, 1 / 1260., -1 / 1680., 1 / 1188., -691 / 360360. + x / 156);
    wide series = wide_divide(wide_subtract(widen(30), square), widen(360));
    return stirling_formula(n, wide_multiply(inverse, wide_add(series, widen(x * x * beyond))));
}

wide ee_log_falling(wide n, wide log_n, double length)
{
    wide rest = wide_subtract(n, widen(length));
    if (rest.hi == 0)
        return ee_log_factorial(length);
    wide log_share = ee_precise_log1p(wide_divide(widen(-length), n));
    wide leading = wide_scale(wide_subtract(log_n, widen(1)), length);
    leading = wide_subtract(leading, wide_multiply(wide_add(rest, widen(0.5)), log_share));
    return wide_add(leading, widen(stirling_error(n.hi) - stirling_error(rest.hi)));
}
