#include "multinomial/bounds/band.h"

#include <stdlib.h>

#include "multinomial/costs.h"

/* Each allowance, as a share of the tail that a normal law would have. The true tail may be tens of
 * times smaller before they add up to a noticeable part of 1%. */
#define ALLOWANCE 2e-5
#define NEGLIGIBLE_ALLOWANCES 16 /* most values that are left out are far below their bound */
#define LONG_PERIOD 30 /* times the tilt; shorter ones are not worth improving */
#define MOST_LOSS 5    /* the logarithm of the factor by which that may raise the mass */
#define LOW_FREQUENCIES 20 /* about as many are never negligible */
#define FIRST_FREQUENCIES 64.0
#define SHORTEST_STRETCH 3.0
#define MAX_FREQUENCIES 1e6

/* The tilt of the score by `tilt`, with the tilt of the draws that centres X. */
static ee_tilted centred(const ee_region *region, const ee_tilted *near, double tilt,
                         ee_budget *budget)
{
    double draws = near->tilt.draws - ee_slope_on_x(&near->spread) * (tilt - near->tilt.score);
    return ee_least_mass(region, (ee_tilt_pair){tilt, draws}, false, budget);
}

/* Copies of f from the left fall as exp(-tilt period), so a tail near the mean wants more tilt than
 * gives the least mass. It is taken if it raises the mass by no more than a normal law's. */
static ee_tilted steep_enough(const ee_region *region, const ee_tilted *least, ee_budget *budget)
{
    double scale = ee_deviation_given_x(&least->spread) + 1.5 * fmax(least->spread.y, 0);
    double more = 1.5 / fmax(scale, 1e-6) - least->tilt.score;
    for (int trial = 0; trial < 40 && more > 0; trial++, more /= 2) {
        ee_tilted steeper = centred(region, least, least->tilt.score + more, budget);
        if (steeper.spread.log_mass < least->spread.log_mass + 2)
            return steeper;
    }
    return *least;
}

typedef struct {
    ee_tilted at;
    double tolerance, period;
} plan;

static plan plan_at(const ee_region *region, const ee_tilted *least, ee_tilted at, double width,
                    ee_budget *budget)
{
    /* A normal tail is its least tilted mass over about 2 + sqrt(2 pi) tilt deviation. */
    double steepness = least->tilt.score * ee_deviation_given_x(&least->spread);
    double tolerance = ALLOWANCE * exp(least->spread.log_mass - at.spread.log_mass) *
                       ee_central_chance(&at.spread) / (2 + sqrt(TWO_PI) * steepness);

    /* On X = 0 any multiple of X may be taken off Y. The copy of f that starts at -j period is
     * below exp(l (-Y - j period)) for 0 <= l <= tilt, and that at +j period below 1 from there. */
    double slope = ee_slope_on_x(&at.spread), tilt = at.tilt.score;
    double right =
        ee_chernoff_distance(region, &at, (ee_tilt_pair){1, -slope}, 1e3 * tilt, tolerance, budget);
    double left =
        ee_chernoff_distance(region, &at, (ee_tilt_pair){-1, slope}, tilt, tolerance, budget);
    return (plan){at, tolerance, fmax(fmax(right, left + width), 4 / tilt)};
}

/* In a far tail the tilt of least mass spreads the law widely. A slightly flatter one gives up a
 * digit or two, of which there are plenty, for a much shorter period and fewer nodes. */
static plan best_plan(const ee_region *region, const ee_tilted *least, double width,
                      ee_budget *budget)
{
    plan best = plan_at(region, least, steep_enough(region, least, budget), width, budget);
    for (double step = 0.1; step > 0.01 && best.at.tilt.score * best.period > LONG_PERIOD;) {
        ee_tilted at = centred(region, &best.at, (1 - step) * best.at.tilt.score, budget);
        if (!(at.spread.log_mass < least->spread.log_mass + MOST_LOSS)) {
            step /= 2;
            continue;
        }
        plan flatter = plan_at(region, least, at, width, budget);
        if (!(flatter.period < 0.97 * best.period))
            break;
        best = flatter;
    }
    return best;
}

ee_status ee_band_init(ee_band *self, const ee_region *region, const ee_tilted *least, double width,
                       ee_budget *budget)
{
    plan chosen = best_plan(region, least, width, budget);
    ee_tilted at = chosen.at;
    *self = (ee_band){.tilt = at.tilt.score, .period = chosen.period};
    self->spacing = region->cells->spacing;
    if (self->spacing > 0) /* so that the copies fall on the lattice too */
        self->period = self->spacing * ceil(self->period / self->spacing);
    if (!(self->period < INFINITY))
        return EE_TOO_LARGE;
    /* Over a longer stretch a typical cell's transform could turn by a radian. */
    double deviation = ee_deviation_given_x(&at.spread) / sqrt(region->cells->cells);
    self->longest_stretch = fmin(1e4, self->period / (TWO_PI * deviation + 1e-100));
    return ee_transform_init(&self->transform, region, &at, chosen.tolerance, LOW_FREQUENCIES,
                             budget);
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
    double k = (double)self->size, seconds = 0;
    double negligible = NEGLIGIBLE_ALLOWANCES * self->transform.tolerance;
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
    double most = request->patience * (2000 + 60 * self->tilt * self->period), last_density = INFINITY;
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

        /* Rounding errs in the cells' transforms, and in phases that grow with the frequency. The
         * blur is covered by moving y either way, which changes each term by a share of itself. */
        double highest = TWO_PI * frequencies / self->period;
        double extent = self->period + fabs(self->transform.y_origin);
        double rounding = ROUNDING * (64 * (cells + 16) + 2 * highest * extent);
        double share = expm1((self->tilt + highest) * request->blur) + 1e-8;
        double doubt = sums.doubt + sums.coefficients * rounding + (sums.terms + sums.doubt) * share;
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
        double room = 0.98 * request->relative * fmax(sums.middle, 0) + absolute - fixed;
        bool resolved = half_gap < 0.25 * sums.middle || frequencies >= 16 * FIRST_FREQUENCIES;
        /* The gap shrinks as h, unless tied samples hold it open. */
        double needed = room > 0 ? fmin(whole, 1.03 * frequencies * half_gap / room) : INFINITY;
        bool tied = half_gap * frequencies > 1.3 * last_density;
        last_density = half_gap * frequencies;
        bool too_long = needed > MAX_FREQUENCIES || (needed > most && (tied || request->can_shorten));
        bool gives_up = resolved ? too_long : tied && request->can_shorten;
        if (budget->left < 0 || frequencies == whole || gives_up)
            return room > 0 ? EE_INEXACT : EE_TOO_LARGE;
        frequencies *= resolved ? fmax(1.08, fmin(8, needed / frequencies)) : 4;
    }
}
