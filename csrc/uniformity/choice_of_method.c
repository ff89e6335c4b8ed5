/* Chooses a method for each p-value, and joins the two tails.
 *
 * Exact chi2 comes from Fourier sums, or from the spectra if there are at most three cells. The
 * other statistics always go through the spectra. The automatic choice rests on modelled costs
 * alone, so it never depends on the machine or on what is cached.
 */
#include "uniformity/uniformity.h"

#include <math.h>
#include <stdlib.h>

#include "uniformity/asymptotic/asymptotic.h"
#include "uniformity/chi2/pairs.h"
#include "uniformity/enumeration/enumeration.h"
#include "uniformity/sampling/null_sampler.h"

/* What the automatic choice may spend on one tail, and on one simulation. */
#define AUTO_EXACT_SECONDS 0.4
#define AUTO_SIMULATION_SECONDS 0.6
/* It spends more on chi2 where it has promised to be exact. */
#define PROMISED_DRAWS 1000
#define PROMISED_REPEATS 500
#define PROMISED_SECONDS 10.0
/* An enumeration often takes far fewer steps than estimated, so it is tried before refusal. */
#define TRIAL_SECONDS 0.1
#define MAX_LISTED 1e5

struct ee_test_law {
    ee_null law;
    ee_isa isa;
    double spectrum_count; /* 0 until needed */
    ee_pairs_law *pairs;
    ee_listing listing;
};

/* What lasts for one call of ee_test_scores. */
typedef struct {
    ee_test_law *self;
    const ee_request *request;
    ee_watch *watch;
    double *seconds;
    ee_enumerator *enumerator;
    ee_approximation approximation;
} test_run;

ee_test_law *ee_test_law_of(const ee_null *law, ee_isa isa)
{
    ee_test_law *self = calloc(1, sizeof *self);
    if (self) {
        self->law = *law;
        self->isa = isa;
    }
    return self;
}

ee_test_law *ee_test_law_new(double M, double S, double N, ee_statistic statistic, ee_isa isa)
{
    ee_null law = ee_null_law(M, N > 0 ? N : S, N == 0, statistic);
    return ee_test_law_of(&law, isa);
}

void ee_test_law_free(ee_test_law *self)
{
    if (self) {
        ee_pairs_law_free(self->pairs);
        free(self->listing.spectra);
    }
    free(self);
}

size_t ee_test_law_bytes(const ee_test_law *self)
{
    return sizeof *self + self->listing.count * sizeof(ee_listed) +
           (self->pairs ? ee_pairs_law_bytes(self->pairs) : 0);
}

static double statistic_of(const ee_null *law, double score)
{
    double n = law->cells, above = law->surplus, base = law->base, mean = law->draws / n;
    if (law->statistic == EE_CHI2)
        return (2 * score + above * (1 - above / n)) / mean;
    if (law->statistic == EE_G)
        return 2 * (score + (n - above) * ee_deviance_at(base, mean, -above / n) +
                    above * ee_deviance_at(base + 1, mean, 1 - above / n));
    double log_factorial = base < 2 ? 0 : base * (log(base) - 1) - ee_log_poisson_at(base, base, 0);
    return score + n * log_factorial + above * log(base + 1);
}

static ee_status tail_from_spectra(test_run *run, ee_side side, double score, double max_seconds,
                                   ee_tail *tail)
{
    ee_test_law *self = run->self;
    if (self->spectrum_count == 0)
        self->spectrum_count = ee_spectrum_count(&self->law);
    if (self->spectrum_count <= MAX_LISTED) {
        if (!self->listing.spectra &&
            ee_list_spectra(&self->law, (size_t)self->spectrum_count, &self->listing) != EE_OK)
            return EE_NO_MEMORY;
        *tail = ee_listed_tail(&self->law, &self->listing, side, score);
        return EE_OK;
    }
    double max_steps = INFINITY;
    *run->seconds = EE_STEP_SECONDS * ee_enumeration_steps(&self->law, self->spectrum_count, score);
    if (*run->seconds > max_seconds) {
        if (run->request->method == EE_AUTO)
            return EE_TOO_LARGE;
        max_steps = fmin(max_seconds, TRIAL_SECONDS) / EE_STEP_SECONDS;
    }
    if (!run->enumerator && !(run->enumerator = ee_enumerator_new(&self->law)))
        return EE_NO_MEMORY;
    return ee_enumerated_tail(run->enumerator, side, score, max_steps, run->watch, tail);
}

/* Fourier sums lose digits where a tail consists of a few spectra, which are soon found. A fresh
 * enumerator keeps the outcome independent of the other samples. */
