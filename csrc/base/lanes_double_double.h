/* Double-double arithmetic on lanes: a `wide` is the unevaluated sum hi + lo, good to about
 * 2^-103 of its operands. The exact sum is Knuth's and the exact product Dekker's (1971).
 * Operands must stay within 1e+-290. */
#ifndef EE_LANES_DOUBLE_DOUBLE_H
#define EE_LANES_DOUBLE_DOUBLE_H

#include "base/lanes_math.h"

typedef struct {
    lanes hi, lo;
} wide;

LANES_INLINE wide widen(lanes x) { return (wide){x, splat(0)}; }
LANES_INLINE wide wide_constant(double hi, double lo) { return (wide){splat(hi), splat(lo)}; }
LANES_INLINE wide wide_negate(wide x) { return (wide){-x.hi, -x.lo}; }

LANES_INLINE wide wide_pick(lane_mask mask, wide yes, wide no)
{
    return (wide){pick(mask, yes.hi, no.hi), pick(mask, yes.lo, no.lo)};
}

LANES_INLINE wide exact_sum(lanes a, lanes b)
{
    lanes sum = a + b, b_part = sum - a;
    return (wide){sum, (a - (sum - b_part)) + (b - b_part)};
}

/* The same, for |hi| >= |lo|. */
LANES_INLINE wide renormalise(lanes hi, lanes lo)
{
    lanes sum = hi + lo;
    return (wide){sum, lo - (sum - hi)};
}

LANES_INLINE wide exact_product(lanes a, lanes b)
{
    lanes product = a * b;
#if LANES_HAVE_FMA
    return (wide){product, mul_add(a, b, -product)};
#else
    lanes a_big = a * 134217729.0, a_hi = a_big - (a_big - a), a_lo = a - a_hi;
    lanes b_big = b * 134217729.0, b_hi = b_big - (b_big - b), b_lo = b - b_hi;
    return (wide){product, ((a_hi * b_hi - product) + a_hi * b_lo + a_lo * b_hi) + a_lo * b_lo};
#endif
}

LANES_INLINE wide wide_add(wide a, wide b)
{
    wide sum = exact_sum(a.hi, b.hi);
    return renormalise(sum.hi, sum.lo + (a.lo + b.lo));
}

LANES_INLINE wide wide_subtract(wide a, wide b) { return wide_add(a, wide_negate(b)); }

LANES_INLINE wide wide_scale(wide a, lanes b)
{
    wide product = exact_product(a.hi, b);
    return renormalise(product.hi, mul_add(a.lo, b, product.lo));
}

LANES_INLINE wide wide_multiply(wide a, wide b)
{
    wide product = exact_product(a.hi, b.hi);
    return renormalise(product.hi, mul_add(a.hi, b.lo, mul_add(a.lo, b.hi, product.lo)));
}

LANES_INLINE wide wide_divide(wide a, wide b)
{
    lanes quotient = a.hi / b.hi;
    wide back = exact_product(quotient, b.hi);
    lanes remainder = ((a.hi - back.hi) - back.lo) + mul_add(-quotient, b.lo, a.lo);
    return renormalise(quotient, remainder / b.hi);
}

/* log(a/b), given a - b as well. The series is wide through s^5 only, which leaves an absolute
 * error of at most *error: 3e-21 at worst, and 2e-30 of the result when a/b is within 1% of 1. */
LANES_INLINE wide wide_log_ratio(wide a, wide b, wide difference, lanes *error)
{
    lanes exponent = binary_gap(a.hi, b.hi), scale = power_of_two(exponent);
    wide scaled = {b.hi * scale, b.lo * scale};
    wide gap = wide_pick(is_zero(exponent), difference, wide_subtract(a, scaled));
    wide s = wide_divide(gap, wide_add(a, scaled)), s2 = wide_multiply(s, s);

    lanes s8 = (s2.hi * s2.hi) * (s2.hi * s2.hi);
    lanes tail = mul_add(s8 * s8, cubic(s2.hi, 1 / 23., 1 / 25., 1 / 27., 1 / 29.),
                         atanh_beyond_fifth(s2.hi));
    wide series = renormalise(splat(0.2), mul_add(s2.hi, tail, splat(-0x1.999999999999ap-57)));
    series = wide_add(wide_constant(1 / 3., 0x1.5555555555555p-56), wide_multiply(s2, series));
    wide half = wide_add(s, wide_multiply(wide_multiply(s, s2), series));

    wide whole = wide_scale(wide_constant(LN2, 0x1.abc9e3b39803fp-56), exponent);
    wide result = wide_add(whole, (wide){2.0 * half.hi, 2.0 * half.lo});
    *error = mul_add(lanes_abs(result.hi), splat(0x1p-101),
                     2 * ROUNDING * lanes_abs(s.hi) * s2.hi * s2.hi * s2.hi);
    return result;
}

#endif
