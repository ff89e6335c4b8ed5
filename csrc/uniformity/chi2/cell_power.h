/* The characteristic function of n cells from that of one. Included only by inversion_lanes.c.
 *
 * With l for a low cell and h for a high one times its odds, a band has l^n or (l + h)^n - l^n.
 * Both come from repeated squaring. A rounding in l^k is multiplied by n/k, so until the last few
 * steps l^k - 1 is carried instead, whose roundings are as small as itself. The difference d is
 * carried too, and never formed by subtraction:
 *
 *   d(2k) = d(k) (2 l^k + d(k)),   d(k + 1) = d(k) (l + h) + l^k h.
 */
#ifndef EE_CELL_POWER_H
#define EE_CELL_POWER_H

#include "uniformity/chi2/cell_transform.h"

/* Nodes are raised this many at a time, because each squaring must wait for the one before. */
#define GROUP 4
LANES_INLINE int group_size(bool has_high) { return has_high && LANES < 8 ? GROUP / 2 : GROUP; }
/* The last squarings work on l^k itself, because l^k - 1 would lose a small power altogether. */
#define PLAIN_STEPS 3

/* The bits of n after the first, from the top. */
typedef struct {
    int steps, less_one_steps;
    bool is_set[DBL_MAX_EXP];
} exponent_bits;

static inline void read_exponent(exponent_bits *bits, double n)
{
    double fraction = 2 * frexp(n, &bits->steps) - 1;
    bits->steps--;
    bits->less_one_steps = bits->steps > PLAIN_STEPS ? bits->steps - PLAIN_STEPS : 0;
    for (int step = 0; step < bits->steps; step++) {
        bits->is_set[step] = fraction >= 0.5;
        fraction = 2 * fraction - bits->is_set[step];
    }
}

/* `power` is l^k, or l^k - 1 if `less_one`. `low` is always l - 1. */
LANES_INLINE void power_step(bool is_set, bool less_one, bool has_high, const phasor *low,
                             const phasor *high, phasor *power, phasor *difference)
{
    for (int j = 0; j < group_size(has_high); j++) {
        phasor x = power[j], whole = less_one ? one_plus(x) : x;
        if (has_high) {
            phasor sum = {mul_add(splat(2), whole.re, difference[j].re),
                          mul_add(splat(2), whole.im, difference[j].im)};
            difference[j] = phasor_multiply(difference[j], sum);
        }
        lanes factor = x.re;
        if (less_one)
            factor = factor + 2.0;
        power[j].re = mul_add(x.re, factor, -(x.im * x.im));
        power[j].im = (x.im + x.im) * whole.re;
    }
    if (!is_set)
        return;
    for (int j = 0; j < group_size(has_high); j++) {
        phasor l = one_plus(low[j]), x = power[j];
        if (has_high) {
            phasor added = phasor_multiply(less_one ? one_plus(x) : x, high[j]);
            difference[j] = phasor_mul_add(difference[j], phasor_add(l, high[j]), added);
        }
        power[j] = less_one ? phasor_mul_add(x, l, low[j]) : phasor_multiply(x, l);
    }
}

/* From l - 1 and h at GROUP nodes, (l + h)^n - l^n if `has_high` and else l^n. */
LANES_INLINE void raise_group(const exponent_bits *bits, bool has_high, const phasor *low,
                              const phasor *high, phasor *result)
{
    phasor power[GROUP], difference[GROUP];
    for (int j = 0; j < group_size(has_high); j++) {
        power[j] = low[j];
        difference[j] = high[j];
    }
    int step = 0;
    for (; step < bits->less_one_steps; step++)
        power_step(bits->is_set[step], true, has_high, low, high, power, difference);
    for (int j = 0; j < group_size(has_high); j++)
        power[j] = one_plus(power[j]);
    for (; step < bits->steps; step++)
        power_step(bits->is_set[step], false, has_high, low, high, power, difference);
    for (int j = 0; j < group_size(has_high); j++)
        result[j] = has_high ? difference[j] : power[j];
}

#endif
