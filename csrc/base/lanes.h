/* One vocabulary for two builds: `lanes` is four doubles under EE_AVX2 and one double otherwise.
 *
 * + - * / work on lanes, also with a double constant on one side. No operation mixes lanes, so
 * an element's result never depends on its neighbours. Needs IEEE doubles, rounding to nearest
 * and -ffp-contract=off.
 */
#ifndef EE_LANES_H
#define EE_LANES_H

#include <float.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The largest relative error of one rounding. */
#define ROUNDING 0x1p-53

#ifdef __GNUC__
#define LANES_INLINE static inline __attribute__((always_inline))
#else
#define LANES_INLINE static inline
#endif

#ifdef EE_AVX2
#include <immintrin.h>

#define LANES 4
#define LANES_NAME(name) name##_avx2
#define LANES_HAVE_FMA 1

typedef __m256d lanes;
typedef __m256d lane_mask;
typedef uint64_t lane_bits __attribute__((vector_size(32)));

LANES_INLINE lanes splat(double x) { return _mm256_set1_pd(x); }
LANES_INLINE lanes load(const double *x) { return _mm256_loadu_pd(x); }
LANES_INLINE void store(double *to, lanes x) { _mm256_storeu_pd(to, x); }
LANES_INLINE lanes mul_add(lanes a, lanes b, lanes c) { return _mm256_fmadd_pd(a, b, c); }
LANES_INLINE lanes lanes_abs(lanes x) { return _mm256_andnot_pd(splat(-0.0), x); }
LANES_INLINE lanes lanes_sqrt(lanes x) { return _mm256_sqrt_pd(x); }
LANES_INLINE lanes lanes_floor(lanes x) { return _mm256_floor_pd(x); }
LANES_INLINE lanes lanes_min(lanes a, lanes b) { return _mm256_min_pd(a, b); }
LANES_INLINE lanes lanes_max(lanes a, lanes b) { return _mm256_max_pd(a, b); }

LANES_INLINE lane_mask less(lanes a, lanes b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
LANES_INLINE lane_mask at_most(lanes a, lanes b) { return _mm256_cmp_pd(a, b, _CMP_LE_OQ); }
LANES_INLINE lane_mask equal(lanes a, lanes b) { return _mm256_cmp_pd(a, b, _CMP_EQ_OQ); }
LANES_INLINE lane_mask both(lane_mask a, lane_mask b) { return _mm256_and_pd(a, b); }
LANES_INLINE lane_mask either(lane_mask a, lane_mask b) { return _mm256_or_pd(a, b); }
LANES_INLINE lane_mask unless(lane_mask a, lane_mask b) { return _mm256_andnot_pd(b, a); }
LANES_INLINE int mask_bits(lane_mask mask) { return _mm256_movemask_pd(mask); }
LANES_INLINE lanes pick(lane_mask mask, lanes yes, lanes no)
{
    return _mm256_blendv_pd(no, yes, mask);
}

LANES_INLINE lanes lookup(const double *table, lanes index)
{
    int32_t at[4];
    _mm_storeu_si128((__m128i *)at, _mm256_cvttpd_epi32(index));
    return _mm256_setr_pd(table[at[0]], table[at[1]], table[at[2]], table[at[3]]);
}

#else

#define LANES 1
#define LANES_NAME(name) name##_portable

typedef double lanes;
typedef int lane_mask;
typedef uint64_t lane_bits;

#ifdef FP_FAST_FMA
#define LANES_HAVE_FMA 1
LANES_INLINE lanes mul_add(lanes a, lanes b, lanes c) { return fma(a, b, c); }
#else
#define LANES_HAVE_FMA 0
LANES_INLINE lanes mul_add(lanes a, lanes b, lanes c) { return a * b + c; }
#endif

LANES_INLINE lanes splat(double x) { return x; }
LANES_INLINE lanes load(const double *x) { return *x; }
LANES_INLINE void store(double *to, lanes x) { *to = x; }
LANES_INLINE lanes lanes_abs(lanes x) { return fabs(x); }
LANES_INLINE lanes lanes_sqrt(lanes x) { return sqrt(x); }
LANES_INLINE lanes lanes_floor(lanes x) { return floor(x); }
/* Like the vector instructions, these give b when either argument is NaN. */
LANES_INLINE lanes lanes_min(lanes a, lanes b) { return a < b ? a : b; }
LANES_INLINE lanes lanes_max(lanes a, lanes b) { return a > b ? a : b; }

LANES_INLINE lane_mask less(lanes a, lanes b) { return a < b; }
LANES_INLINE lane_mask at_most(lanes a, lanes b) { return a <= b; }
LANES_INLINE lane_mask equal(lanes a, lanes b) { return a == b; }
LANES_INLINE lane_mask both(lane_mask a, lane_mask b) { return a & b; }
LANES_INLINE lane_mask either(lane_mask a, lane_mask b) { return a | b; }
LANES_INLINE lane_mask unless(lane_mask a, lane_mask b) { return a & !b; }
LANES_INLINE int mask_bits(lane_mask mask) { return mask; }
LANES_INLINE lanes pick(lane_mask mask, lanes yes, lanes no) { return mask ? yes : no; }

LANES_INLINE lanes lookup(const double *table, lanes index) { return table[(int)index]; }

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

#endif
