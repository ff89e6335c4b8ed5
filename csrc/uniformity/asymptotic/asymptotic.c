/* Approximate tails of a score, for sparse as well as dense samples.
 *
 * The cumulants given M are those of the saddlepoint approximation to the conditional cumulant
 * function; for a few large counts they become those of the chi-square law. An upper tail blends
 * the gamma and lognormal laws of the right skewness so as to match the kurtosis. Far out it is
 * carried by one large count, whose chance is summed directly. A lower tail uses the double
 * saddlepoint formula of Skovgaard (1987). Each is moved by half the gap between attainable scores.
 */
#include "uniformity/asymptotic/asymptotic.h"

#include <math.h>

#include "uniformity/tilt.h"

#define TABLE_DEPTH 745.0
#define MOMENT_DEPTH 40.0

static ee_band likely_counts(const ee_cell_table *table)
{
    ee_band band = ee_band_up_to(table->size - 1);
    while (band.low.last > table->base_index + 3 &&
           table->log_expected[band.low.last] < -MOMENT_DEPTH)
        band.low.last--;
    return band;
}

/* The score of a cell less its regression on the count, which the condition on M takes away. */
static double residual(const ee_approximation *self, int j)
{
    return self->table.score[j] - self->cell_score - self->slope * self->table.offset[j];
}

static void leading_cumulants(ee_approximation *self, const ee_band *band)
{
    const ee_cell_table *table = &self->table;
    double n = table->law.cells, second = 0, third = 0, fourth = 0, with_count = 0;
    ee_tilt flat = ee_tilt_at(table, band, 0, 0, false);
    self->cell_score = flat.mean / n;
    self->cell_variance = flat.draws_variance / n;
    self->slope = flat.covariance / flat.draws_variance;
    for (int j = 0; j <= band->low.last; j++) {
        double r = residual(self, j), square = table->expected[j] * r * r;
        second += square;
        third += square * r;
        fourth += square * r * r;
        with_count += square * table->offset[j];
    }
    self->cumulants[1] = flat.mean;
    self->cumulants[2] = second;
    self->cumulants[3] = third;
    self->cumulants[4] =
        fourth - 3 * second * second / n - 3 * with_count * with_count / flat.draws_variance;
}

/* Adds the derivatives of -log(variance of the draws)/2 along the centred tilts. */
static void correct_cumulants(ee_approximation *self, const ee_band *band)
{
    const ee_cell_table *table = &self->table;
    double unit = ee_score_unit(&table->law), *cumulants = self->cumulants;
    if (cumulants[2] < 1e-3 * unit * unit)
        return;
    double step = 0.01 / fmax(unit, sqrt(cumulants[2] / table->law.cells)), at[5];
    ee_tilt flat = ee_tilt_at(table, band, 0, 0, false);
    for (int j = 0; j < 5; j++) {
        ee_tilt tilt = ee_tilt_centred(table, band, &flat, (j - 2) * step, 1e-26);
        at[j] = -0.5 * log(tilt.draws_variance / flat.draws_variance);
    }
    double differences[5] = {
        0,
        (at[0] - at[4] + 8 * (at[3] - at[1])) / 12,
        at[1] + at[3] - 2 * at[2],
        (at[4] - at[0]) / 2 - (at[3] - at[1]),
        at[0] + at[4] - 4 * (at[1] + at[3]) + 6 * at[2],
    };
    for (int order = 1; order <= 4; order++) {
        double corrected = cumulants[order] + differences[order] / pow(step, order);
        /* In a tiny sample the correction is not small, and could change the sign. */
        cumulants[order] = fmax(corrected, cumulants[order] / 4);
    }
}

ee_status ee_approximation_init(ee_approximation *self, const ee_null *law)
{
    double stride = law->rate > EE_MAX_UNIT_STRIDE_RATE ? floor(sqrt(law->rate) / 4) : 1;
    if (ee_cell_table_init(&self->table, law, TABLE_DEPTH, stride) != EE_OK)
        return EE_NO_MEMORY;
    ee_band band = likely_counts(&self->table);
    leading_cumulants(self, &band);
    correct_cumulants(self, &band);
    return EE_OK;
}

