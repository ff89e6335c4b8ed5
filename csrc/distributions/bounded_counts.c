/* M! / N^M [x^M] of A(x)^N, or of (A(x) + B(x))^N - A(x)^N, where A and B are the parts of e^x up
 * to the limit and in the band above it.
 *
 * As in occupancy_coefficient.c, this is a factor in double-double times the chance that tilted
 * counts add up to M. The tilt centres A^N, or A^(N-1) B. The counts are tabulated over a window
 * about 25 sqrt(M / N) wide, which sets the cost.
 *
 *   N >= CONTOUR_MANY   the central peak alone, by contour.h
 *   fewer species       the whole circle, by contour_fft.h: a cut-off law has a slowly falling phi
 */
#include "distributions/bounded_counts.h"

#include <stdlib.h>

#include "distributions/contour.h"
#include "distributions/contour_fft.h"

#define MAX_NEWTON_STEPS 200
/* N times the relative weight at which a window ends. */
#define CUTOFF 1e-24

/* The weights r^y / y! for low <= y <= high, relative to the largest, which is at `anchor`. */
typedef struct {
    double low, high, anchor;
    size_t capacity; /* of each side */
    window chances;
    double mean, variance; /* the mean is measured from the anchor */
} poisson_part;

static void measure(poisson_part *part, double rate, double cutoff)
{
    double anchor = fmin(fmax(floor(rate), part->low), part->high);
    double mass = 1, first = 0, second = 0;
    for (int side = 0; side < 2; side++) {
        double room = side ? anchor - part->low : part->high - anchor, weight = 1, distance = 0;
        room = fmin(room, (double)part->capacity);
        while (distance < room && weight > cutoff) {
            distance++;
            weight *= side ? (anchor - distance + 1) / rate : rate / (anchor + distance);
            mass += weight;
            first += side ? -distance * weight : distance * weight;
            second += distance * distance * weight;
        }
        *(side ? &part->chances.below : &part->chances.above) = (size_t)distance;
    }
    part->anchor = anchor;
    part->mean = first / mass;
    part->variance = second / mass - part->mean * part->mean;
}

/* Fills in the chances, and returns the log of the sum of r^y / y!, less anchor * log r. */
static wide tabulate(poisson_part *part, double rate)
{
    window *chances = &part->chances;
    wide others = widen(0), weight = widen(1);
    for (size_t j = 0; j < chances->above; j++) {
        wide ratio = wide_divide(widen(rate), widen(part->anchor + (double)j + 1));
        weight = wide_multiply(weight, ratio);
        others = wide_add(others, weight);
        chances->up[j] = weight.hi;
    }
    weight = widen(1);
    for (size_t j = 0; j < chances->below; j++) {
        weight = wide_multiply(weight, wide_divide(widen(part->anchor - (double)j), widen(rate)));
        others = wide_add(others, weight);
        chances->down[j] = weight.hi;
    }
    chances->centre = 1 / (1 + others.hi);
    for (size_t j = 0; j < chances->above; j++)
        chances->up[j] *= chances->centre;
    for (size_t j = 0; j < chances->below; j++)
        chances->down[j] *= chances->centre;
    return wide_subtract(ee_precise_log1p(others), ee_precise_log_factorial(part->anchor));
}

typedef struct {
    poisson_part within, band;
    bool has_band;
    double rate;
    double surplus;  /* N anchor - M */
    double offset;   /* the mean in the band minus the mean within the limit */
    double drift;    /* of the total with one count in the band, if there is one */
    double variance; /* of that total */
    double weight;   /* B(r) / A(r) */
} tilt;

static void find_saddle(tilt *at, const draws *sample)
{
    double N = sample->N.hi, M = sample->M;
    at->rate = at->has_band ? (M - at->band.low) / (N - 1) : M / N;
    for (int step = 1;; step++) {
        measure(&at->within, at->rate, CUTOFF / N);
        at->surplus = wide_subtract(wide_scale(sample->N, at->within.anchor), widen(M)).hi;
        at->variance = N * at->within.variance;
        if (at->has_band) {
            measure(&at->band, at->rate, CUTOFF);
            at->offset = (at->band.anchor - at->within.anchor) + (at->band.mean - at->within.mean);
            at->variance += at->band.variance - at->within.variance;
        }
        at->drift = at->surplus + N * at->within.mean + at->offset;
        if (step == MAX_NEWTON_STEPS || ee_contour_centred(at->drift, at->variance, M))
            return;
        at->rate += at->rate * expm1(fmax(fmin(-at->drift / at->variance, 2), -2));
    }
}

