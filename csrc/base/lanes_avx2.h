/* Four lanes, with AVX2 and FMA. Include lanes.h, not this. */
#ifndef EE_LANES_AVX2_H
#define EE_LANES_AVX2_H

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

#endif
