#include "distributions/poisson_part.h"

#include <stdlib.h>

#include "base/compensated_sum.h"
#include "base/stirling.h"

/* Gregory's rule with differences up to the tenth errs by about 0.005 (2 step / scale)^11. Higher
 * orders have weights so large that their powers would blow up in a Fourier sum. */
#define CORRECTED_POINTS 11
/* For the mass, this many steps to the scale leave less than a rounding. */
#define MASS_STEPS 40
/* Up to this scale the mass is summed count by count, in double-double. */
#define SHORT_SCALE 128
/* Below this count, count * log(rate) and log(count!) keep 22 digits of their difference. */
#define SMALL_COUNT 0x1p20

static double first_count(count_range range)
{
    return range.origin + (range.includes_origin ? 0 : range.side);
}

/* Whether the most likely count lies outside the range, so that the chances fall from its start. */
static bool falls_from_start(count_range range, double rate)
{
    return range.side > 0 ? first_count(range) >= rate : first_count(range) + 1 < rate;
}

double ee_poisson_scale(count_range range, double rate)
{
    double first = first_count(range);
    if (range.side == 0)
        return 0;
    if (!falls_from_start(range, rate))
        return sqrt(rate);
    return 1 / (fabs(log(first / rate)) + 1 / sqrt(first + 1));
}

/* Factors for the first terms, such that step * sum of factor_j f(j step) = sum of f(0), f(1), ...
 *
 * With D the forward difference over one step, these sums are -step / D and
 * -1 / ((1 + D)^(1 / step) - 1), applied to f at 0. The second is -step / D times a series in D,
 * whose terms after the first are the correction. */
static void gregory_factors(double step, double factors[CORRECTED_POINTS])
{
    double binomial[CORRECTED_POINTS + 1] = {1}, series[CORRECTED_POINTS + 1] = {1};
    for (int k = 1; k <= CORRECTED_POINTS; k++) {
        binomial[k] = binomial[k - 1] * (1 / step - k) / (k + 1);
        for (int j = 1; j <= k; j++)
            series[k] -= binomial[j] * series[k - j];
    }
    /* Horner's rule, in which D is a shift minus 1. */
    double weights[CORRECTED_POINTS] = {0};
    for (int k = CORRECTED_POINTS; k >= 1; k--) {
        for (int j = CORRECTED_POINTS - 1; j > 0; j--)
            weights[j] = weights[j - 1] - weights[j];
        weights[0] = series[k] - weights[0];
    }
    for (int j = 0; j < CORRECTED_POINTS; j++)
        factors[j] = 1 - weights[j];
}

/* log P(count + distance) / P(count) for any real distance, given slope = log(rate / count). */
static double log_relative_chance(double count, double slope, double distance)
{
    double unused, other = count + distance;
    return distance * slope - slight_deviance(other, count, distance, &unused)
           - 0.5 * log1p(distance / count) - (stirling_error(other) - stirling_error(count));
}

static log_value chance_of(double count, wide rate)
{
    if (count >= SMALL_COUNT)
        return ee_log_poisson(widen(count), rate, wide_subtract(widen(count), rate));
    wide power = wide_scale(ee_precise_log(rate), count);
    wide divisor = wide_add(rate, ee_precise_log_factorial(count));
    double error = PRECISE_ERROR * (fabs(power.hi) + divisor.hi + 100);
    return (log_value){wide_subtract(power, divisor), error};
}

/* The next two give the mass of a falling range, relative to the chance of its first count. */
static log_value sum_by_count(double count, int side, wide rate)
{
    wide sum = widen(0), term = widen(1);
    double terms = 0;
    for (; term.hi > 1e-30 && count + side >= 0; count += side, terms++) {
        wide ratio = side > 0 ? wide_divide(rate, widen(count + 1))
                              : wide_divide(widen(count), rate);
        term = wide_multiply(term, ratio);
        sum = wide_add(sum, term);
    }
    return (log_value){ee_precise_log1p(sum), PRECISE_ERROR * terms};
}

static log_value sum_by_steps(double count, int side, wide rate, double step)
{
    double factors[CORRECTED_POINTS], term = 1;
    gregory_factors(step, factors);
    double slope = log1p(wide_subtract(rate, widen(count)).hi / count);
    ee_sum sum = {0};
    for (int j = 0; term > 1e-18; j++) {
        term = exp(log_relative_chance(count, slope, side * j * step));
        ee_sum_add(&sum, j < CORRECTED_POINTS ? factors[j] * term : term);
    }
    return (log_value){ee_precise_log(exact_product(sum.value, step)), 12 * ROUNDING};
}

