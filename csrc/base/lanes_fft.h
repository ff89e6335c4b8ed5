/* The transform of fft.h for many sequences at once, one in each lane.
 *
 * Use it where there are many short sequences. For a single one, use ee_fft, which spreads that
 * sequence over the lanes. Both give the same values in the same order. */
#ifndef EE_LANES_FFT_H
#define EE_LANES_FFT_H

#include <stdbool.h>

#include "base/fft.h"
#include "base/lanes_complex.h"

/* Half of the smallest common first-level cache. */
#define CACHED_BYTES 16384

LANES_INLINE phasor phasor_subtract(phasor a, phasor b)
{
    return (phasor){a.re - b.re, a.im - b.im};
}

/* Element j in every lane. */
LANES_INLINE phasor splat_at(ee_complex_array x, int64_t j)
{
    return (phasor){splat(x.re[j]), splat(x.im[j])};
}

/* The LANES elements from j on. */
LANES_INLINE phasor load_at(ee_complex_array x, int64_t j)
{
    return (phasor){load(x.re + j), load(x.im + j)};
}

LANES_INLINE void store_at(ee_complex_array x, int64_t j, phasor value)
{
    store(x.re + j, value.re);
    store(x.im + j, value.im);
}

/* Two stages of decimation in frequency on x[0], x[apart], ..., with the twiddles w^0, ..., w^3 for
 * w = roots[turn]. */
LANES_INLINE void butterfly(phasor *x, int64_t apart, ee_complex_array roots, int64_t turn,
                            bool turns)
{
    phasor a = x[0], b = x[apart], c = x[2 * apart], d = x[3 * apart];
    phasor even = phasor_add(a, c), odd = phasor_add(b, d);
    phasor p = phasor_subtract(a, c), q = {d.im - b.im, b.re - d.re};
    x[0] = phasor_add(even, odd);
    b = phasor_subtract(even, odd), c = phasor_add(p, q), d = phasor_subtract(p, q);
    if (turns) {
        b = phasor_multiply(b, splat_at(roots, 2 * turn));
        c = phasor_multiply(c, splat_at(roots, turn));
        d = phasor_multiply(d, splat_at(roots, 3 * turn));
    }
    x[apart] = b, x[2 * apart] = c, x[3 * apart] = d;
}

/* What ee_fft does, but to another sequence in each lane, so that even the shortest stage fills
 * the lanes. roots[j step] = exp(2 pi i j/size). Each quarter of a long transform is finished while
 * it is in the cache. */
static inline void fft_in_lanes(int64_t size, phasor *x, ee_complex_array roots, int64_t step)
{
    int64_t block = size;
    for (; block >= 4; block /= 4, step *= 4) {
        for (phasor *start = x; start < x + size; start += block) {
            butterfly(start, block / 4, roots, 0, false);
            for (int64_t j = 1; j < block / 4; j++)
                butterfly(start + j, block / 4, roots, j * step, true);
        }
        if ((size_t)size * sizeof *x > CACHED_BYTES) {
            for (int quarter = 0; quarter < 4; quarter++)
                fft_in_lanes(size / 4, x + quarter * (size / 4), roots, 4 * step);
            return;
        }
    }
    for (phasor *pair = x; block == 2 && pair < x + size; pair += 2) {
        phasor a = pair[0], b = pair[1];
        pair[0] = phasor_add(a, b);
        pair[1] = phasor_subtract(a, b);
    }
}

#endif
