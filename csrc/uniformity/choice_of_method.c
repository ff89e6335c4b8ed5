/* Chooses a method for each p-value, and joins the two tails.
 *
 * Exact chi2 comes from Fourier sums, or from the spectra if there are at most three cells. The
 * other statistics always go through the spectra. The automatic choice rests on modelled costs
 * alone, so it never depends on the machine or on what is cached.
 */
#include "uniformity/uniformity.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "uniformity/asymptotic/asymptotic.h"
#include "uniformity/chi2/pairs.h"
#include "uniformity/costs.h"
#include "uniformity/enumeration/enumeration.h"
#include "uniformity/few_cells/few_cells.h"
#include "uniformity/sampling/null_sampler.h"

struct ee_test_law {
    ee_null law;
    const int64_t *sizes; /* of the occasions, or NULL */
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
    ee_halves *halves;
    ee_approximation approximation;
} test_run;

ee_test_law *ee_test_law_with_sizes(const ee_null *law, const int64_t *sizes, ee_isa isa)
{
    size_t size_bytes = sizes ? (size_t)law->occasions * sizeof *sizes : 0;
    ee_test_law *self = calloc(1, sizeof *self + size_bytes);
    if (self) {
        self->law = *law;
        self->isa = isa;
        self->sizes = sizes ? memcpy(self + 1, sizes, size_bytes) : NULL;
    }
    return self;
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
           (self->sizes ? (size_t)self->law.occasions * sizeof *self->sizes : 0) +
           (self->pairs ? ee_pairs_law_bytes(self->pairs) : 0);
}

static double spectrum_count(ee_test_law *self)
{
    if (self->spectrum_count == 0)
        self->spectrum_count = ee_spectrum_count(&self->law);
    return self->spectrum_count;
}

