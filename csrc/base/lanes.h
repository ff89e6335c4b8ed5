/* One vocabulary for every build of a *_lanes.c file: `lanes` is LANES doubles, which is 1, 2, 4
 * or 8. In any other file it is one double.
 *
 * + - * / work on lanes, also with a double constant on one side. lanes_min and lanes_max give
 * their second argument if either is NaN. mul_add rounds once if LANES_HAVE_FMA, else twice.
 *
 * Only lanes_sum and lanes_largest mix the values of lanes. A kernel that gives each lane an
 * element of an array uses neither, and uses `any` and `all` only to skip work that no lane needs,
 * so an element never depends on its neighbours. A kernel that spreads one sum over the lanes ends
 * with lanes_sum, so its last bits depend on LANES.
 *
 * Needs IEEE doubles, rounding to nearest, and a compiler that fuses no product on its own.
 */
#ifndef EE_LANES_H
#define EE_LANES_H

#include <float.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__FAST_MATH__) || FLT_EVAL_METHOD == 2
#error "exact sums and products need plain doubles: no -ffast-math, and -mfpmath=sse on 32-bit x86"
#endif

/* The largest relative error of one rounding. */
#define ROUNDING 0x1p-53

/* lookup(table, index) reads a table of exactly this many doubles. */
#define LOOKUP_SIZE 24

#ifdef __GNUC__
#define LANES_INLINE static inline __attribute__((always_inline))
/* For a tight loop, whose variables would be kept in memory if it were part of a large function. */
#define LANES_APART static __attribute__((noinline))
#else
#define LANES_INLINE static inline
#define LANES_APART static
#endif

#if defined(EE_AVX512)
#include "base/lanes_avx512.h"
#elif defined(EE_AVX2)
#include "base/lanes_avx2.h"
#elif defined(EE_NEON)
#include "base/lanes_neon.h"
#else
#include "base/lanes_scalar.h"
#endif

LANES_INLINE int any(lane_mask mask) { return mask_bits(mask) != 0; }
LANES_INLINE int all(lane_mask mask) { return mask_bits(mask) == (1 << LANES) - 1; }
LANES_INLINE lane_mask is_zero(lanes x) { return equal(x, splat(0)); }
LANES_INLINE lane_mask within(lanes x, double low, double high)
{
    return both(at_most(splat(low), x), at_most(x, splat(high)));
}

LANES_INLINE lane_bits bits_of(lanes x)
{
    lane_bits bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

LANES_INLINE lanes from_bits(lane_bits bits)
{
    lanes x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* Loads and stores for the end of an array, where only `count` elements may be left.
 * Spare lanes repeat the first element. */
LANES_INLINE lanes load_some(const double *x, size_t count)
{
    if (count >= LANES)
        return load(x);
    double padded[LANES];
    for (size_t lane = 0; lane < LANES; lane++)
        padded[lane] = x[lane < count ? lane : 0];
    return load(padded);
}

LANES_INLINE void store_some(double *to, lanes x, size_t count)
{
    if (count >= LANES) {
        store(to, x);
        return;
    }
    double padded[LANES];
    store(padded, x);
    for (size_t lane = 0; lane < count; lane++)
        to[lane] = padded[lane];
}

/* 0, 1, ..., LANES - 1. */
LANES_INLINE lanes lane_numbers(void)
{
    static const double numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
    return load(numbers);
}

/* Adds from the first lane to the last. */
LANES_INLINE double lanes_sum(lanes x)
{
    double each[LANES];
    store(each, x);
    double sum = each[0];
    for (int lane = 1; lane < LANES; lane++)
        sum += each[lane];
    return sum;
}

/* For lanes that hold no NaN. */
LANES_INLINE double lanes_largest(lanes x)
{
    double each[LANES];
    store(each, x);
    double largest = each[0];
    for (int lane = 1; lane < LANES; lane++)
        largest = each[lane] > largest ? each[lane] : largest;
    return largest;
}

#endif
