/* Two lanes, with the NEON of every 64-bit ARM processor. Include lanes.h, not this. */
#ifndef EE_LANES_NEON_H
#define EE_LANES_NEON_H

#include <arm_neon.h>

#define LANES 2
#define LANES_NAME(name) name##_neon
#define LANES_HAVE_FMA 1

typedef float64x2_t lanes;
typedef uint64x2_t lane_mask;
typedef uint64x2_t lane_bits;

LANES_INLINE lanes splat(double x) { return vdupq_n_f64(x); }
LANES_INLINE lanes load(const double *x) { return vld1q_f64(x); }
LANES_INLINE void store(double *to, lanes x) { vst1q_f64(to, x); }
LANES_INLINE lanes mul_add(lanes a, lanes b, lanes c) { return vfmaq_f64(c, a, b); }
LANES_INLINE lanes lanes_abs(lanes x) { return vabsq_f64(x); }
LANES_INLINE lanes lanes_sqrt(lanes x) { return vsqrtq_f64(x); }
LANES_INLINE lanes lanes_floor(lanes x) { return vrndmq_f64(x); }
/* NEON's own minimum and maximum treat NaN otherwise than lanes.h promises. */
LANES_INLINE lanes lanes_min(lanes a, lanes b) { return vbslq_f64(vcltq_f64(a, b), a, b); }
LANES_INLINE lanes lanes_max(lanes a, lanes b) { return vbslq_f64(vcgtq_f64(a, b), a, b); }

LANES_INLINE lane_mask less(lanes a, lanes b) { return vcltq_f64(a, b); }
LANES_INLINE lane_mask at_most(lanes a, lanes b) { return vcleq_f64(a, b); }
LANES_INLINE lane_mask equal(lanes a, lanes b) { return vceqq_f64(a, b); }
LANES_INLINE lane_mask both(lane_mask a, lane_mask b) { return vandq_u64(a, b); }
LANES_INLINE lane_mask either(lane_mask a, lane_mask b) { return vorrq_u64(a, b); }
LANES_INLINE lane_mask unless(lane_mask a, lane_mask b) { return vbicq_u64(a, b); }
LANES_INLINE int mask_bits(lane_mask mask) { return (int)((mask[0] & 1) | (mask[1] & 2)); }
LANES_INLINE lanes pick(lane_mask mask, lanes yes, lanes no) { return vbslq_f64(mask, yes, no); }

LANES_INLINE lanes lookup(const double *table, lanes index)
{
    return (lanes){table[(int)index[0]], table[(int)index[1]]};
}

#endif
