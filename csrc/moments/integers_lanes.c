/* Integers to doubles. One at a time, that would take half as long as the mean itself. */
#include "moments/moments.h"

/* The bits of 2^52, whose last 52 count in units of 1. */
#define TWO_TO_52_BITS UINT64_C(0x4330000000000000)

int LANES_NAME(ee_small_integers)(size_t n, const int64_t *integers, double *doubles)
{
    uint64_t every_bit = 0;
    for (size_t at = 0; at < n; at++) {
        uint64_t bits = (uint64_t)integers[at] | TWO_TO_52_BITS;
        double shifted;
        memcpy(&shifted, &bits, sizeof shifted);
        doubles[at] = shifted - 0x1p52;
        every_bit |= (uint64_t)integers[at];
    }
#ifdef __GNUC__
    /* Callers go through a long array in pieces, so the next can load while this one is in use. */
    for (size_t at = 0; at < n; at += 8)
        __builtin_prefetch((const void *)((uintptr_t)(integers + at) + 8 * n), 0, 2);
#endif
    return every_bit >> 52 == 0;
}
