/* One pass over the counts gives M, S and the sum of squares. The inner loop has no branch, for
 * the compiler to vectorise; its unsigned sums may wrap, and are trusted only when the counts
 * seen are too small for that. */
#include "base/lanes.h"
#include "samples/samples.h"

static int has_valid_total(size_t n, const int64_t *counts)
{
    int64_t room = (int64_t)EE_MAX_DRAWS;
    for (size_t at = 0; at < n; at++) {
        if (counts[at] < 0 || counts[at] > room)
            return 0;
        room -= counts[at];
    }
    return 1;
}

/* Short rows break the processor's own guess of what is read next. */
static void prefetch_after(const int64_t *row, size_t n)
{
#ifdef __GNUC__
    for (size_t at = 0; at < n && at < 256; at += 8)
        __builtin_prefetch((const void *)((uintptr_t)(row + at) + 4096), 0, 2);
#else
    (void)row, (void)n;
#endif
}

ee_status LANES_NAME(ee_totals)(size_t samples, const int64_t *offsets, const int64_t *counts,
                                int64_t *M, int64_t *S, int64_t *pairs)
{
    for (size_t sample = 0; sample < samples; sample++) {
        const int64_t *row = counts + offsets[sample];
        size_t n = (size_t)(offsets[sample + 1] - offsets[sample]);
        prefetch_after(row, n);
        uint64_t bits = 0, draws = 0, seen = 0, squares = 0;
        for (size_t at = 0; at < n; at++) {
            uint64_t count = (uint64_t)row[at];
            bits |= count;
            draws += count;
            seen += (0 - count) >> 63;
            squares += (uint64_t)(uint32_t)count * (uint32_t)count;
        }
        if ((bits >> 26 || (uint64_t)n >> 26) && !has_valid_total(n, row))
            return EE_INVALID;
        M[sample] = (int64_t)draws;
        S[sample] = (int64_t)seen;
        pairs[sample] = draws >> 32 ? -1 : (int64_t)((squares - draws) / 2);
    }
    return EE_OK;
}

#if LANES == 1
ee_status ee_totals(size_t samples, const int64_t *offsets, const int64_t *counts, int64_t *M,
                    int64_t *S, int64_t *pairs, ee_isa isa)
{
    return EE_DISPATCH(isa, ee_totals)(samples, offsets, counts, M, S, pairs);
}
#endif