static double period_needed(const tilt *at, double N)
{
    double spread = sqrt(fmax(at->within.variance, at->band.variance));
    double reach = ee_contour_reach(at->variance, 3 * (1 + spread)) + fabs(at->drift);
    /* Each further species in the band moves the total by the offset. */
    double expected = N * at->weight, chance = 1;
    for (double species = 2; species <= N && (chance *= expected / species) > 1e-16; species++)
        reach += at->offset;
    return reach;
}

static count_table as_table(window chances)
{
    return (count_table){ee_table_side(chances.up, chances.above),
                         ee_table_side(chances.down, chances.below)};
}

static estimate central_peak(ee_isa isa, const tilt *at, double N)
{
    count_table table = as_table(at->within.chances);
    companion_law band = {as_table(at->band.chances), at->weight, at->offset, 0};
    double long_sums = sqrt((double)(table.up.size + table.down.size)) * ROUNDING;
    double period = 16 * ceil(period_needed(at, N) / 16);
    double extent = N * (table.up.mean + table.down.mean) + fabs(at->surplus) + at->offset;
    contour path = {.count = N, .drift = at->surplus + N * (table.up.mean - table.down.mean),
                    .drift_error = (4 * ROUNDING + long_sums) * extent,
                    .period = period, .nodes = period / 2, .stops_early = true, .table = &table,
                    .companion = at->has_band ? &band : NULL};
    estimate chance = EE_DISPATCH(isa, ee_contour_sum)(&path);
    chance.error += 4 * long_sums;
    return chance;
}

static estimate whole_circle(const tilt *at, double N)
{
    fourier_power power = {.count = (unsigned)N, .total = -at->surplus,
                           .period = period_needed(at, N), .base = at->within.chances,
                           .band = at->has_band ? &at->band.chances : NULL,
                           .band_shift = at->band.anchor - at->within.anchor,
                           .weight = at->weight};
    return ee_fourier_power(&power);
}

static poisson_part make_part(double low, double high, double *memory, size_t capacity)
{
    return (poisson_part){.low = low, .high = high, .capacity = capacity,
                          .chances = {.up = memory, .down = memory + capacity}};
}

log_value ee_bounded_counts(ee_isa isa, const draws *sample, double limit, double top)
{
    double N = sample->N.hi, depth = log(N / CUTOFF);
    size_t capacity = (size_t)(sqrt(2 * depth * (limit + 2)) + depth + 4);
    double *memory = malloc(4 * capacity * sizeof *memory);
    if (!memory)
        return (log_value){widen(NAN), NAN};
    tilt at = {.within = make_part(0, limit, memory, capacity),
               .band = make_part(limit + 1, top, memory + 2 * capacity, capacity),
               .has_band = top > limit};
    find_saddle(&at, sample);

    wide log_rate = ee_precise_log(widen(at.rate)), log_within = tabulate(&at.within, at.rate);
    double weight_error = 0;
    if (at.has_band) {
        wide shift = wide_scale(log_rate, at.band.anchor - at.within.anchor);
        wide log_weight = wide_add(shift, wide_subtract(tabulate(&at.band, at.rate), log_within));
        at.weight = ee_precise_exp(log_weight).hi;
        weight_error = 4 * ROUNDING;
    }
    estimate chance = N >= CONTOUR_MANY ? central_peak(isa, &at, N) : whole_circle(&at, N);
    free(memory);

    log_value result = sample->scale;
    add_log(&result, wide_multiply(sample->N, log_within));
    add_log(&result, wide_scale(log_rate, at.surplus));
    multiply_by(&result, chance.value, chance.error + weight_error);
    return result;
}