log_value ee_poisson_mass(count_range range, wide rate)
{
    double first = first_count(range);
    if (first < 0)
        return LOG_ZERO;
    if (range.side == 0)
        return chance_of(first, rate);
    if (!falls_from_start(range, rate.hi)) {
        count_range others = {range.origin, -range.side, !range.includes_origin};
        return ee_log_complement(ee_poisson_mass(others, rate));
    }
    double scale = ee_poisson_scale(range, rate.hi);
    log_value sum = scale <= SHORT_SCALE
                        ? sum_by_count(first, range.side, rate)
                        : sum_by_steps(first, range.side, rate, scale / MASS_STEPS);
    return log_product(chance_of(first, rate), sum);
}

/* Writes the chances that follow the anchor in one direction, relative to its own. */
static size_t walk(const poisson_part *part, double rate, int direction, double least,
                   size_t capacity, double *chances)
{
    count_range range = part->range;
    double room = (double)capacity, count = range.origin + part->anchor * part->step;
    if (direction != range.side)
        room = fmin(room, fabs(part->anchor) - (part->step == 1 && !range.includes_origin));
    if (direction < 0)
        room = fmin(room, floor(count / part->step));

    size_t size = 0;
    if (part->step == 1) {
        for (double chance = 1; (double)size < room && chance > least; count += direction)
            chances[size++] = chance *= direction > 0 ? rate / (count + 1) : count / rate;
        return size;
    }
    double slope = log1p((rate - range.origin) / range.origin), j = part->anchor;
    double at_anchor = log_relative_chance(range.origin, slope, j * part->step);
    for (double chance = 1; (double)size < room && chance > least;) {
        j += direction;
        chance = exp(log_relative_chance(range.origin, slope, j * part->step) - at_anchor);
        chances[size++] = chance;
    }
    return size;
}

static void correct_at_cut(poisson_part *part)
{
    double factors[CORRECTED_POINTS];
    gregory_factors(part->step, factors);
    factors[0] -= part->range.includes_origin ? 0 : 1 / part->step;
    window *chances = &part->chances;
    for (int j = 0; j < CORRECTED_POINTS; j++) {
        double offset = part->range.side * j - part->anchor;
        if (offset == 0)
            chances->centre *= factors[j];
        else if (offset > 0 && offset <= (double)chances->above)
            chances->up[(size_t)offset - 1] *= factors[j];
        else if (offset < 0 && -offset <= (double)chances->below)
            chances->down[(size_t)-offset - 1] *= factors[j];
    }
}

/* Scales the chances to add up to 1, and takes their moments. */
static void normalise(poisson_part *part)
{
    window *chances = &part->chances;
    ee_sum mass = {chances->centre, 0};
    double first = 0, second = 0;
    for (int side = -1; side <= 1; side += 2) {
        const double *values = side > 0 ? chances->up : chances->down;
        for (size_t j = side > 0 ? chances->above : chances->below; j > 0; j--) {
            ee_sum_add(&mass, values[j - 1]);
            first += side * (double)j * values[j - 1];
            second += (double)j * (double)j * values[j - 1];
        }
    }
    chances->centre /= mass.value;
    for (size_t j = 0; j < chances->above; j++)
        chances->up[j] /= mass.value;
    for (size_t j = 0; j < chances->below; j++)
        chances->down[j] /= mass.value;
    part->mean = first / mass.value;
    part->variance = second / mass.value - part->mean * part->mean;
}

bool ee_tabulate_part(poisson_part *part, double rate, double step, double depth)
{
    count_range range = part->range;
    /* The chances fall at least as a Poisson law's do from its mode, and at least geometrically. */
    double first = first_count(range), width = sqrt(2 * depth * (rate + 2)) + depth;
    if (range.side == 0 || falls_from_start(range, rate))
        width = fmin(sqrt(2 * depth * (first + 2)) + depth,
                     depth * (2 * ee_poisson_scale(range, rate) + 1));
    size_t capacity = range.side ? (size_t)(width / step) + CORRECTED_POINTS : 0;
    free(part->memory);
    if (!(part->memory = malloc((2 * capacity + 1) * sizeof *part->memory)))
        return false;

    double nearest = step == 1 && !range.includes_origin;
    double mode = round((floor(rate) - range.origin) / step);
    part->step = step;
    part->anchor = range.side * fmax(range.side * mode, nearest);
    window *chances = &part->chances;
    *chances = (window){.centre = 1, .up = part->memory, .down = part->memory + capacity};
    chances->above = walk(part, rate, 1, exp(-depth), capacity, chances->up);
    chances->below = walk(part, rate, -1, exp(-depth), capacity, chances->down);
    if (step > 1 && range.side)
        correct_at_cut(part);
    normalise(part);
    return true;
}
