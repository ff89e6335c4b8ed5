/* One row of the Fourier grid of a piece: the sum over the angles of the number of draws, at one
 * angle of the score. Included only by inversion_lanes.c.
 *
 * With l and h the characteristic functions of a low and a high cell, and r their odds, that of the
 * band is ((l + r h)^n - l^n) / ((1 + r)^n - 1). It is formed without that subtraction. For many
 * cells l - 1 is carried instead of l, so that rounding does not grow with n.
 */
#ifndef EE_GRID_ROW_H
#define EE_GRID_ROW_H

#include "base/complex_powers.h"
#include "base/fft.h"
#include "base/lanes_complex.h"
#include "uniformity/chi2/pairs.h"

/* With so few cells, looking for negligible nodes costs more than it saves. */
#define ALL_NODES_MATTER 16

typedef struct {
    const ee_cell_table *table;
    const ee_piece *piece;
    double n, odds, gain;  /* gain = (1 + odds)^n - 1 */
    double threshold;      /* a node with |l|^2 - 1 below this is negligible */
    double distance;       /* the mean of |count - base| for a low cell */
    double drift;          /* with a reach: the low cells' expected draws less M, over n */
    double turning;        /* the mean of |exp(i angle score) - 1| in this row */
    double *weights;       /* of one low or high cell, by table index */
    int64_t nodes;
    double *column;        /* the signed index of each node */
    ee_complex_array still; /* l - 1 at score angle 0; with a reach, less its linear term */
    ee_complex_array low, high, shift; /* l - 1, h, and the phase that picks out M draws */
    ee_complex_array work[5];
} ee_grid;

typedef struct {
    ee_complex sum;
    double roundings;
} ee_row;

static inline double squared_less_one(double re, double im) { return re * (2 + re) + im * im; }

/* log(1 + z) - z */
LANES_INLINE phasor log1p_rest(phasor z)
{
    phasor series = {splat(0), splat(0)};
    for (int k = 7; k >= 2; k--) {
        series.re = series.re + (k % 2 ? 1.0 : -1.0) / k;
        series = phasor_multiply(series, z);
    }
    series = phasor_multiply(series, z);
    lane_mask small = at_most(rough_length(z), splat(1e-3));
    if (all(small))
        return series;
    phasor logarithm = phasor_log1p(z);
    return (phasor){pick(small, series.re, logarithm.re - z.re),
                    pick(small, series.im, logarithm.im - z.im)};
}

/* exp(a + b) - exp(a) */
LANES_INLINE phasor exp_difference(phasor a, phasor b)
{
    lane_mask rises = less(splat(0), b.re);
    lanes sign = pick(rises, splat(-1), splat(1));
    phasor larger = {pick(rises, a.re + b.re, a.re), pick(rises, a.im + b.im, a.im)};
    phasor change = phasor_scale(phasor_expm1(phasor_scale(b, sign)), sign);
    return phasor_multiply(phasor_exp(larger), change);
}

/* n log(1 + r h / l), given r h and l - 1. */
LANES_INLINE phasor high_exponent(double n, phasor high, phasor low)
{
    lanes scale = 1.0 / lanes_max(squared_length(one_plus(low)), splat(1e-100));
    phasor ratio = phasor_scale(phasor_multiply(high, conjugate(one_plus(low))), scale);
    return phasor_scale(phasor_log1p(ratio), splat(n));
}

/* The imaginary linear term that `still` leaves out, over the index of the column. */
static inline double linear_slope(const ee_grid *grid)
{
    return grid->piece->reach ? TWO_PI / (double)grid->piece->columns * grid->distance : 0;
}

static inline ee_row join_lanes(phasor sum, lanes roundings)
{
    double sums[3][LANES];
    store(sums[0], sum.re);
    store(sums[1], sum.im);
    store(sums[2], roundings);
    ee_row row = {{0, 0}, 0};
    for (int lane = 0; lane < LANES; lane++) {
        row.sum.re += sums[0][lane];
        row.sum.im += sums[1][lane];
        row.roundings += sums[2][lane];
    }
    return row;
}

/* Copies l - 1, r h and the column of the nodes that matter, and returns how many there are.
 * Spare lanes get l = 0, whose power is 0. */
static inline int64_t gather_changes(const ee_grid *grid, ee_complex_array low,
                                     ee_complex_array high, double *column)
{
    int64_t size = 0;
    double slope = linear_slope(grid);
    for (int64_t j = 0; j < grid->nodes; j++) {
        double re = grid->low.re[j], im = grid->low.im[j];
        if (squared_less_one(re, im + slope * grid->column[j]) < grid->threshold)
            continue;
        low.re[size] = re;
        low.im[size] = im;
        high.re[size] = grid->odds * grid->high.re[j];
        high.im[size] = grid->odds * grid->high.im[j];
        column[size++] = grid->column[j];
    }
    for (int64_t j = size; j < size + LANES; j++) {
        low.re[j] = -1;
        low.im[j] = high.re[j] = high.im[j] = column[j] = 0;
    }
    return size;
}

