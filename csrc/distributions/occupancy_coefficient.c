/* [x^m] g(x)^n with g(x) = e^x - x^i / i!, or (e^x - 1) / x for i = 0.
 *
 * For any rate r it is g(r)^n / r^m times the chance that n Poisson(r) counts, each given that it
 * is not i, add up to m. The first factor is taken in double-double, the second from contour.h at
 * the rate that makes m the expected total.
 *
 *   i >= 2, or r >= 1       the characteristic function in closed form
 *   i <= 1 and r < 1        from a table of its series, as the closed form cancels there
 *   i = 1, few odd counts   the circle is folded: g is nearly even, and the peak at -r is taken
 *                           with the one at r as a single factor, so that the two never cancel
 *   few species, many draws the binomial series of g^n, which is short and hardly alternates
 */
#include "distributions/occupancy_coefficient.h"

#include "base/stirling.h"
#include "distributions/contour.h"

#define TABLE_SIZE 22 /* r^y / y! for r < 1 is negligible from here on */
#define MAX_NEWTON_STEPS 40
#define CHEAP_PERIOD 256

/* Of one count. With i = 0 the count is lowered by 1. */
typedef struct {
    double rate, mean, variance, total;
    bool tabulated;
    size_t size;
    double table[TABLE_SIZE]; /* the chances of 1, 2, ... */
} tilted_count;

static void tabulate(tilted_count *count, double i)
{
    double weight = 1, mass = 1, first = 0, second = 0;
    size_t size = 0;
    while (size < TABLE_SIZE && (size < 3 || weight > 1e-18 * count->table[2])) {
        double y = (double)size + 1;
        weight *= count->rate / (y + 1 - i);
        double kept = y == i ? 0 : weight;
        count->table[size++] = kept;
        mass += kept;
        first += y * kept;
        second += y * y * kept;
    }
    double scale = 1 / mass;
    for (size_t j = 0; j < size; j++)
        count->table[j] *= scale;
    count->size = size;
    count->mean = first * scale;
    count->variance = second * scale - count->mean * count->mean;
}

static void take_moments(tilted_count *count, double i, double odds)
{
    double gap = count->rate - i;
    count->mean = count->rate + gap * odds;
    count->variance = (1 + odds) * (count->rate - gap * gap * odds);
}

static double rough_odds(double i, double rate)
{
    double unused, chance = exp(-deviance(i, rate, i - rate, &unused) - stirling_error(i));
    chance /= sqrt(TWO_PI * i);
    return chance / (1 - chance);
}

static double starting_rate(double i, double n, double m)
{
    if (i == 0)
        return m / n * (m / n + 2) / (m / n + 1);
    return i == 1 && m < n ? sqrt(m / n) : m / n;
}

/* Newton's method: the mean rises with log r at the rate of the variance. */
static void find_saddle(tilted_count *count, double i, double n, double m)
{
    count->rate = starting_rate(i, n, m);
    count->total = m;
    for (int step = 1;; step++) {
        count->tabulated = i == 0 || (i == 1 && count->rate < 1);
        if (count->tabulated)
            tabulate(count, i);
        else
            take_moments(count, i, rough_odds(i, count->rate));
        double drift = n * count->mean - count->total, variance = n * count->variance;
        if (step == MAX_NEWTON_STEPS || ee_contour_centred(drift, variance, count->total))
            return;
        double change = drift / variance;
        count->rate -= count->rate * (change < 0.75 ? change : 0.75);
    }
}

/* The sum over j of (-1)^j C(n, j) (n - j)^(m - ji) / (i!^j (m - ji)!). */
static log_value binomial_series(excluded_count excluded, wide n, double m)
{
    log_value first = LOG_ONE;
    add_log(&first, wide_scale(ee_precise_log(n), m));
    subtract_log(&first, ee_log_factorial(m));

    double sum = 1, error = first.error, ways = 1, left = m - excluded.i;
    for (double j = 1; j <= n.hi && left >= 0; j++, left -= excluded.i) {
        if (j == n.hi && left > 0)
            break;
        log_value term = LOG_ONE;
        if (left > 0)
            add_log(&term, wide_scale(ee_precise_log(widen(n.hi - j)), left));
        subtract_log(&term, ee_log_factorial(left));
        subtract_log(&term, wide_scale(excluded.log_i_factorial, j));
        ways *= -(n.hi - j + 1) / j;
        double log_ratio_to_first = log_gap(term, first), value = ways * exp(log_ratio_to_first);
        sum += value;
        error += fabs(value) * (term.error + (2 * j + 4 - log_ratio_to_first) * ROUNDING);
        if (fabs(value) < 1e-18)
            break;
    }
    first.error = 0;
    multiply_by(&first, sum, error / sum);
    return first;
}