static ee_status retry_by_enumeration(test_run *run, ee_side side, double score, ee_tail *tail)
{
    ee_enumerator *enumerator = ee_enumerator_new(&run->self->law);
    if (!enumerator)
        return EE_NO_MEMORY;
    bool has_digits = tail->value > 2 * tail->error;
    ee_enumerator_prune(enumerator, has_digits ? log(tail->value) - 45 : log(tail->error) - 100);
    ee_tail found;
    ee_status status = ee_enumerated_tail(enumerator, side, score,
                                          AUTO_EXACT_SECONDS / EE_STEP_SECONDS, run->watch, &found);
    ee_enumerator_free(enumerator);
    if (status == EE_OK && found.error < tail->error)
        *tail = found;
    return ee_keeps_promise(*tail) ? EE_OK : EE_INEXACT;
}

/* With N known, samples of one score can differ in S. All that could be sparse are included. */
static bool is_promised(const ee_null *law, double score)
{
    double most_pairs = PROMISED_REPEATS * (PROMISED_REPEATS + 1) / 2;
    bool sparse = law->draws - law->cells <= PROMISED_REPEATS && score <= most_pairs;
    return law->statistic == EE_CHI2 && (law->draws <= PROMISED_DRAWS || sparse);
}

static ee_status exact_tail(test_run *run, ee_side side, double score, ee_tail *tail)
{
    ee_test_law *self = run->self;
    const ee_null *law = &self->law;
    double max_seconds = run->request->max_seconds;
    if (run->request->method == EE_AUTO) {
        bool promised = is_promised(law, score);
        max_seconds = fmin(max_seconds, promised ? PROMISED_SECONDS : AUTO_EXACT_SECONDS);
    }
    if (law->statistic != EE_CHI2 || law->cells <= 3)
        return tail_from_spectra(run, side, score, max_seconds, tail);
    if (!self->pairs && !(self->pairs = ee_pairs_law_new(law, self->isa)))
        return EE_NO_MEMORY;
    /* The far tails of four cells are found sooner among their spectra. */
    bool has_shortcut = law->cells == 4 && law->draws <= PROMISED_DRAWS;
    double fourier_limit = has_shortcut ? fmin(max_seconds, TRIAL_SECONDS) : max_seconds;
    ee_status status =
        ee_pairs_tail(self->pairs, side, score, fourier_limit, run->watch, tail, run->seconds);
    if (status == EE_INEXACT)
        return retry_by_enumeration(run, side, score, tail);
    if (status != EE_TOO_LARGE || run->watch->stopped || law->cells > 5)
        return status;
    double fourier_seconds = *run->seconds;
    status = tail_from_spectra(run, side, score, max_seconds, tail);
    *run->seconds = fmin(*run->seconds, fourier_seconds);
    return status;
}

static ee_status one_tail(test_run *run, ee_method method, ee_side side, double score,
                          ee_tail *tail)
{
    if (side == EE_UPPER && score == 0) {
        *tail = (ee_tail){1, 0};
        return EE_OK;
    }
    if (method == EE_EXACT)
        return exact_tail(run, side, score, tail);
    if (!run->approximation.table.expected &&
        ee_approximation_init(&run->approximation, &run->self->law) != EE_OK)
        return EE_NO_MEMORY;
    *tail = ee_approximate_tail(&run->approximation, side, score);
    return EE_OK;
}

/* Twice the smaller tail, at most 1. */
static ee_tail doubled(ee_tail upper, ee_tail lower)
{
    ee_tail smaller = upper.value < lower.value ? upper : lower;
    return (ee_tail){fmin(1, 2 * smaller.value), 2 * smaller.error};
}

static ee_status compute(test_run *run, ee_method method, double score, ee_outcome *outcome)
{
    ee_alternative alternative = run->request->alternative;
    ee_tail tail = {1, 0};
    ee_status status = one_tail(run, method, alternative == EE_LESS ? EE_LOWER : EE_UPPER, score,
                                &tail);
    if (alternative == EE_TWO_SIDED && status <= EE_INEXACT) {
        ee_tail lower = {1, 0};
        if (tail.value > 0.5)
            status = one_tail(run, method, EE_LOWER, score, &lower);
        tail = doubled(tail, lower);
    }
    outcome->pvalue = tail.value;
    outcome->error = tail.error;
    outcome->method = method;
    return status;
}

