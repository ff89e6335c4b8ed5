/* The engines that only the bindings reach, so that each runs on every platform. */
#include <string.h>

#include "check.h"
#include "distributions/distributions.h"
#include "reference_values.h"
#include "tally/tally.h"
#include "uniformity/uniformity.h"

#define RESAMPLES 4000

typedef ee_status law_kernel(ee_isa isa, ee_form form, const ee_points *points);

static void check_tails(law_kernel *law, const law_point *c, ee_isa isa)
{
    double value, error;
    ee_points point = {.size = 1, .x = &c->x, .M = &c->M, .N = &c->N};
    point.value = &value, point.error = &error;
    CHECK(law(isa, EE_CDF, &point) == EE_OK);
    CHECK_WITHIN(value, c->cdf, EE_PROBABILITY_TOLERANCE);
    CHECK(law(isa, EE_SF, &point) == EE_OK);
    CHECK_WITHIN(value, c->sf, EE_PROBABILITY_TOLERANCE);
}

static void test_laws(ee_isa isa)
{
    EACH(law_point, c, MAX_COUNTS)
        check_tails(ee_max_count_points, c, isa);
    EACH(law_point, c, DISTINCTS)
        check_tails(ee_distinct_points, c, isa);
}

static ee_outcome outcome_of(const pvalue_case *c, ee_statistic statistic, ee_method method,
                             ee_isa isa)
{
    int64_t counts[MOST_CELLS];
    size_t seen = spread_counts(c, counts);
    double draws = 0, seconds;
    for (size_t j = 0; j < seen; j++)
        draws += (double)counts[j];
    ee_null law = ee_null_law(draws, c->N ? c->N : (double)seen, c->N == 0, statistic);
    double score = c->N ? (c->N - (double)seen) * ee_cell_score(&law, 0) : 0;
    for (size_t j = 0; j < seen; j++)
        score += ee_cell_score(&law, (double)counts[j]);

    ee_request request = {.alternative = c->alternative, .method = method, .seed = 1};
    request.resamples = RESAMPLES, request.max_seconds = 10;
    ee_outcome outcome = {.pvalue = NAN};
    ee_watch watch = {0};
    ee_test_law *test = ee_test_law_of(&law, isa);
    CHECK(test && ee_test_scores(test, &request, 1, &score, &outcome, &watch, &seconds) == EE_OK);
    ee_test_law_free(test);
    return outcome;
}

static void check_methods(const pvalue_case *c, ee_statistic statistic)
{
    EACH(ee_isa, isa, ISAS) {
        ee_outcome exact = outcome_of(c, statistic, EE_EXACT, *isa);
        CHECK_WITHIN(exact.pvalue, c->pvalue, EE_PROBABILITY_TOLERANCE);
    }
    /* Five deviations of a doubled tail, and the one resample that is the sample itself. */
    double allowed = 5 * sqrt(2 * c->pvalue / RESAMPLES) + 2.0 / RESAMPLES;
    CHECK_NEAR(outcome_of(c, statistic, EE_MONTE_CARLO, EE_ISA_BEST).pvalue, c->pvalue, allowed);
    /* An approximation: this only shows that it is the same tail. */
    if (c->pvalue > 0.01)
        CHECK_WITHIN(outcome_of(c, statistic, EE_ASYMPTOTIC, EE_ISA_BEST).pvalue, c->pvalue, 0.5);
}

/* With bytes above 127, because `char` is signed on x86 and unsigned on ARM. */
static void test_labels(void)
{
    const char text[] = "\xc3\xa9t\xc3\xa9,1\noak,2\n\"oak\",3\n\xc3\xa9t\xc3\xa9,4\noak,5\n";
    const char expected[] = "\xc3\xa9t\xc3\xa9\0oak";
    ee_tally tally = {.seed = 1};
    ee_label_scan scan = {.delimiter = ',', .width = 2};
    size_t used;
    CHECK(ee_scan_labels(&scan, &tally, text, strlen(text), &used) == EE_SCAN_OK);
    CHECK(used == strlen(text) && tally.size == 2);
    char keys[sizeof text];
    int64_t counts[5];
    ee_tally_export(&tally, keys, counts);
    CHECK(memcmp(keys, expected, sizeof expected) == 0 && counts[0] == 2 && counts[1] == 3);
    ee_tally_clear(&tally);
}

void test_private_engines(void)
{
    EACH(ee_isa, isa, ISAS)
        test_laws(*isa);
    EACH(pvalue_case, c, CHI2_PVALUES)
        check_methods(c, EE_CHI2);
    EACH(pvalue_case, c, G_PVALUES)
        check_methods(c, EE_G);
    EACH(pvalue_case, c, PROBABILITY_PVALUES)
        check_methods(c, EE_PROBABILITY);
    test_labels();
}
