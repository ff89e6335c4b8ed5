/* Processor detection. The compiler's run-time library asks the processor and the operating
 * system once, at load time, so nothing is cached here. */
#include "base/isa.h"

ee_isa ee_resolve_isa(ee_isa isa)
{
#ifdef EE_HAVE_AVX2
    if (isa != EE_ISA_PORTABLE && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return EE_ISA_AVX2;
#else
    (void)isa;
#endif
    return EE_ISA_PORTABLE;
}
