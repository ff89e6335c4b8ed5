/* Setting up the contour sums of contour.h. */
#include "distributions/contour.h"

#include "base/lanes_math.h"

#define ALIAS_EXPONENT 35

table_side ee_table_side(double *probabilities, size_t size)
{
    double tail = 0, tail_of_tails = 0;
    for (size_t j = size; j-- > 0;) {
        tail += probabilities[j];
        probabilities[j] = tail_of_tails;
        tail_of_tails += tail;
    }
    return (table_side){probabilities, size, tail_of_tails};
}

double ee_contour_period(double variance, double jump)
{
    double linear = jump * ALIAS_EXPONENT / 3;
    return linear + sqrt(linear * linear + 2 * ALIAS_EXPONENT * variance);
}

estimate ee_normal_chance(double drift, double drift_error, double variance)
{
    double deviations = (fabs(drift) + drift_error) / sqrt(variance);
    return (estimate){1 / sqrt(TWO_PI * variance), deviations * deviations + 1e-13};
}

bool ee_contour_centred(double drift, double variance, double total)
{
    bool within_peak = fabs(drift) <= 0.05 || drift * drift <= 0.01 * variance;
    return within_peak && fabs(drift) <= 4 + 16 * ROUNDING * total;
}
