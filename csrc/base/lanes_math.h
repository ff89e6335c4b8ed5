/* exp and log on lanes: reduction by a power of two, then a Taylor series cut below 2e-17.
 * Each is within about three roundings. Arguments must be finite, and those of a logarithm
 * positive and normal; anything else gives a meaningless value, not a trap. */
#ifndef EE_LANES_MATH_H
#define EE_LANES_MATH_H

#include "base/lanes.h"

#define TWO_PI 6.283185307179586
#define LN2 0.6931471805599453
/* LN2_HEAD ends in zero bits, so that its product with any exponent is exact. */
#define LN2_HEAD 0x1.62e42feep-1
#define LN2_TAIL 0x1.a39ef35793c76p-33

/* c0 + c1 x + c2 x^2 + c3 x^3, arranged for a short dependency chain. */
LANES_INLINE lanes cubic(lanes x, double c0, double c1, double c2, double c3)
{
    return mul_add(mul_add(splat(c3), x, splat(c2)), x * x, mul_add(splat(c1), x, splat(c0)));
}

/* For |x| < 2^51. */
LANES_INLINE lanes nearest_whole(lanes x) { return (x + 0x1.8p52) - 0x1.8p52; }

/* For whole n from -1022 to 1023. */
LANES_INLINE lanes power_of_two(lanes n) { return from_bits(bits_of(n + (0x1p52 + 1023)) << 52); }

/* e^x = 2^exponent (1 + excess). */
typedef struct {
    lanes exponent, excess;
} exp_parts;

LANES_INLINE exp_parts split_exp(lanes x)
{
    lanes n = nearest_whole(x * (1 / LN2));
    lanes r = mul_add(n, splat(-LN2_TAIL), mul_add(n, splat(-LN2_HEAD), x));
    lanes r2 = r * r, r4 = r2 * r2;
    lanes low = cubic(r, 1 / 2., 1 / 6., 1 / 24., 1 / 120.);
    lanes middle = cubic(r, 1 / 720., 1 / 5040., 1 / 40320., 1 / 362880.);
    lanes high = cubic(r, 1 / 3628800., 1 / 39916800., 1 / 479001600., 1 / 6227020800.);
    return (exp_parts){n, mul_add(r2, mul_add(r4, mul_add(r4, high, middle), low), r)};
}

/* factor * e^x for any x, overflowing or underflowing only if the product does
 * (for factors within 1e+-280). */
LANES_INLINE lanes scaled_exp(lanes factor, lanes x)
{
    exp_parts parts = split_exp(lanes_max(splat(-1400), lanes_min(splat(1400), x)));
    lanes reduced = mul_add(factor, parts.excess, factor);
#ifdef EE_AVX512
    return _mm512_scalef_pd(reduced, parts.exponent);
#else
    lanes half = nearest_whole(parts.exponent * 0.5);
    return reduced * power_of_two(half) * power_of_two(parts.exponent - half);
#endif
}

LANES_INLINE lanes lanes_exp(lanes x) { return scaled_exp(splat(1), x); }

/* e^x - 1 and e^x from one reduction, with x held to [-700, 700]. */
LANES_INLINE lanes expm1_and_exp(lanes x, lanes *exponential)
{
    exp_parts parts = split_exp(lanes_max(splat(-700), lanes_min(splat(700), x)));
    lanes scale = power_of_two(parts.exponent);
    *exponential = mul_add(scale, parts.excess, scale);
    return mul_add(scale, parts.excess, scale - 1.0);
}

LANES_INLINE lanes lanes_expm1(lanes x)
{
    lanes unused;
    return expm1_and_exp(x, &unused);
}

/* A whole e with a/b between 2^e / 1.5 and 1.5 * 2^e, read off the bits without dividing.
 * Needs a/b within 1e+-307. */
LANES_INLINE lanes binary_gap(lanes a, lanes b)
{
    lane_bits biased = (bits_of(a) - bits_of(b) + (UINT64_C(2047) << 51)) >> 52;
    return from_bits(biased | UINT64_C(0x4330000000000000)) - (0x1p52 + 1023);
}

/* (atanh(s) - s - s^3/3 - s^5/5) / s^7 through s^21, as a function of s^2 <= 0.04. */
LANES_INLINE lanes atanh_beyond_fifth(lanes s2)
{
    return mul_add((s2 * s2) * (s2 * s2), cubic(s2, 1 / 15., 1 / 17., 1 / 19., 1 / 21.),
                   cubic(s2, 1 / 7., 1 / 9., 1 / 11., 1 / 13.));
}

/* log(a/b) = exponent * log 2 + 2 s + rest, where 2 s + rest = 2 atanh(s). */
typedef struct {
    lanes exponent, s, rest;
} log_parts;

/* All but `rest`. `difference` is a - b, which the caller may know better than a and b. */
LANES_INLINE log_parts reduce_log_ratio(lanes a, lanes b, lanes difference)
{
    lanes exponent = binary_gap(a, b);
    lanes scaled = b * power_of_two(exponent);
    lanes s = pick(is_zero(exponent), difference, a - scaled) / (a + scaled);
    return (log_parts){exponent, s, splat(0)};
}

LANES_INLINE log_parts complete_log(log_parts parts)
{
    lanes s2 = parts.s * parts.s;
    lanes series = mul_add(s2 * s2, atanh_beyond_fifth(s2), mul_add(s2, splat(0.2), splat(1 / 3.)));
    parts.rest = (parts.s + parts.s) * s2 * series;
    return parts;
}

LANES_INLINE lanes join_log(log_parts parts)
{
    lanes small = mul_add(parts.exponent, splat(LN2_TAIL), parts.rest);
    return mul_add(parts.exponent, splat(LN2_HEAD), mul_add(parts.s, splat(2), small));
}

LANES_INLINE lanes log_ratio(lanes a, lanes b, lanes difference)
{
    return join_log(complete_log(reduce_log_ratio(a, b, difference)));
}

LANES_INLINE lanes lanes_log(lanes x) { return log_ratio(x, splat(1), x - 1.0); }
LANES_INLINE lanes lanes_log1p(lanes x) { return log_ratio(x + 1.0, splat(1), x); }

#endif
