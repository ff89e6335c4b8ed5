#include "multinomial/bounds/band.h"

#include <stdlib.h>

#include "multinomial/costs.h"

/* Each allowance, as a share of the tail that a normal law would have. The true tail may be tens of
 * times smaller before they add up to a noticeable part of 1%. */
#define ALLOWANCE 2e-5
#define FIRST_FREQUENCIES 64.0
#define SHORTEST_STRETCH 3.0
#define MAX_FREQUENCIES 1e6

/* Copies of f from the left fall as exp(-tilt period), so a tail near the mean wants more tilt than
 * gives the least mass. It is taken if it raises the mass by no more than a normal law's. */
static ee_tilted steep_enough(const ee_region *region, const ee_tilted *least, ee_budget *budget)
{
    double scale = ee_deviation_given_x(&least->spread) + 1.5 * fmax(least->spread.y, 0);
    double slope = ee_slope_on_x(&least->spread);
    double more = 1.5 / fmax(scale, 1e-6) - least->tilt.score;
    for (int trial = 0; trial < 40 && more > 0; trial++, more /= 2) {
        ee_tilt_pair start = {least->tilt.score + more, least->tilt.draws - slope * more};
        ee_tilted steeper = ee_least_mass(region, start, false, budget);
        if (steeper.spread.log_mass < least->spread.log_mass + 2)
            return steeper;
    }
    return *least;
}

ee_status ee_band_init(ee_band *self, const ee_region *region, const ee_tilted *least, double width,
                       ee_budget *budget)
{
    *self = (ee_band){0};
    ee_tilted at = steep_enough(region, least, budget);
    double steepness = least->tilt.score * ee_deviation_given_x(&least->spread);
    double tolerance = ALLOWANCE * exp(least->spread.log_mass - at.spread.log_mass) *
                       ee_central_chance(&at.spread) / (2 + sqrt(TWO_PI) * steepness);
    self->tilt = at.tilt.score;
    if (!(self->tilt > 0))
        return EE_TOO_LARGE;

    /* On X = 0 any multiple of X may be taken off Y. The copy of f that starts at -j period is below
     * exp(l (-Y - j period)) for 0 <= l <= tilt, and that at +j period below 1 from there on. */
    double slope = ee_slope_on_x(&at.spread);
    double right = ee_chernoff_distance(region, &at, (ee_tilt_pair){1, -slope}, 1e3 * self->tilt,
                                        tolerance, budget);
    double left = ee_chernoff_distance(region, &at, (ee_tilt_pair){-1, slope}, self->tilt,
                                       tolerance, budget);
    self->period = fmax(fmax(right, left + width), 4 / self->tilt);
    self->spacing = region->cells->spacing;
    if (self->spacing > 0) /* so that the copies fall on the lattice too */
        self->period = self->spacing * ceil(self->period / self->spacing);
    if (!(self->period < INFINITY))
        return EE_TOO_LARGE;
    /* Over a longer stretch a typical cell's transform could turn by a radian. */
    double deviation = ee_deviation_given_x(&at.spread) / sqrt(region->cells->cells);
    self->longest_stretch = fmin(1e4, self->period / (TWO_PI * deviation + 1e-100));
    return ee_transform_init(&self->transform, region, &at, tolerance, budget);
}

void ee_band_free(ee_band *self)
{
    ee_transform_free(&self->transform);
    free(self->re);
    *self = (ee_band){0};
}

static bool reserve(ee_band *self, size_t size)
{
    if (size <= self->capacity)
        return true;
    double *storage = malloc(4 * size * sizeof *storage), *old = self->re;
    if (!storage)
        return false;
    double **columns[] = {&self->re, &self->im, &self->doubt, &self->seconds};
    for (size_t j = 0; j < 4; j++) {
        if (self->size)
            memcpy(storage + j * size, *columns[j], self->size * sizeof *storage);
        *columns[j] = storage + j * size;
    }
    free(old);
    self->capacity = size;
    return true;
}

/* The next value. Where the last was negligible, a whole stretch may be proved so at once. Stretches
 * grow while that succeeds. When the shortest fails, it is not tried again for a while. */
