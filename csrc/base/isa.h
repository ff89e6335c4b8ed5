/* The run-time choice between the two builds of a *_lanes.c file. */
#ifndef EE_ISA_H
#define EE_ISA_H

#include "equiexact.h"

/* Declares both builds: EE_DECLARE_LANES(void, ee_foo, (size_t n, double *x)); */
#define EE_DECLARE_LANES(type, name, parameters) \
    type name##_portable parameters;             \
    type name##_avx2 parameters

#ifdef EE_HAVE_AVX2
#define EE_DISPATCH(isa, name) (ee_resolve_isa(isa) == EE_ISA_AVX2 ? name##_avx2 : name##_portable)
#else
#define EE_DISPATCH(isa, name) ((void)(isa), name##_portable)
#endif

#endif