/* A blend of two laws, and how far they lie apart. */
static ee_tail fitted_tail(const ee_approximation *self, ee_side side, double score)
{
    const double *cumulants = self->cumulants;
    double deviation = sqrt(cumulants[2]), z = (score - cumulants[1]) / deviation;
    double skewness = fmax(cumulants[3] / cumulants[2] / deviation, 1e-12);
    double gamma = ee_gamma_tail(side, z, skewness);
    double lognormal = ee_lognormal_tail(side, z, skewness);
    double of_gamma = 1.5 * skewness * skewness, of_lognormal = ee_lognormal_kurtosis(skewness);
    double share = (cumulants[4] / cumulants[2] / cumulants[2] - of_gamma) /
                   (of_lognormal - of_gamma);
    double value = gamma + fmin(fmax(share, 0), 1) * (lognormal - gamma);
    /* The two differ by one unit of `share`, so what the blend cannot match is that many units. */
    double unmatched = fmin(fabs(share - fmin(fmax(share, 0), 1)), 3) + 0.5 * fmin(1, skewness);
    return (ee_tail){value, fabs(lognormal - gamma) * unmatched};
}

/* The chance of a rare large count, with the other cells making up the rest of the score. */
static double single_count_tail(const ee_approximation *self, double score, double at_least)
{
    const ee_cell_table *table = &self->table;
    double n = table->law.cells, excess = table->law.draws - table->law.least * n;
    double dispersion = self->cell_variance * n / excess, sum = 0, rare = 0;
    for (int j = table->size - 1; j > table->base_index + 1; j--) {
        double rest = excess - (table->first + j - table->law.least);
        if ((rare += table->expected[j]) > 0.05)
            break;
        if (rest < 0 || table->expected[j] < 1e-6 * at_least)
            continue;
        double deviance = ee_deviance_at(rest, excess - excess / n, -table->offset[j]);
        double given_draws = exp(-deviance / dispersion) * sqrt(excess / (rest + 0.16));
        double left = score - residual(self, j) * n / (n - 1);
        double others = left <= 0 ? 1 : fitted_tail(self, EE_UPPER, left).value;
        sum += table->expected[j] * given_draws * others;
    }
    return sum;
}

static double saddlepoint_lower_tail(const ee_approximation *self, double score)
{
    const ee_cell_table *table = &self->table;
    ee_band band = ee_band_up_to(table->size - 1);
    ee_tilt tilt = ee_tilt_saddle(table, &band, EE_LOWER, score, -760, 1e-10);
    tilt = ee_tilt_at(table, &band, tilt.s, tilt.theta, true);
    double root = -sqrt(-2 * ee_tilt_bound(&tilt, score)), unit = ee_score_unit(&table->law);
    if (!(root < -0.1))
        return NAN;
    if (root < -38.6)
        return 0;
    double ratio = tilt.draws_variance / (self->cell_variance * table->law.cells);
    double wald = 2 * sinh(tilt.theta * unit / 2) / unit * sqrt(ee_tilt_spread(&tilt) * ratio);
    return ee_normal_tail(EE_LOWER, root + log(wald / root) / root);
}

/* Two cells attain only squares. The gaps close quickly as cells are added. */
static double gap_near(const ee_null *law, double score)
{
    double unit = ee_score_unit(law);
    return unit * (2 * pow(fmax(1, score / unit), 0.5 / (law->cells - 1)) - 1);
}

static ee_tail smooth_tail(const ee_approximation *self, ee_side side, double score)
{
    ee_tail tail = fitted_tail(self, side, score);
    double other = NAN;
    if (self->table.stride > 1)
        return tail;
    if (side == EE_LOWER && tail.value < 0.25)
        other = saddlepoint_lower_tail(self, score);
    /* For a few large counts the saddlepoint is too low, by at most this factor. The fit is then
     * the chi-square law, which fails only near the most even sample. */
    double cells = self->table.law.cells;
    if (self->table.law.rate >= 20 && other < tail.value)
        other = fmin(tail.value, other * (1 + 5 / (cells * cells)));
    if (side == EE_UPPER && tail.value < 0.05 && cells > 4)
        other = fmax(tail.value, single_count_tail(self, score, tail.value));
    if (!isnan(other))
        tail = (ee_tail){other, fmin(other, tail.error + fabs(other - tail.value))};
    return tail;
}

ee_tail ee_approximate_tail(const ee_approximation *self, ee_side side, double score)
{
    const ee_null *law = &self->table.law;
    double unit = ee_score_unit(law);
    double gap = gap_near(law, side == EE_UPPER ? score : score + unit);
    ee_tail tail = smooth_tail(self, side, score - side * gap / 2);
    /* The probability within a quarter of a gap stands for the error of smoothing the steps. */
    double step = fabs(tail.value - smooth_tail(self, side, score - side * gap / 4).value);
    return (ee_tail){fmin(1, tail.value), fmin(1, tail.error + step + 1e-5 * tail.value)};
}
