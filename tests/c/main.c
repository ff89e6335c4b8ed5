#include <stdio.h>

#include "check.h"

static int passes, failures;

void check(bool passed, const char *text, const char *file, int line)
{
    passes += passed;
    failures += !passed;
    if (!passed)
        printf("%s:%d: failed: %s\n", file, line, text);
}

void check_near(double value, double truth, double allowed, const char *text, const char *file,
                int line)
{
    bool passed = value == truth || (isfinite(truth) && fabs(value - truth) <= allowed);
    check(passed, text, file, line);
    if (!passed)
        printf("    %.17g is not within %.3g of %.17g\n", value, allowed, truth);
}

int main(void)
{
    static const char *const names[] = {"", "portable", "AVX2", "NEON"};
    printf("vector loops: %s", names[ee_resolve_isa(EE_ISA_BEST)]);
#ifdef EE_HAVE_AVX512
    printf(ee_prefers_avx512(EE_ISA_BEST, SIZE_MAX) ? " and AVX-512" : " without AVX-512");
#endif
    printf("\n");

    EACH(ee_isa, isa, ISAS)
        EE_DISPATCH_ARRAY(*isa, SIZE_MAX, test_lanes)();
    test_fft();
    test_double_double();
    test_variates();
    test_counting();
    test_public_header();
    test_private_engines();

    printf("%d passed, %d failed\n", passes, failures);
    return failures != 0;
}
