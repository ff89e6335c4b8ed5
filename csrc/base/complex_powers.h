/* Whole powers of arrays of complex numbers, and the difference of two such powers, by repeated
 * squaring. Each step is a pass of its own over the arrays, which the compiler vectorises. */
#ifndef EE_COMPLEX_POWERS_H
#define EE_COMPLEX_POWERS_H

#include "base/fft.h"

/* x = scale y + shift */
static inline void copy_scaled(int64_t size, ee_complex_array x, ee_complex_array y, double scale,
                               double shift)
{
    for (int64_t j = 0; j < size; j++)
        x.re[j] = scale * y.re[j] + shift;
    for (int64_t j = 0; j < size; j++)
        x.im[j] = scale * y.im[j];
}

/* x *= y, for distinct arrays */
static inline void multiply_all(int64_t size, double *restrict xr, double *restrict xi,
                                const double *restrict yr, const double *restrict yi)
{
    for (int64_t j = 0; j < size; j++) {
        double re = xr[j] * yr[j] - xi[j] * yi[j];
        xi[j] = xr[j] * yi[j] + xi[j] * yr[j];
        xr[j] = re;
    }
}

static inline void square_all(int64_t size, double *restrict re, double *restrict im)
{
    for (int64_t j = 0; j < size; j++) {
        double square = re[j] * re[j] - im[j] * im[j];
        im[j] = 2 * re[j] * im[j];
        re[j] = square;
    }
}

/* With f = l + h and d(k) = (f^k - l^k)/(h), d(2k) = d(k) (2 l^k + h d(k)). */
static inline void double_difference(int64_t size, double *restrict dr, double *restrict di,
                                     const double *restrict pr, const double *restrict pi,
                                     const double *restrict hr, const double *restrict hi)
{
    for (int64_t j = 0; j < size; j++) {
        double fr = 2 * pr[j] + (hr[j] * dr[j] - hi[j] * di[j]);
        double fi = 2 * pi[j] + (hr[j] * di[j] + hi[j] * dr[j]);
        double re = dr[j] * fr - di[j] * fi;
        di[j] = dr[j] * fi + di[j] * fr;
        dr[j] = re;
    }
}

/* d(k + 1) = d(k) f + l^k */
static inline void advance_difference(int64_t size, ee_complex_array d, ee_complex_array power,
                                      ee_complex_array l, ee_complex_array h)
{
    for (int64_t j = 0; j < size; j += LANES) {
        lanes fr = load(l.re + j) + load(h.re + j), fi = load(l.im + j) + load(h.im + j);
        lanes dr = load(d.re + j), di = load(d.im + j);
        store(d.re + j, dr * fr - di * fi + load(power.re + j));
        store(d.im + j, dr * fi + di * fr + load(power.im + j));
    }
}

/* power = l^n for n >= 1 and, if h is given, difference = (l + h)^n - l^n. The difference is never
 * formed by subtraction, so it keeps its digits when h is tiny. Arrays need room for whole lanes. */
static inline void raise_all(int64_t size, int n, ee_complex_array l, ee_complex_array power,
                             const ee_complex_array *h, ee_complex_array difference)
{
    copy_scaled(size, power, l, 1, 0);
    if (h)
        copy_scaled(size, difference, l, 0, 1);
    for (int bit = (1 << ilogb(n)) / 2; bit > 0; bit /= 2) {
        if (h)
            double_difference(size, difference.re, difference.im, power.re, power.im, h->re, h->im);
        square_all(size, power.re, power.im);
        if (n & bit) {
            if (h)
                advance_difference(size, difference, power, l, *h);
            multiply_all(size, power.re, power.im, l.re, l.im);
        }
    }
    if (h)
        multiply_all(size, difference.re, difference.im, h->re, h->im);
}

#endif