/* Whether the peak at -r counts, for i = 1. */
static bool has_second_peak(double rate, double n)
{
    if (rate > 30)
        return false;
    double odd_part = rate < 0.01 ? rate * rate * rate / 6 : sinh(rate) - rate;
    return n * log1p(-2 * odd_part / (exp(rate) - rate)) > -40;
}

/* g(-x) / g(x) = 1 - 2 odd(x) / g(x), where odd(x) is the odd part of g. */
static companion_law mirror_image(const tilted_count *count, double *odd)
{
    double mass = 0;
    for (size_t j = 0; j < count->size; j += 2)
        mass += count->table[j];
    for (size_t j = 0; j < count->size; j++)
        odd[j] = j % 2 ? 0 : count->table[j] / mass;
    table_side side = ee_table_side(odd, count->size);
    return (companion_law){.table = {.up = side}, .weight = -2 * mass,
                           .offset = side.mean - count->mean,
                           .constant = fmod(count->total, 2) ? 0 : 2};
}

static estimate tabulated_sum(ee_isa isa, tilted_count *count, contour path, bool folded)
{
    double odd[TABLE_SIZE];
    companion_law mirror;
    if (folded) {
        mirror = mirror_image(count, odd);
        path.companion = &mirror;
        path.nodes /= 2;
    }
    count_table table = {.up = ee_table_side(count->table, count->size)};
    path.table = &table;
    return EE_DISPATCH(isa, ee_contour_sum)(&path);
}

static wide log_small_series(double i, double rate)
{
    if (i == 1)
        return ee_precise_log1p(ee_precise_exp_tail(rate));
    /* The square of such a rate could underflow. */
    if (rate < 0x1p-200)
        return widen(rate / 2);
    return ee_precise_log1p(wide_divide(ee_precise_exp_tail(rate), widen(rate)));
}

static wide poisson_chance(excluded_count excluded, double rate, wide log_rate)
{
    wide divisor = wide_add(widen(rate), excluded.log_i_factorial);
    return ee_precise_exp(wide_subtract(wide_scale(log_rate, excluded.i), divisor));
}

log_value ee_occupancy_coefficient(ee_isa isa, excluded_count excluded, wide n, wide draws)
{
    /* What a double drops of the draws is within the error of the drift. */
    double i = excluded.i, m = draws.hi;
    if (m == 0)
        return LOG_ONE;
    if (n.hi == 1 || m < i)
        return binomial_series(excluded, n, m);

    tilted_count count;
    find_saddle(&count, i, n.hi, m);
    double rate = count.rate, drift = n.hi * count.mean - count.total;
    double variance = n.hi * count.variance;
    double period = 16 * ceil((ee_contour_period(variance, i == 1 ? 3 : 2) + fabs(drift)) / 16);
    if (i > 0 && n.hi < CONTOUR_MANY && period > CHEAP_PERIOD && n.hi * rough_odds(i, rate) <= 3)
        return binomial_series(excluded, n, m);

    bool two_peaks = i == 1 && has_second_peak(rate, n.hi);
    contour path = {.count = n.hi, .drift = drift, .drift_error = 16 * ROUNDING * count.total,
                    .period = period, .nodes = period / 2,
                    .stops_early = n.hi >= CONTOUR_MANY && (count.tabulated || !two_peaks)};
    wide log_rate = ee_precise_log(widen(rate)), log_g;
    estimate chance;
    if (count.tabulated) {
        log_g = log_small_series(i, rate);
        chance = variance > NORMAL_VARIANCE ? ee_normal_chance(drift, path.drift_error, variance)
                                            : tabulated_sum(isa, &count, path, two_peaks);
        /* Above 1/8, e^r - 1 - r is a difference, and has the absolute error of e^r. */
        chance.error += rate > 0.125 ? PRECISE_ERROR * n.hi : 0;
    } else {
        wide at_i = poisson_chance(excluded, rate, log_rate);
        log_g = wide_add(widen(rate), ee_precise_log1p(wide_negate(at_i)));
        double odds = at_i.hi < 1e-100 ? 0 : at_i.hi / (1 - at_i.hi);
        take_moments(&count, i, odds);
        path.drift = n.hi * count.mean - m;
        path.poisson = (punctured_poisson){rate, rate - i, odds};
        chance = EE_DISPATCH(isa, ee_contour_sum)(&path);
    }

    log_value result = LOG_ONE;
    add_log(&result, wide_multiply(n, log_g));
    subtract_log(&result, wide_multiply(log_rate, draws));
    multiply_by(&result, chance.value, chance.error);
    return result;
}