static inline ee_row row_by_logarithms(const ee_grid *grid)
{
    ee_complex_array lows = grid->work[0], highs = grid->work[1], exponents = grid->work[3];
    double *columns = grid->work[2].re, n = grid->n;
    double spacing = TWO_PI / (double)grid->piece->columns;
    int64_t size = gather_changes(grid, lows, highs, columns);

    /* Two short passes overlap in the processor where one long one would not. */
    for (int64_t j = 0; j < size; j += LANES) {
        lanes column = load(columns + j), angle = column * spacing;
        phasor low = {load(lows.re + j), load(lows.im + j)}, exponent;
        if (grid->piece->reach) {
            phasor rest = low;
            low.im = low.im + column * linear_slope(grid);
            store(lows.im + j, low.im);
            exponent = phasor_add(log1p_rest(low), rest);
            exponent = (phasor){n * exponent.re, n * (exponent.im + angle * grid->drift)};
        } else {
            exponent = phasor_scale(phasor_log1p(low), splat(n));
            exponent.im = exponent.im - angle * grid->table->law.surplus;
        }
        store(exponents.re + j, exponent.re);
        store(exponents.im + j, exponent.im);
    }

    phasor sum = {splat(0), splat(0)};
    lanes roundings = splat(0);
    double per_column = grid->piece->reach ? 0 : n * spacing * grid->distance;
    for (int64_t j = 0; j < size; j += LANES) {
        phasor exponent = {load(exponents.re + j), load(exponents.im + j)}, term;
        if (grid->odds > 0) {
            phasor low = {load(lows.re + j), load(lows.im + j)};
            phasor high = {load(highs.re + j), load(highs.im + j)};
            term = exp_difference(exponent, high_exponent(n, high, low));
            term = phasor_scale(term, splat(1 / grid->gain));
        } else {
            term = phasor_exp(exponent);
        }
        sum = phasor_add(sum, term);
        lanes each = lanes_abs(load(columns + j)) * per_column + (n * grid->turning + 4);
        roundings = mul_add(each + lanes_abs(exponent.re), rough_length(term), roundings);
    }
    return join_lanes(sum, 3.0 * roundings);
}

/* Copies the nodes that matter to l, r h and phase, and returns how many there are. */
static inline int64_t gather_nodes(const ee_grid *grid, ee_complex_array l, ee_complex_array h,
                                   ee_complex_array *phase)
{
    int64_t size = 0;
    if (grid->n <= ALL_NODES_MATTER) {
        size = grid->nodes;
        *phase = grid->shift;
        copy_scaled(size, l, grid->low, 1, 1);
        if (grid->odds > 0)
            copy_scaled(size, h, grid->high, grid->odds, 0);
        return size;
    }
    for (int64_t j = 0; j < grid->nodes; j++) {
        l.re[size] = 1 + grid->low.re[j];
        l.im[size] = grid->low.im[j];
        h.re[size] = grid->odds * grid->high.re[j];
        h.im[size] = grid->odds * grid->high.im[j];
        phase->re[size] = grid->shift.re[j];
        phase->im[size] = grid->shift.im[j];
        size += squared_less_one(grid->low.re[j], grid->low.im[j]) >= grid->threshold;
    }
    return size;
}

static inline ee_row sum_terms(int64_t size, ee_complex_array terms)
{
    lanes re = splat(0), im = splat(0), magnitude = splat(0);
    for (int64_t j = size; j < size + LANES; j++)
        terms.re[j] = terms.im[j] = 0;
    for (int64_t j = 0; j < size; j += LANES) {
        lanes a = load(terms.re + j), b = load(terms.im + j);
        re = re + a;
        im = im + b;
        magnitude = magnitude + (lanes_abs(a) + lanes_abs(b));
    }
    return join_lanes((phasor){re, im}, magnitude);
}

static inline ee_row row_by_squaring(const ee_grid *grid)
{
    ee_complex_array l = grid->work[0], power = grid->work[1], phase = grid->work[2];
    ee_complex_array h = grid->work[3], difference = grid->work[4];
    bool has_high = grid->odds > 0;
    int64_t size = gather_nodes(grid, l, h, &phase);
    int n = (int)grid->n;
    raise_all(size, n, l, power, has_high ? &h : NULL, difference);
    ee_complex_array terms = has_high ? difference : power;
    multiply_all(size, terms.re, terms.im, phase.re, phase.im);

    ee_row row = sum_terms(size, terms);
    double scale = has_high ? 1 / grid->gain : 1;
    return (ee_row){{scale * row.sum.re, scale * row.sum.im}, (4 * n + 24) * scale * row.roundings};
}

#endif
