/* One lane, in standard C. Include lanes.h, not this. */
#ifndef EE_LANES_SCALAR_H
#define EE_LANES_SCALAR_H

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
