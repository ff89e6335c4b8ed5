/* The midpoint rule of contour.h, one angle to a lane.
 *
 * Invariant: phi is centred on its own mean and held as phi - 1, with every linear term removed
 * before it is rounded. Then count * log(phi) has a small absolute error at any count. The rounding
 * of the mean only moves the drift, to which a centred sum is insensitive.
 */
#include "base/lanes_complex.h"
#include "distributions/contour.h"

#define NEGLIGIBLE_LOG (-36.0)
/* Aliasing and the terms left out. */
#define TRUNCATION_ERROR 1e-14

/* phi - 1, and the size of the parts that were added to make it. */
typedef struct {
    phasor excess;
    lanes size;
} centred;

LANES_INLINE centred centred_poisson(punctured_poisson law, lanes angle, rotation turn)
{
    double shift = law.gap * law.odds;
    lanes length, decay = expm1_and_exp(law.rate * turn.step.re, &length);
    lanes skew = law.rate * turn.bend.im;
    rotation phase = rotate(skew - shift * angle);
    phasor whole = {mul_add(length, phase.step.re, decay),
                    mul_add(decay, phase.step.im, phase.bend.im + skew)};
    if (law.odds == 0)
        return (centred){whole, rough_length(whole)};
    phasor kept = phasor_scale(whole, splat(1 + law.odds));
    phasor removed = phasor_scale(rotate((-law.gap - shift) * angle).bend, splat(-law.odds));
    return (centred){phasor_add(kept, removed), rough_length(kept) + rough_length(removed)};
}

/* The sum of p_y (x^y - 1 - i y angle), which is mean * bend + (x - 1)^2 sum of sums[j] x^j. */
LANES_INLINE phasor side_bend(table_side side, rotation turn)
{
    phasor sum = {splat(0), splat(0)};
    for (size_t j = side.size; j-- > 0;) {
        /* Multiplying by a rounded x would drift over a long table. */
        phasor change = phasor_multiply(sum, turn.step);
        sum = (phasor){(sum.re + side.sums[j]) + change.re, sum.im + change.im};
    }
    sum = phasor_multiply(sum, phasor_multiply(turn.step, turn.step));
    return phasor_add(sum, phasor_scale(turn.bend, splat(side.mean)));
}

LANES_INLINE centred centred_table(const count_table *table, lanes angle, rotation turn)
{
    phasor bend = phasor_add(side_bend(table->up, turn), conjugate(side_bend(table->down, turn)));
    lanes linear = (table->up.mean - table->down.mean) * angle;
    rotation back = rotate(-linear);
    phasor cross = phasor_multiply((phasor){bend.re, bend.im + linear}, back.step);
    return (centred){phasor_add(phasor_add(bend, back.bend), cross),
                     rough_length(bend) + rough_length(back.bend) + rough_length(cross)};
}

/* log(1 + weight phi_table / phi). */
LANES_INLINE phasor companion_log(const companion_law *law, phasor phi, lanes angle, rotation turn)
{
    phasor ratio = one_plus(centred_table(&law->table, angle, turn).excess);
    ratio = phasor_multiply(ratio, one_plus(rotate(law->offset * angle).step));
    ratio = phasor_multiply(ratio, conjugate(phi));
    return phasor_log1p(phasor_scale(ratio, law->weight / squared_length(phi)));
}

estimate LANES_NAME(ee_contour_sum)(const contour *path)
{
    double spacing = TWO_PI / path->period;
    lanes sum = splat(0), roundings = splat(0), slope = splat(0);

    for (double node = 0; node < path->nodes; node += LANES) {
        lanes angle = (lane_numbers() + (node + 0.5)) * spacing;
        rotation turn = rotate(angle);
        centred one = path->table ? centred_table(path->table, angle, turn)
                                  : centred_poisson(path->poisson, angle, turn);
        phasor phi = one_plus(one.excess);
        phasor exponent = phasor_scale(phasor_log1p(one.excess), splat(path->count));
        exponent.im = mul_add(angle, splat(path->drift), exponent.im);
        lanes level = exponent.re;
        lanes lost = path->count * one.size / (rough_length(phi) + 1e-30);
        lost = lost + fabs(path->drift) * angle + 2.0;

        if (path->second) {
            centred other = centred_table(path->second, angle, turn);
            phasor more = phasor_scale(phasor_log1p(other.excess), splat(path->second_count));
            exponent = phasor_add(exponent, more);
            level = path->second_count >= CONTOUR_MANY ? exponent.re : level;
            lanes length = rough_length(one_plus(other.excess)) + 1e-30;
            lost = lost + path->second_count * other.size / length;
        }
        phasor term = phasor_exp(exponent);

        if (path->companion) {
            phasor more = companion_log(path->companion, phi, angle, turn);
            more = phasor_scale(more, splat(path->count));
            phasor factor = phasor_expm1(more);
            factor.re = factor.re + path->companion->constant;
            term = phasor_multiply(term, factor);
            level = level + lanes_max(more.re, splat(0));
            lost = lost + rough_length(more) + fabs(path->companion->offset) * angle + 2.0;
        }
        sum = sum + term.re;
        slope = mul_add(angle, term.im, slope);
        roundings = mul_add(rough_length(term), lost, roundings);
        if (path->stops_early && !all(less(splat(NEGLIGIBLE_LOG), level)))
            break;
    }
    double total = fabs(lanes_sum(sum));
    double error = 10 * ROUNDING * lanes_sum(roundings);
    error += fabs(lanes_sum(slope)) * path->drift_error;
    return (estimate){2 * total / path->period, error / total + TRUNCATION_ERROR};
}
