/* The engines that only the bindings reach, so that each runs on every platform. */
#include <string.h>

#include "check.h"
#include "distributions/distributions.h"
#include "estimation/species_interval.h"
#include "multinomial/multinomial.h"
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
    EACH(law_point, c, MIN_COUNTS)
        check_tails(ee_min_count_points, c, isa);
    EACH(law_point, c, COLLISIONS)
        check_tails(ee_collisions_points, c, isa);
}

/* Two more engines that give the same probabilities by other routes. */
static void test_other_routes(ee_isa isa)
{
    EACH(law_point, c, MAX_COUNTS) {
        const double chance = 1 / c->N, none = 0;
        ee_box box = {.count = 1, .copies = &c->N, .chances = &chance, .low = &none, .high = &c->x};
        ee_watch watch = {0};
        ee_tail inside;
        CHECK(ee_box_chance(&box, c->M, 10, isa, &watch, &inside) == EE_OK);
        CHECK_WITHIN(inside.value, c->cdf, EE_PROBABILITY_TOLERANCE);
    }
    EACH(law_point, c, DISTINCTS) {
        ee_design draws = {.rounds = 1, .draws = &c->M, .copies = INFINITY};
        CHECK_WITHIN(ee_seen_tail(&draws, false, c->x, c->N, c->cdf), c->cdf, 1e-12);
    }
}

typedef struct {
    ee_statistic statistic;
    double occasions;
    const int64_t *sizes;
} design;

static ee_outcome outcome_of(const pvalue_case *c, design how, ee_method method, ee_isa isa)
{
    int64_t counts[MOST_CELLS];
    size_t seen = spread_counts(c, counts);
    double draws = 0, seconds;
    for (size_t j = 0; j < seen; j++)
        draws += (double)counts[j];
    double cells = c->N ? c->N : (double)seen;
    ee_null law = ee_null_on_occasions(draws, cells, c->N == 0, how.occasions, how.statistic);
    double score = c->N ? (c->N - (double)seen) * ee_cell_score(&law, 0) : 0;
    for (size_t j = 0; j < seen; j++)
        score += ee_cell_score(&law, (double)counts[j]);

    ee_request request = {.alternative = c->alternative, .method = method, .seed = 1};
    request.resamples = RESAMPLES, request.max_seconds = 10;
    ee_outcome outcome = {.pvalue = NAN};
    ee_watch watch = {0};
    ee_test_law *test = ee_test_law_with_sizes(&law, how.sizes, isa);
    CHECK(test && ee_test_scores(test, &request, 1, &score, &outcome, &watch, &seconds) == EE_OK);
    ee_test_law_free(test);
    return outcome;
}

/* Five deviations of a doubled tail, and the one resample that is the sample itself. */
static void check_simulation(const pvalue_case *c, design how)
{
    double allowed = 5 * sqrt(2 * c->pvalue / RESAMPLES) + 2.0 / RESAMPLES;
    CHECK_NEAR(outcome_of(c, how, EE_MONTE_CARLO, EE_ISA_BEST).pvalue, c->pvalue, allowed);
}

static void check_methods(const pvalue_case *c, ee_statistic statistic, double occasions)
{
    design how = {statistic, occasions, NULL};
    EACH(ee_isa, isa, ISAS) {
        CHECK_WITHIN(outcome_of(c, how, EE_EXACT, *isa).pvalue, c->pvalue, EE_PROBABILITY_TOLERANCE);
        if (statistic == EE_CHI2)
            continue;
        ee_outcome bounded = outcome_of(c, how, EE_BOUNDED, *isa);
        CHECK_NEAR(bounded.pvalue, c->pvalue, bounded.error + DBL_EPSILON);
    }
    check_simulation(c, how);
    /* An approximation: this only shows that it is the same tail. */
    if (c->pvalue > 0.01)
        CHECK_WITHIN(outcome_of(c, how, EE_ASYMPTOTIC, EE_ISA_BEST).pvalue, c->pvalue, 0.5);
}

static void test_occasions_of_known_sizes(void)
{
    const int64_t sizes[] = {2, 3, 4};
    const pvalue_case sample = {PVALUE_WITH_SIZES, 6, EE_GREATER, {{3, 2}, {2, 1}, {1, 1}}};
    check_simulation(&sample, (design){EE_CHI2, COUNT(sizes), sizes});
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

/* The words are ACG, TAC and ACG; the one with an N is skipped. */
static void test_words(void)
{
    const char text[] = ">one\nACGT\nACANG\n>two\nacg\n";
    ee_tally tally = {.seed = 1};
    ee_word_scan scan = {.length = 3, .step = 3, .line = 1};
    size_t used;
    CHECK(ee_scan_words(&scan, &tally, text, strlen(text), &used) == EE_SCAN_OK);
    CHECK(ee_finish_words(&scan) && scan.skipped == 1 && tally.size == 2);
    char keys[sizeof text];
    int64_t counts[4];
    ee_tally_export(&tally, keys, counts);
    CHECK(memcmp(keys, "ACG\0TAC", 8) == 0 && counts[0] == 2 && counts[1] == 1);
    ee_tally_clear(&tally);
}

void test_private_engines(void)
{
    EACH(ee_isa, isa, ISAS)
        test_laws(*isa);
    EACH(ee_isa, isa, ISAS)
        test_other_routes(*isa);
    EACH(pvalue_case, c, CHI2_PVALUES)
        check_methods(c, EE_CHI2, INFINITY);
    EACH(pvalue_case, c, ON_OCCASIONS)
        check_methods(c, EE_CHI2, OCCASIONS);
    EACH(pvalue_case, c, G_PVALUES)
        check_methods(c, EE_G, INFINITY);
    EACH(pvalue_case, c, PROBABILITY_PVALUES)
        check_methods(c, EE_PROBABILITY, INFINITY);
    test_occasions_of_known_sizes();
    test_labels();
    test_words();
}
