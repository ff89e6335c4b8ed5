/* The law of one cell under uniformity, and the scores that order samples.
 *
 * Given S, a uniform sample is S independent zero-truncated Poisson counts conditioned on their
 * sum; given N, it is N plain Poisson counts conditioned likewise. Any rate gives the same law, so
 * a rounded rate costs no accuracy.
 *
 * Each statistic is a sum over cells of a convex function of the count: C(x, 2), x log x or log x!.
 * As the numbers of cells and draws are fixed, a line may be taken from that function. A score has
 * the chord through base and base + 1 taken away, which leaves sums of small non-negative terms.
 */
#include "uniformity/null_law.h"

#include <math.h>
#include <stdlib.h>

#include "base/stirling.h"

double ee_deviance_at(double x, double mean, double gap)
{
    double roundings;
    return deviance(x, mean, gap, &roundings);
}

double ee_log_poisson_at(double k, double mean, double gap)
{
    if (k == 0)
        return -mean;
    return -ee_deviance_at(k, mean, gap) - stirling_error(k) - 0.5 * log(TWO_PI * k);
}

/* The rate at which a zero-truncated Poisson count has mean 1 + excess. */
static double truncated_rate(double excess)
{
    if (excess < 1e-4)
        return excess * (2 - excess * (2 / 3. - excess * 4 / 9.));
    double rate = fmin(2 * excess, 1 + excess);
    for (int iteration = 0; iteration < 8; iteration++) {
        double seen = -expm1(-rate), mean = rate / seen;
        rate -= (mean - 1 - excess) * seen / (1 - mean * exp(-rate));
    }
    return rate;
}

ee_null ee_null_law(double draws, double cells, int least, ee_statistic statistic)
{
    double surplus = fmod(draws, cells);
    return (ee_null){
        .draws = draws,
        .cells = cells,
        .least = least,
        .base = (draws - surplus) / cells,
        .surplus = surplus,
        .rate = least ? truncated_rate((draws - cells) / cells) : draws / cells,
        .statistic = statistic,
    };
}

double ee_largest_count(const ee_null *law) { return law->draws - law->least * (law->cells - 1); }

/* x log x or log x!, less a line that meets it at base >= 1. */
static double above_tangent(const ee_null *law, double count)
{
    double gap = count - law->base, value = ee_deviance_at(count, law->base, gap);
    if (law->statistic == EE_G)
        return value;
    double half_log = count == 0 ? -0.5 * log(law->base) : 0.5 * log_ratio(count, law->base, gap);
    return value + half_log + (stirling_error(count) - stirling_error(law->base));
}

double ee_cell_score(const ee_null *law, double count)
{
    double gap = count - law->base;
    if (law->statistic == EE_CHI2 || gap == 0 || gap == 1)
        return gap * (gap - 1) / 2;
    if (law->base > 0)
        return above_tangent(law, count) - gap * above_tangent(law, law->base + 1);
    if (law->statistic == EE_G)
        return count * log(count);
    return count * (log(count) - 1) + 0.5 * log(TWO_PI * count) + stirling_error(count);
}

double ee_score_unit(const ee_null *law)
{
    return ee_cell_score(law, law->base > law->least ? law->base - 1 : law->base + 2);
}

/* Different spectra can have equal products of i^i or i!. Their scores then differ by roundings
 * alone, a few for each cell score and one for each distinct count. */
double ee_tie_width(const ee_null *law, double score)
{
    return law->statistic == EE_CHI2 ? 0.25 : 256 * ROUNDING * score;
}

double ee_expected_cells(const ee_null *law, double count, double *logarithm)
{
    double rate = law->rate, scale = law->least ? law->cells / -expm1(-rate) : law->cells;
    if (rate < 16 && count < 16) {
        /* Logarithms of a huge N and a tiny rate would cancel. */
        double product = scale * exp(-rate);
        for (int factor = 1; factor <= count; factor++)
            product *= rate / factor;
        if (product > 1e-280) {
            *logarithm = log(product);
            return product;
        }
    }
    *logarithm = log(scale) + ee_log_poisson_at(count, rate, count - rate);
    return exp(*logarithm);
}

/* How many of `most` strides from base stay above exp(-depth). The law is log-concave. */
static int strides_within(const ee_null *law, double stride, double most, double depth)
{
    double inside = fmin(3, most), outside = most + 1;
    while (outside - inside > 1) {
        double trial = fmin(4 * inside, floor((inside + outside) / 2)), logarithm;
        ee_expected_cells(law, law->base + trial * stride, &logarithm);
        if (logarithm > -depth)
            inside = trial;
        else
            outside = trial;
    }
    return (int)inside;
}

ee_status ee_cell_table_init(ee_cell_table *table, const ee_null *law, double depth, double stride)
{
    int below = strides_within(law, -stride, floor((law->base - law->least) / stride), depth);
    int size = below + 1 + strides_within(law, stride, 1e9, depth);
    double *columns = malloc(4 * (size_t)size * sizeof *columns);
    if (!columns)
        return EE_NO_MEMORY;
    *table = (ee_cell_table){
        .law = *law,
        .size = size,
        .base_index = below,
        .first = law->base - below * stride,
        .stride = stride,
        .expected = columns,
        .log_expected = columns + size,
        .offset = columns + 2 * size,
        .score = columns + 3 * size,
    };
    for (int j = 0; j < size; j++) {
        double count = table->first + j * stride;
        table->expected[j] = stride * ee_expected_cells(law, count, &table->log_expected[j]);
        table->log_expected[j] += log(stride);
        table->offset[j] = (count - law->base) - law->surplus / law->cells;
        table->score[j] = ee_cell_score(law, count);
    }
    return EE_OK;
}

void ee_cell_table_free(ee_cell_table *table)
{
    free(table->expected);
    table->expected = NULL;
}
