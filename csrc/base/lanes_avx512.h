/* Eight lanes, with AVX-512 F and DQ. Include lanes.h, not this. */
#ifndef EE_LANES_AVX512_H
#define EE_LANES_AVX512_H

#include <immintrin.h>

#define LANES 8
#define LANES_NAME(name) name##_avx512
#define LANES_HAVE_FMA 1

typedef __m512d lanes;
typedef __mmask8 lane_mask;
typedef uint64_t lane_bits __attribute__((vector_size(64)));

LANES_INLINE lanes splat(double x) { return _mm512_set1_pd(x); }
LANES_INLINE lanes load(const double *x) { return _mm512_loadu_pd(x); }
LANES_INLINE void store(double *to, lanes x) { _mm512_storeu_pd(to, x); }
LANES_INLINE lanes mul_add(lanes a, lanes b, lanes c) { return _mm512_fmadd_pd(a, b, c); }
LANES_INLINE lanes lanes_abs(lanes x) { return _mm512_andnot_pd(splat(-0.0), x); }
LANES_INLINE lanes lanes_sqrt(lanes x) { return _mm512_sqrt_pd(x); }
LANES_INLINE lanes lanes_floor(lanes x) { return _mm512_floor_pd(x); }
LANES_INLINE lanes lanes_min(lanes a, lanes b) { return _mm512_min_pd(a, b); }
LANES_INLINE lanes lanes_max(lanes a, lanes b) { return _mm512_max_pd(a, b); }

LANES_INLINE lane_mask less(lanes a, lanes b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
LANES_INLINE lane_mask at_most(lanes a, lanes b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
LANES_INLINE lane_mask equal(lanes a, lanes b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
LANES_INLINE lane_mask both(lane_mask a, lane_mask b) { return a & b; }
LANES_INLINE lane_mask either(lane_mask a, lane_mask b) { return a | b; }
LANES_INLINE lane_mask unless(lane_mask a, lane_mask b) { return _kandn_mask8(b, a); }
LANES_INLINE int mask_bits(lane_mask mask) { return mask; }
LANES_INLINE lanes pick(lane_mask mask, lanes yes, lanes no)
{
    return _mm512_mask_blend_pd(mask, no, yes);
}

/* The table fits in three registers. */
LANES_INLINE lanes lookup(const double *table, lanes index)
{
    __m512i at = _mm512_cvttpd_epi64(index);
    lanes early = _mm512_permutex2var_pd(load(table), at, load(table + 8));
    return _mm512_mask_permutexvar_pd(early, at_most(splat(16), index), at, load(table + 16));
}

#endif
