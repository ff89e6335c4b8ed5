/* The run-time choice among the builds of a *_lanes.c file.
 *
 * Every such file has a portable build, and others as EE_HAVE_AVX2, EE_HAVE_AVX512 and
 * EE_HAVE_NEON say. Callers have no name for AVX-512: EE_ISA_BEST allows it, and a kernel that
 * measures faster with it asks for it through EE_DISPATCH_ARRAY.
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

/* The same, or AVX-512, for a kernel that is about to work on n elements. */
#ifdef EE_HAVE_AVX512
int ee_prefers_avx512(ee_isa isa, size_t n);
#define EE_DISPATCH_ARRAY(isa, n, name) \
    (ee_prefers_avx512(isa, n) ? name##_avx512 : EE_DISPATCH(isa, name))
#else
#define EE_DISPATCH_ARRAY(isa, n, name) EE_DISPATCH(isa, name)
#endif

#endif
