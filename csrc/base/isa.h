/* The run-time choice among the builds of a *_lanes.c file.
 *
 * Every such file has a portable build, and one for AVX2 or NEON if the build defines EE_HAVE_AVX2
 * or EE_HAVE_NEON. Those in csrc/moments also have one for AVX-512, under EE_HAVE_AVX512. It gives
 * the same bits as AVX2, so callers need no name for it: EE_ISA_BEST allows it.
 */
#ifndef EE_ISA_H
#define EE_ISA_H

#include "equiexact.h"

/* Declares every build: EE_DECLARE_LANES(void, ee_foo, (size_t n, double *x)); */
#define EE_DECLARE_LANES(type, name, parameters) \
    type name##_portable parameters;             \
    type name##_neon parameters;                 \
    type name##_avx2 parameters;                 \
    type name##_avx512 parameters

#if defined(EE_HAVE_AVX2)
#define EE_DISPATCH(isa, name) (ee_resolve_isa(isa) == EE_ISA_AVX2 ? name##_avx2 : name##_portable)
#elif defined(EE_HAVE_NEON)
#define EE_DISPATCH(isa, name) (ee_resolve_isa(isa) == EE_ISA_NEON ? name##_neon : name##_portable)
#else
#define EE_DISPATCH(isa, name) ((void)(isa), name##_portable)
#endif

/* For a kernel with an AVX-512 build that is about to work on n elements. */
#ifdef EE_HAVE_AVX512
int ee_prefers_avx512(ee_isa isa, size_t n);
#define EE_DISPATCH_ARRAY(isa, n, name) \
    (ee_prefers_avx512(isa, n) ? name##_avx512 : EE_DISPATCH(isa, name))
#else
#define EE_DISPATCH_ARRAY(isa, n, name) EE_DISPATCH(isa, name)
#endif

#endif
