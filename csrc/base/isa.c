/* Processor detection. The compiler's run-time library asks the processor and the operating
 * system once, at load time, so nothing is cached here. Only GCC and Clang get vector builds. */
#include "base/isa.h"

ee_isa ee_resolve_isa(ee_isa isa)
{
    if (isa == EE_ISA_PORTABLE)
        return isa;
#if defined(EE_HAVE_AVX2)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return EE_ISA_AVX2;
#elif defined(EE_HAVE_NEON)
    return EE_ISA_NEON;
#endif
    return EE_ISA_PORTABLE;
}

#ifdef EE_HAVE_AVX512
/* Some processors slow their clock after any 512-bit arithmetic, which a short array does not
 * repay. The length is a judgement, not a measurement. */
#define SHORTEST_FOR_AVX512 64

int ee_prefers_avx512(ee_isa isa, size_t n)
{
    return isa == EE_ISA_BEST && n >= SHORTEST_FOR_AVX512 && __builtin_cpu_supports("avx512f")
           && __builtin_cpu_supports("avx512dq");
}
#endif
