/* The trapezoid rule of contour.h on the whole circle, with phi from a radix-2 transform.
 *
 * The rounding error of phi is absolute and is multiplied by the count, so this serves small
 * counts only. A difference of two powers is built up by doubling and never formed by subtraction.
 */
#include "distributions/contour_fft.h"

#include <stdlib.h>

#include "base/lanes_complex.h"
#include "base/lanes_double_double.h"

/* e^(2 pi i index / size), from a table of the first half of the circle. */
static phasor root(const phasor *roots, size_t size, uint64_t index)
{
    index &= size - 1;
    return index < size / 2 ? roots[index] : phasor_scale(roots[index - size / 2], -1);
}

static void reverse_bits(phasor *values, size_t size)
{
    for (size_t at = 1, mirror = 0; at < size; at++) {
        size_t bit = size / 2;
        for (; mirror & bit; bit /= 2)
            mirror ^= bit;
        mirror |= bit;
        if (at < mirror) {
            phasor kept = values[at];
            values[at] = values[mirror];
            values[mirror] = kept;
        }
    }
}

static void transform(phasor *values, const phasor *roots, size_t size)
{
    reverse_bits(values, size);
    for (size_t half = 1; half < size; half *= 2) {
        size_t stride = size / (2 * half);
        for (phasor *block = values; block < values + size; block += 2 * half)
            for (size_t j = 0; j < half; j++) {
                phasor turned = phasor_multiply(block[half + j], roots[j * stride]);
                block[half + j] = phasor_add(block[j], phasor_scale(turned, -1));
                block[j] = phasor_add(block[j], turned);
            }
    }
}

/* Winds a window round the circle, into the real or the imaginary parts. */
static void wind(phasor *values, size_t size, const window *chances, size_t anchor, phasor unit)
{
    for (size_t j = 0; j <= chances->below + chances->above; j++) {
        double chance = j < chances->below    ? chances->down[chances->below - 1 - j]
                        : j == chances->below ? chances->centre
                                              : chances->up[j - chances->below - 1];
        phasor *slot = &values[(anchor + j - chances->below) & (size - 1)];
        *slot = phasor_add(*slot, phasor_scale(unit, chance));
    }
}

/* base^count, and in *difference (base + extra)^count - base^count. */
static phasor raise_to(phasor base, phasor extra, unsigned count, phasor *difference)
{
    phasor power = base, more = extra, whole = phasor_add(base, extra);
    unsigned bit = 1;
    while (2 * bit <= count)
        bit *= 2;
    for (bit /= 2; bit; bit /= 2) {
        more = phasor_multiply(more, phasor_add(more, phasor_scale(power, 2)));
        power = phasor_multiply(power, power);
        if (count & bit) {
            more = phasor_add(phasor_multiply(more, whole), phasor_multiply(power, extra));
            power = phasor_multiply(power, base);
        }
    }
    *difference = more;
    return power;
}

static estimate sum_nodes(const fourier_power *power, const phasor *values, const phasor *roots,
                          size_t size)
{
    uint64_t back = (uint64_t)(int64_t)-power->total;
    double count = power->count, sensitivity = 0;
    wide sum = widen(0);
    for (size_t j = 0; j <= size / 2; j++) {
        /* Two real sequences share one transform, and their symmetry parts them again. */
        phasor here = values[j], mirror = conjugate(values[(size - j) & (size - 1)]);
        phasor base = phasor_scale(phasor_add(here, mirror), 0.5);
        phasor extra = {here.im - mirror.im, mirror.re - here.re};
        extra = phasor_scale(extra, 0.5 * power->weight);

        double length = sqrt(squared_length(base)) + sqrt(squared_length(extra));
        double size_of_rest = pow(length, count - 2), share = j == 0 || j == size / 2 ? 1 : 2;
        if (size_of_rest < 1e-40)
            continue;
        phasor difference, whole = raise_to(base, extra, power->count, &difference);
        phasor term =
            phasor_multiply(power->band ? difference : whole, root(roots, size, j * back));
        sum = wide_add(sum, widen(share * term.re));
        if (power->band)
            length = power->weight * length + count * sqrt(squared_length(extra));
        sensitivity += share * count * size_of_rest * length;
    }
    double rounding = (6 + log2((double)size)) * ROUNDING;
    return (estimate){sum.hi / (double)size, rounding * sensitivity / sum.hi + 1e-14};
}

estimate ee_fourier_power(const fourier_power *power)
{
    size_t size = 16;
    while ((double)size < power->period && size < SIZE_MAX / 64)
        size *= 2;
    phasor *values = calloc(size + size / 2, sizeof *values);
    if (!values)
        return (estimate){NAN, NAN};
    phasor *roots = values + size;
    for (size_t j = 0; j < size / 2; j++)
        roots[j] = one_plus(rotate(TWO_PI * (double)j / (double)size).step);

    wind(values, size, &power->base, 0, (phasor){1, 0});
    if (power->band)
        wind(values, size, power->band, (size_t)power->band_shift, (phasor){0, 1});
    transform(values, roots, size);
    estimate result = sum_nodes(power, values, roots, size);
    free(values);
    return result;
}