/* How many of the ascending scores are reached by `value` as an upper or a lower limit. */
static size_t scores_below(const ee_null *law, size_t count, const double *scores, ee_side side,
                           double value)
{
    size_t below = 0, end = count;
    while (below < end) {
        size_t middle = (below + end) / 2;
        double width = ee_tie_width(law, scores[middle]);
        if (side == EE_UPPER ? scores[middle] - width <= value : scores[middle] + width < value)
            below = middle + 1;
        else
            end = middle;
    }
    return below;
}

static ee_tail simulated_tail(int64_t as_extreme, int64_t resamples)
{
    double value = (double)(as_extreme + 1) / (double)(resamples + 1);
    return (ee_tail){value, sqrt(value * (1 - value) / (double)resamples)};
}

/* One simulation serves every outcome that asks for it. */
static ee_status simulate(test_run *run, size_t count, const double *scores, ee_outcome *outcomes)
{
    const ee_null *law = &run->self->law;
    int64_t resamples = run->request->resamples;
    ee_sampler *sampler = ee_sampler_new(law, run->request->seed);
    int64_t(*passed)[2] = calloc(count + 1, sizeof *passed);
    ee_status status = sampler && passed ? EE_OK : EE_NO_MEMORY;
    for (int64_t j = 0; j < resamples && status == EE_OK; j++) {
        double value = 0;
        status = ee_sample_score(sampler, run->watch, &value) ? EE_OK : EE_TOO_LARGE;
        passed[scores_below(law, count, scores, EE_UPPER, value)][0]++;
        passed[scores_below(law, count, scores, EE_LOWER, value)][1]++;
    }
    int64_t at_least = resamples, at_most = 0;
    for (size_t j = 0; j < count && status == EE_OK; j++) {
        ee_tail upper = simulated_tail(at_least -= passed[j][0], resamples);
        ee_tail lower = simulated_tail(at_most += passed[j][1], resamples);
        ee_tail tails[] = {upper, lower, doubled(upper, lower)};
        if (outcomes[j].method == EE_MONTE_CARLO) {
            outcomes[j].pvalue = tails[run->request->alternative].value;
            outcomes[j].error = tails[run->request->alternative].error;
        }
    }
    free(passed);
    ee_sampler_free(sampler);
    return status;
}

/* Leaves a simulation to the caller, marked by its method. */
static ee_status test_one(test_run *run, double score, ee_outcome *outcome)
{
    const ee_null *law = &run->self->law;
    const ee_request *request = run->request;
    ee_method method = request->method;
    *outcome = (ee_outcome){statistic_of(law, score), 1, 0, EE_EXACT};
    if (ee_has_one_spectrum(law))
        return EE_OK;
    if (method == EE_EXACT || method == EE_AUTO) {
        ee_status status = compute(run, EE_EXACT, score, outcome);
        if (status != EE_TOO_LARGE || method == EE_EXACT || run->watch->stopped)
            return status;
    }
    *run->seconds = (double)request->resamples * ee_sampler_seconds(law);
    if (method == EE_AUTO) {
        /* A simulation that the caller has enlarged is given more time in proportion. */
        double allowed = AUTO_SIMULATION_SECONDS * fmax(1, (double)request->resamples / 1e4);
        bool simulates = law->statistic != EE_CHI2 && law->rate < 1000 &&
                         *run->seconds <= fmin(allowed, request->max_seconds);
        method = simulates ? EE_MONTE_CARLO : EE_ASYMPTOTIC;
    }
    if (method == EE_ASYMPTOTIC)
        return compute(run, method, score, outcome);
    outcome->method = method;
    return *run->seconds > request->max_seconds || isinf(*run->seconds) ? EE_TOO_LARGE : EE_OK;
}

ee_status ee_test_scores(ee_test_law *self, const ee_request *request, size_t count,
                         const double *scores, ee_outcome *outcomes, ee_watch *watch,
                         double *seconds)
{
    test_run run = {.self = self, .request = request, .watch = watch, .seconds = seconds};
    ee_status worst = EE_OK;
    bool simulates = false;
    for (size_t j = 0; j < count && worst <= EE_INEXACT; j++) {
        ee_status status = test_one(&run, scores[j], &outcomes[j]);
        status = ee_watch_stops(watch, 1e-4) ? EE_TOO_LARGE : status;
        worst = status > worst ? status : worst;
        simulates |= outcomes[j].method == EE_MONTE_CARLO;
    }
    if (simulates && worst <= EE_INEXACT) {
        ee_status status = simulate(&run, count, scores, outcomes);
        worst = status > worst ? status : worst;
    }
    ee_enumerator_free(run.enumerator);
    ee_cell_table_free(&run.approximation.table);
    return worst;
}
