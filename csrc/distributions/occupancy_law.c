/* The law of K_i:  P(K_i = k) = C(N, k) M! / (N^M i!^k) [x^(M - ki)] (e^x - x^i / i!)^(N - k).
 *
 * For i = 0 the variable is the number of species seen, S = N - K_0, which a double always holds.
 * Tails are sums of these probabilities. K_1 favours the parity of M when few species are drawn
 * three times, so its even and odd values are summed apart.
 */
#include "base/fpenv.h"
#include "distributions/discrete_law.h"
#include "distributions/occupancy_coefficient.h"

typedef struct {
    discrete_law base;
    excluded_count excluded;
} occupancy_law;

/* For i >= 1 and 0 <= k <= min(N, M / i). */
static bool is_possible(const occupancy_law *law, double k)
{
    double i = law->excluded.i;
    double species = law->base.sample.N.hi - k, left = law->base.sample.M - k * i;
    if (species == 0)
        return left == 0;
    return (species > 1 && i > 1) || left != i;
}

static log_value point(const void *self, double x)
{
    const occupancy_law *law = self;
    const draws *sample = &law->base.sample;
    double i = law->excluded.i;
    if (i > 0 && !is_possible(law, x))
        return LOG_ZERO;

    log_value ways = sample->scale;
    add_log(&ways, ee_log_falling(sample->N, sample->log_N, x));
    subtract_log(&ways, ee_log_factorial(x));
    subtract_log(&ways, wide_scale(law->excluded.log_i_factorial, x));
    wide others = i == 0 ? widen(x) : wide_subtract(sample->N, widen(x));
    double left = sample->M - x * i;
    return log_product(ways, ee_occupancy_coefficient(law->base.isa, law->excluded, others, left));
}

static double mean(const occupancy_law *law)
{
    const draws *sample = &law->base.sample;
    if (law->excluded.i == 0)
        return -sample->N.hi * expm1(sample->M * log1p(-1 / sample->N.hi));
    return ee_precise_exp(wide_add(sample->log_N, ee_log_binomial(sample, law->excluded.i).log)).hi;
}

static tail sum_tail(const occupancy_law *law, double x, bool upper)
{
    double first = upper ? x + 1 : x, step = upper ? 1 : -1;
    double count = upper ? law->base.high - x : x - law->base.low + 1;
    if (law->excluded.i != 1)
        return (tail){ee_tail_sum(point, law, first, step, count), upper};
    log_value alike = ee_tail_sum(point, law, first, 2 * step, ceil(count / 2));
    log_value unlike = ee_tail_sum(point, law, first + step, 2 * step, floor(count / 2));
    return (tail){ee_log_sum(alike, unlike), upper};
}

static tail small_tail(const void *self, double x)
{
    tail found = sum_tail(self, x, x + 0.5 >= mean(self));
    /* Near a point mass, a mean that is a few units out picks the large tail, and may overflow. */
    return found.chance.log.hi <= log(0.7) ? found : sum_tail(self, x, !found.upper);
}

static occupancy_law make_law(ee_isa isa, double i, double M, wide N)
{
    occupancy_law law = {
        .base = {.point = point, .small_tail = small_tail, .sample = ee_draws(M, N), .isa = isa},
        .excluded = {i, i <= M ? ee_precise_log_factorial(i) : widen(0)},
    };
    if (i == 0) {
        law.base.low = fmin(M, 1);
        law.base.high = fmin(M, N.hi);
    } else if (i <= M) {
        law.base.low = is_possible(&law, 0) ? 0 : 1;
        law.base.high = fmin(N.hi, (M - fmod(M, i)) / i);
        while (!is_possible(&law, law.base.high))
            law.base.high--;
    }
    return law;
}

/* Keeps the law of the element before, if it is the same. */
static void update_law(occupancy_law *law, ee_isa isa, double i, double M, wide N)
{
    const draws *old = &law->base.sample;
    if (i != law->excluded.i || M != old->M || N.hi != old->N.hi || N.lo != old->N.lo)
        *law = make_law(isa, i, M, N);
}

/* K_0 <= k is S > N - k - 1. */
static ee_status write_unseen(const occupancy_law *law, ee_form form, double seen,
                              const ee_points *points, size_t at)
{
    static const ee_form mirrored[] = {EE_PMF, EE_SF, EE_CDF, EE_LOGPMF, EE_LOGSF, EE_LOGCDF};
    double x = mirrored[form] == form ? seen : seen - 1;
    return ee_write_point(&law->base, mirrored[form], x, points, at);
}

/* The law of S if `i` is NULL. */
static ee_status write_element(occupancy_law *law, ee_isa isa, ee_form form, const double *i,
                               const ee_points *points, size_t at)
{
    double M, x = points->x[at];
    wide N;
    if (!ee_read_point(points, at, &M, &N) || (i && !is_whole(i[at], 0, DBL_MAX)))
        return ee_refuse_point(EE_INVALID, points, at);
    update_law(law, isa, i ? i[at] : 0, M, N);
    if (!i || i[at] > 0)
        return ee_write_point(&law->base, form, x, points, at);
    if (points->N_rest)
        return write_unseen(law, form, x, points, at);
    /* 2^53 + 1 species seen must not round to a possible number. */
    wide seen = exact_sum(N.hi, -x);
    return write_unseen(law, form, seen.lo > 0 ? 2 * seen.hi : seen.hi, points, at);
}

ee_status ee_occupancy_points(ee_isa isa, ee_form form, const double *i, const ee_points *points)
{
    ee_fp_state saved = ee_fp_enter();
    ee_status worst = EE_OK;
    occupancy_law law = {.excluded = {.i = -1}};
    isa = ee_resolve_isa(isa);
    for (size_t at = 0; at < points->size; at++) {
        ee_status status = write_element(&law, isa, form, i, points, at);
        worst = status > worst ? status : worst;
    }
    ee_fp_leave(saved);
    return worst;
}

ee_status ee_distinct_points(ee_isa isa, ee_form form, const ee_points *points)
{
    return ee_occupancy_points(isa, form, NULL, points);
}

static ee_status one_value(ee_form form, double k, double i, double M, double N, double *value,
                           double *error)
{
    double unwanted;
    ee_points points = {1, &k, &M, &N, NULL, value, error ? error : &unwanted};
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