static ee_coefficient next_value(ee_band *self, ee_isa isa)
{
    double k = (double)self->size, negligible = 4 * self->transform.tolerance, seconds = 0;
    if (k < self->proved_until)
        return (ee_coefficient){.doubt = self->doubt[self->size - 1]};
    for (; self->stretch >= SHORTEST_STRETCH; self->stretch = floor(self->stretch / 2)) {
        double radius = (self->stretch - 1) / 2;
        ee_coefficient bound = EE_DISPATCH(isa, ee_transform_bound)(
            &self->transform, (k + radius) / self->period, radius / self->period, negligible);
        bound.seconds = seconds += bound.seconds;
        self->next_try = k + 8 * SHORTEST_STRETCH;
        if (bound.doubt <= negligible) {
            self->proved_until = k + self->stretch;
            self->stretch = floor(fmin(1.2 * self->stretch + 1, self->longest_stretch));
            return bound;
        }
    }
    ee_coefficient phi = {.doubt = 1};
    if (self->transform.screens && k > 0) {
        phi = EE_DISPATCH(isa, ee_transform_bound)(&self->transform, k / self->period, 0, negligible);
        seconds += phi.seconds;
    }
    if (phi.doubt > negligible) {
        phi = EE_DISPATCH(isa, ee_transform_at)(&self->transform, k / self->period, negligible);
        seconds += phi.seconds;
    }
    if (phi.doubt + fabs(phi.value.re) + fabs(phi.value.im) <= negligible && k >= self->next_try)
        self->stretch = floor(fmin(SHORTEST_STRETCH, self->longest_stretch));
    phi.seconds = seconds;
    return phi;
}

/* Pays for the values from `paid` to `wanted`, and returns how far the budget went. */
static size_t extend(ee_band *self, size_t paid, size_t wanted, ee_isa isa, ee_budget *budget)
{
    for (; paid < wanted; paid++) {
        if (paid == self->size) {
            ee_coefficient phi = next_value(self, isa);
            self->re[paid] = phi.value.re;
            self->im[paid] = phi.value.im;
            self->doubt[paid] = phi.doubt;
            self->seconds[self->size++] = phi.seconds + EE_FREQUENCY_SECONDS;
        }
        if (!ee_spend(budget, self->seconds[paid]))
            return paid + 1;
    }
    return paid;
}

ee_status ee_band_bracket(ee_band *self, const ee_band_request *request, ee_isa isa,
                          ee_budget *budget, ee_bracket *bracket)
{
    double log_scale = self->transform.log_scale - self->tilt * request->y - request->log_unit;
    double absolute = scaled_exp(request->absolute, -log_scale);
    /* With h = spacing the upper function equals f wherever Y can be. */
    double whole = self->spacing > 0 ? rint(self->period / self->spacing) : INFINITY;
    /* A smooth tail falls at about the rate of the tilt, so 1% takes h = 1 / (50 tilt). */
    double most = fmin(MAX_FREQUENCIES, request->patience * (2000 + 50 * self->tilt * self->period));
    double frequencies = FIRST_FREQUENCIES, cells = self->transform.cells;
    for (size_t paid = 0;;) {
        frequencies = frequencies > 0.8 * whole ? whole : ceil(frequencies);
        size_t wanted = (size_t)ceil(frequencies);
        if (!reserve(self, wanted))
            return EE_NO_MEMORY;
        if ((paid = extend(self, paid, wanted, isa, budget)) < wanted)
            frequencies = (double)paid;
        ee_band_sums sums = EE_DISPATCH(isa, ee_band_sum)(self, frequencies, request->y);
        if (frequencies == whole)
            sums.middle += sums.half_gap, sums.half_gap = 0;

        /* Rounding errs in the factors' moduli, and in phases that grow with the frequency. */
        double blur = request->blur + 16 * ROUNDING * self->period;
        double rounding = 64 * ROUNDING * (cells + 16) +
                          (self->tilt + TWO_PI * frequencies / self->period) * blur;
        double doubt = sums.doubt + sums.moduli * rounding + 1e-8 * fabs(sums.middle);
        /* Above: the counts left out. Below: two signs of a shifted Y, and two of a wrong X, where
         * the upper function is below f + 1. Copies of f add under 2%, as tilt period >= 4. */
        double tolerance = self->transform.tolerance, half_gap = fabs(sums.half_gap);
        double high = sums.middle + half_gap + doubt + tolerance;
        double low = fmax(0, sums.middle - half_gap - doubt - 6.1 * tolerance);
        bracket->low = fmax(bracket->low, scaled_exp(low, log_scale));
        bracket->high = fmin(bracket->high, scaled_exp(high, log_scale));
        bracket->value = scaled_exp(sums.middle, log_scale);

        double fixed = doubt + 6.1 * tolerance;
        if (half_gap + fixed <= request->relative * low + absolute)
            return EE_OK;
        double room = 0.97 * request->relative * fmax(sums.middle, 0) + absolute - fixed;
        bool resolved = half_gap < 0.25 * sums.middle || frequencies >= 16 * FIRST_FREQUENCIES;
        /* The gap shrinks as h, unless tied samples hold it open. */
        double needed = room > 0 ? fmin(whole, 1.05 * frequencies * half_gap / room) : INFINITY;
        if (budget->left < 0 || frequencies >= fmin(whole, most) || (resolved && needed > most))
            return room > 0 ? EE_INEXACT : EE_TOO_LARGE;
        frequencies *= resolved ? fmax(1.15, fmin(8, needed / frequencies)) : 4;
    }
}
