/* The law of the count of the commonest species.
 *
 * Let E(c) = N P(Binomial(M, 1/N) > c), the expected number of species above c. The counts are
 * negatively associated (Joag-Dev and Proschan, 1983), so P(largest > c) lies between
 * 1 - exp(-E) and E. That picks the method:
 *
 *   E negligible, or no room for two above c   the upper tail is E itself
 *   E <= 0.11                                  the upper tail, as a band of bounded_counts.h
 *   otherwise                                  the lower tail, by bounded_counts.h
 *
 * With two species, the lower tail is the middle of the binomial law.
 */
#include "base/fpenv.h"
#include "distributions/bounded_counts.h"

#define LOG_NEGLIGIBLE (-34.0)
#define LOG_FEW (-2.2)

static log_value times_N(const draws *sample, log_value chance)
{
    if (!is_nothing(chance))
        add_log(&chance, sample->log_N);
    return chance;
}

/* The expected number of species with a count above `limit` and at most `top`. */
static log_value expected_in_band(const draws *sample, double limit, double top)
{
    return times_N(sample, ee_tail_sum(ee_log_binomial, sample, limit + 1, 1, top - limit));
}

static log_value at_most_limit(const discrete_law *law, double limit)
{
    const draws *sample = &law->sample;
    if (sample->N.hi > 2)
        return ee_bounded_counts(law->isa, sample, limit, limit);
    double middle = floor(sample->M / 2);
    log_value tie = 2 * middle == sample->M ? ee_log_binomial(sample, middle) : LOG_ZERO;
    return ee_log_sum(tie, expected_in_band(sample, middle, limit));
}

static bool only_one_fits(const draws *sample, double count) { return 2 * count > sample->M; }

/* An expected number of species, as the chance that there is one. */
static log_value as_chance(log_value expected, log_value rivals)
{
    expected.error += 2 * exp(rivals.log.hi);
    return expected;
}

static tail small_tail(const void *self, double x)
{
    const discrete_law *law = self;
    log_value above = expected_in_band(&law->sample, x, law->high);
    if (only_one_fits(&law->sample, x + 1) && above.log.hi <= LOG_LARGE_TAIL)
        return (tail){above, true};
    if (above.log.hi < LOG_NEGLIGIBLE)
        return (tail){as_chance(above, above), true};
    if (above.log.hi <= LOG_FEW)
        return (tail){ee_bounded_counts(law->isa, &law->sample, x, law->high), true};
    return (tail){at_most_limit(law, x), false};
}

static log_value point(const void *self, double x)
{
    const discrete_law *law = self;
    const draws *sample = &law->sample;
    log_value expected = times_N(sample, ee_log_binomial(sample, x));
    if (only_one_fits(sample, x))
        return expected;
    if (x == law->low)
        return at_most_limit(law, x);

    log_value rivals = expected_in_band(sample, x - 1, law->high);
    if (rivals.log.hi < LOG_NEGLIGIBLE)
        return as_chance(expected, rivals);
    /* The band from x - 1 to x suits only when it is mostly empty, given that none lies above. */
    if (rivals.log.hi > 0 || expected.log.hi > LOG_FEW) {
        log_value upto = at_most_limit(law, x), below = at_most_limit(law, x - 1);
        double fall = log_gap(below, upto);
        if (!(fall > LOG_LARGE_TAIL)) {
            double share = -expm1(fall), error = (upto.error + below.error) * exp(fall) / share;
            multiply_by(&upto, share, error + 2 * ROUNDING);
            return upto;
        }
    }
    return ee_bounded_counts(law->isa, sample, x - 1, x);
}

static ee_status write_element(ee_isa isa, ee_form form, const ee_points *points, size_t at)
{
    double M;
    wide N;
    if (!ee_read_point(points, at, &M, &N))
        return ee_refuse_point(EE_INVALID, points, at);
    if (N.hi > 2 && M > EE_MAX_MEAN_COUNT * N.hi)
        return ee_refuse_point(EE_TOO_LARGE, points, at);
    double spare = fmod(M, N.hi);
    discrete_law law = {.low = (M - spare) / N.hi + (spare > 0), .high = M, .point = point,
                        .small_tail = small_tail, .sample = ee_draws(M, N), .isa = isa};
    return ee_write_point(&law, form, points->x[at], points, at);
}

ee_status ee_max_count_points(ee_isa isa, ee_form form, const ee_points *points)
{
    ee_fp_state saved = ee_fp_enter();
    ee_status worst = EE_OK;
    for (size_t at = 0; at < points->size; at++) {
        ee_status status = write_element(isa, form, points, at);
        worst = status > worst ? status : worst;
    }
    ee_fp_leave(saved);
    return worst;
}
