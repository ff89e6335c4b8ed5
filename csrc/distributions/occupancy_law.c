/* The law of K_i:  P(K_i = k) = C(N, k) M! / (N^M i!^k) [x^(M - ki)] (e^x - x^i / i!)^(N - k).
 *
 * Tails are sums of these probabilities. K_1 favours the parity of M when few species are drawn
 * three times, so its even and odd values are summed apart. K_0 comes from distinct_law.h.
 */
#include "distributions/distinct_law.h"
#include "distributions/occupancy_coefficient.h"

typedef struct {
    union {
        discrete_law base;
        distinct_law unseen; /* for i = 0 */
    };
    bool unseen_from_N; /* whether the points of K_0 are measured from N */
    draws sample;
    log_value scale; /* M! / N^M */
    excluded_count excluded;
} occupancy_law;

/* For 0 <= k <= min(N, M / i). */
static bool is_possible(const discrete_law *law, double k)
{
    double species = law->N.hi - k, left = law->M.hi - k * law->i;
    if (species == 0)
        return left == 0;
    return (species > 1 && law->i > 1) || left != law->i;
}

static log_value point(const void *self, double x)
{
    const occupancy_law *law = self;
    const draws *sample = &law->sample;
    if (!is_possible(&law->base, x))
        return LOG_ZERO;

    log_value ways = law->scale;
    add_log(&ways, ee_log_falling(sample->N, sample->log_N, x));
    subtract_log(&ways, ee_log_factorial(x));
    subtract_log(&ways, wide_scale(law->excluded.log_i_factorial, x));
    wide others = wide_subtract(sample->N, widen(x));
    wide left = widen(sample->M.hi - x * law->base.i);
    return log_product(ways, ee_occupancy_coefficient(law->base.isa, law->excluded, others, left));
}

static tail small_tail(const void *self, double x)
{
    const occupancy_law *law = self;
    wide log_mean = wide_add(law->sample.log_N, ee_log_binomial(&law->sample, law->base.i).log);
    bool upper = x + 0.5 >= ee_precise_exp(log_mean).hi;
    return ee_summed_tail(&law->base, x, upper, law->base.i == 1 ? 2 : 1);
}

static bool set_up(discrete_law *base)
{
    occupancy_law *law = (occupancy_law *)base;
    double i = base->i, M = base->M.hi;
    if (!fits_a_double(base->M))
        return false;
    if (i == 0) {
        wide seen = wide_subtract(law->unseen_from_N ? widen(0) : base->N, base->origin);
        ee_set_up_distinct(&law->unseen, ee_census_of_seen(base, seen), -1);
        return true;
    }
    base->origin = widen(0);
    base->point = point;
    base->small_tail = small_tail;
    base->low = base->high = 0;
    if (i > M)
        return true;
    law->sample = ee_draws(base->M, base->N);
    law->excluded = (excluded_count){i, ee_precise_log_factorial(i)};
    law->scale = LOG_ONE;
    add_log(&law->scale, ee_log_factorial(M));
    subtract_log(&law->scale, wide_scale(law->sample.log_N, M));
    base->low = is_possible(base, 0) ? 0 : 1;
    base->high = fmin(base->N.hi, (M - fmod(M, i)) / i);
    while (!is_possible(base, base->high))
        base->high--;
    return true;
}

ee_status ee_occupancy_points(ee_isa isa, ee_form form, const double *i, const ee_points *points)
{
    occupancy_law law = {.unseen_from_N = points->N_rest != NULL};
    return ee_law_points(&law.base, set_up, isa, form, i, points);
}

static ee_status one_value(ee_form form, double k, double i, double M, double N, double *value,
                           double *error)
{
    double unwanted;
    ee_points points = {.size = 1, .x = &k, .M = &M, .N = &N, .value = value,
                        .error = error ? error : &unwanted};
    return ee_occupancy_points(EE_ISA_BEST, form, &i, &points);
}

ee_status ee_pmf(double k, double i, double M, double N, double *value, double *error)
{
    return one_value(EE_PMF, k, i, M, N, value, error);
}

ee_status ee_logpmf(double k, double i, double M, double N, double *value, double *error)
{
    return one_value(EE_LOGPMF, k, i, M, N, value, error);
}

ee_status ee_cdf(double k, double i, double M, double N, double *value, double *error)
{
    return one_value(EE_CDF, k, i, M, N, value, error);
}

ee_status ee_sf(double k, double i, double M, double N, double *value, double *error)
{
    return one_value(EE_SF, k, i, M, N, value, error);
}