static ee_status tail_from_spectra(test_run *run, ee_side side, double score, double max_seconds,
                                   ee_tail *tail)
{
    ee_test_law *self = run->self;
    if (spectrum_count(self) <= EE_MAX_LISTED_SPECTRA) {
        if (!self->listing.spectra &&
            ee_list_spectra(&self->law, (size_t)self->spectrum_count, &self->listing) != EE_OK)
            return EE_NO_MEMORY;
        *tail = ee_listed_tail(&self->law, &self->listing, side, score);
        return EE_OK;
    }
    double max_steps = INFINITY;
    double steps = ee_enumeration_steps(&self->law, self->spectrum_count, score);
    *run->seconds = EE_ENUMERATION_STEP_SECONDS * steps;
    if (*run->seconds > max_seconds) {
        if (run->request->method == EE_AUTO)
            return EE_TOO_LARGE;
        max_steps = fmin(max_seconds, EE_TRIAL_SECONDS) / EE_ENUMERATION_STEP_SECONDS;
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
    double max_steps = EE_AUTO_EXACT_SECONDS / EE_ENUMERATION_STEP_SECONDS;
    ee_status status = ee_enumerated_tail(enumerator, side, score, max_steps, run->watch, &found);
    ee_enumerator_free(enumerator);
    if (status == EE_OK && found.error < tail->error)
        *tail = found;
    return ee_keeps_promise(*tail) ? EE_OK : EE_INEXACT;
}

/* With N known, samples of one score can differ in S. All that could be sparse are included. */
static bool is_promised(const ee_null *law, double score)
{
    double most_pairs = EE_PROMISED_REPEATS * (EE_PROMISED_REPEATS + 1) / 2;
    bool sparse = law->draws - law->cells <= EE_PROMISED_REPEATS && score <= most_pairs;
    return law->statistic == EE_CHI2 && (law->draws <= EE_PROMISED_DRAWS || sparse);
}

static double exact_budget(const test_run *run, double score)
{
    const ee_null *law = &run->self->law;
    if (run->request->method != EE_AUTO)
        return run->request->max_seconds;
    double budget = EE_AUTO_EXACT_SECONDS;
    if (law->cells <= (law->statistic == EE_CHI2 ? EE_FEW_SPECIES : 3))
        budget = EE_FEW_SPECIES_SECONDS;
    return fmin(run->request->max_seconds, is_promised(law, score) ? EE_PROMISED_SECONDS : budget);
}

static ee_status two_or_three_tail(test_run *run, ee_side side, double score, double max_seconds,
                                   ee_tail *tail)
{
    const ee_null *law = &run->self->law;
    if ((*run->seconds = ee_two_or_three_seconds(law, score)) > max_seconds)
        return EE_TOO_LARGE;
    ee_status status = ee_two_or_three_tail(law, side, score, run->watch, tail);
    /* That happens only in a sample so small that a cell could be empty. */
    return status == EE_INEXACT ? tail_from_spectra(run, side, score, max_seconds, tail) : status;
}

static ee_status fourier_tail(test_run *run, ee_side side, double score, double max_seconds,
                              ee_tail *tail)
{
    ee_test_law *self = run->self;
    if (!self->pairs && !(self->pairs = ee_pairs_law_new(&self->law, self->isa)))
        return EE_NO_MEMORY;
    return ee_pairs_tail(self->pairs, side, score, max_seconds, run->watch, tail, run->seconds);
}

static ee_status four_to_six_tail(test_run *run, ee_side side, double score, double max_seconds,
                                  ee_tail *tail)
{
    const ee_null *law = &run->self->law;
    double seconds = ee_halves_seconds(law, side, score);
    *run->seconds = INFINITY;
    if (seconds > EE_QUICK_SECONDS) {
        ee_status status = fourier_tail(run, side, score, fmin(seconds, max_seconds), tail);
        if (status == EE_OK || run->watch->stopped || (status != EE_TOO_LARGE && seconds > max_seconds))
            return status;
    }
    *run->seconds = fmin(*run->seconds, seconds);
    if (seconds > max_seconds || isinf(seconds))
        return EE_TOO_LARGE;
    if (!run->halves && !(run->halves = ee_halves_new(law)))
        return EE_NO_MEMORY;
    return ee_halves_tail(run->halves, side, score, run->watch, tail);
}

static ee_status exact_tail(test_run *run, ee_side side, double score, ee_tail *tail)
{
    const ee_null *law = &run->self->law;
    double max_seconds = exact_budget(run, score);
    bool few_spectra = law->cells <= 6 && spectrum_count(run->self) <= EE_FEW_SPECTRA;
    ee_status status;
    if (law->cells <= 3 && !few_spectra) {
        status = two_or_three_tail(run, side, score, max_seconds, tail);
    } else if (law->statistic != EE_CHI2 || few_spectra) {
        status = tail_from_spectra(run, side, score, max_seconds, tail);
    } else {
        status = law->cells <= 6 ? four_to_six_tail(run, side, score, max_seconds, tail)
                                 : fourier_tail(run, side, score, max_seconds, tail);
        if (status == EE_INEXACT)
            status = retry_by_enumeration(run, side, score, tail);
    }
    return status == EE_OK && !ee_keeps_promise(*tail) ? EE_INEXACT : status;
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
        ee_approximation_init(&run->approximation, &run->self->law, run->self->isa) != EE_OK)
        return EE_NO_MEMORY;
    *tail = ee_approximate_tail(&run->approximation, side, score);
    return EE_OK;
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
        tail = ee_two_sided(tail, lower);
    }
    outcome->pvalue = tail.value;
    outcome->error = tail.error;
    outcome->method = method;
    return status;
}

/* Leaves a simulation to the caller, marked by its method. */
static ee_status test_one(test_run *run, double score, ee_outcome *outcome)
{
    const ee_null *law = &run->self->law;
    const ee_request *request = run->request;
    const int64_t *sizes = run->self->sizes;
    ee_method method = sizes ? EE_MONTE_CARLO : request->method;
    *outcome = (ee_outcome){ee_statistic_of(law, score), 1, 0, EE_EXACT};
    if (ee_has_one_spectrum(law))
        return EE_OK;
    if (method == EE_EXACT || method == EE_AUTO) {
        ee_status status = compute(run, EE_EXACT, score, outcome);
        if (status != EE_TOO_LARGE || method == EE_EXACT || run->watch->stopped)
            return status;
    }
    *run->seconds = (double)request->resamples * ee_sampler_seconds_with_sizes(law, sizes);
    if (method == EE_AUTO) {
        /* A simulation that the caller has enlarged is given more time in proportion. */
        double allowed = EE_AUTO_SIMULATION_SECONDS * fmax(1, (double)request->resamples / 1e4);
        bool simulates = law->statistic != EE_CHI2 && law->rate < EE_MAX_SIMULATED_RATE &&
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
        ee_status status =
            ee_simulate(&self->law, self->sizes, request, count, scores, outcomes, watch);
        worst = status > worst ? status : worst;
    }
    ee_enumerator_free(run.enumerator);
    ee_halves_free(run.halves);
    ee_cell_table_free(&run.approximation.table);
    return worst;
}
