/* From samples to scores, and the exact chi2 test for callers in C. */
#include <math.h>
#include <stdlib.h>

#include "base/fpenv.h"
#include "uniformity/uniformity.h"

void ee_spectrum_scores(size_t count, const int64_t *offsets, const int64_t *i, const int64_t *k,
                        const int64_t *M, const int64_t *S, double N, ee_statistic statistic,
                        double *scores)
{
    for (size_t sample = 0; sample < count; sample++) {
        scores[sample] = 0;
        if (M[sample] == 0)
            continue;
        double draws = (double)M[sample], seen = (double)S[sample], cells = N > 0 ? N : seen;
        ee_null law = {.base = (draws - fmod(draws, cells)) / cells, .statistic = statistic};
        double sum = (cells - seen) * ee_cell_score(&law, 0), lost = 0;
        for (int64_t row = offsets[sample]; row < offsets[sample + 1]; row++) {
            double term = (double)k[row] * ee_cell_score(&law, (double)i[row]) - lost;
            double next = sum + term;
            lost = (next - sum) - term;
            sum = next;
        }
        scores[sample] = sum;
    }
}

static size_t first_slot(int64_t a, int64_t b, int64_t c, int bits)
{
    uint64_t hash = (uint64_t)a * 0x9E3779B97F4A7C15u + (uint64_t)b * 0xC2B2AE3D27D4EB4Fu;
    hash = (hash ^ (uint64_t)c ^ (uint64_t)c >> 32) * 0xBF58476D1CE4E5B9u;
    return (size_t)(hash >> (64 - bits));
}

/* Open addressing. A slot holds a number plus 1. The table starts small, to stay in cache. */
int64_t ee_number_triples(size_t count, const int64_t *a, const int64_t *b, const int64_t *c,
                          int64_t *numbers, int64_t *firsts)
{
    int64_t distinct = 0, *slots = NULL;
    int bits = 0;
    size_t mask = 0;
    for (size_t row = 0; row < count; row++) {
        if (4 * (size_t)distinct >= mask) {
            free(slots);
            bits = bits ? bits + 2 : 9;
            mask = ((size_t)1 << bits) - 1;
            if (!(slots = calloc(mask + 1, sizeof *slots)))
                return -1;
            for (int64_t number = 0; number < distinct; number++) {
                int64_t first = firsts[number];
                size_t slot = first_slot(a[first], b[first], c[first], bits);
                while (slots[slot])
                    slot = (slot + 1) & mask;
                slots[slot] = number + 1;
            }
        }
        size_t slot = first_slot(a[row], b[row], c[row], bits);
        for (; slots[slot]; slot = (slot + 1) & mask) {
            int64_t first = firsts[slots[slot] - 1];
            if (a[first] == a[row] && b[first] == b[row] && c[first] == c[row])
                break;
        }
        if (!slots[slot]) {
            firsts[distinct] = (int64_t)row;
            slots[slot] = ++distinct;
        }
        numbers[row] = slots[slot] - 1;
    }
    free(slots);
    return distinct;
}

static ee_status test_counts(size_t size, const int64_t *counts, double N,
                             const ee_request *request, ee_outcome *outcome)
{
    int64_t draws = 0, seen = 0;
    for (size_t j = 0; j < size; j++) {
        if (counts[j] < 0 || counts[j] > (int64_t)EE_MAX_DRAWS - draws)
            return EE_INVALID;
        draws += counts[j];
        seen += counts[j] > 0;
    }
    bool known = N >= (double)seen && N <= EE_MAX_SPECIES && N == floor(N);
    if (draws == 0 || !(known || N == 0))
        return EE_INVALID;

    ee_null law = ee_null_law((double)draws, known ? N : (double)seen, !known, EE_CHI2);
    double score = (law.cells - (double)seen) * ee_cell_score(&law, 0), seconds;
    for (size_t j = 0; j < size; j++)
        score += counts[j] ? ee_cell_score(&law, (double)counts[j]) : 0;
    ee_test_law *test = ee_test_law_new(law.draws, (double)seen, N, EE_CHI2, EE_ISA_BEST);
    ee_watch watch = {0};
    ee_status status =
        test ? ee_test_scores(test, request, 1, &score, outcome, &watch, &seconds) : EE_NO_MEMORY;
    ee_test_law_free(test);
    return status;
}

ee_status ee_chi2_pvalue(size_t size, const int64_t *counts, double N, ee_alternative alternative,
                         double max_seconds, double *pvalue, double *error)
{
    ee_fp_state saved = ee_fp_enter();
    ee_request request = {.alternative = alternative, .method = EE_EXACT};
    request.max_seconds = max_seconds;
    ee_outcome outcome;
    bool valid = (unsigned)alternative <= EE_TWO_SIDED && max_seconds >= 0;
    ee_status status = valid ? test_counts(size, counts, N, &request, &outcome) : EE_INVALID;
    *pvalue = status <= EE_INEXACT ? outcome.pvalue : NAN;
    *error = status <= EE_INEXACT ? outcome.error / fmax(outcome.pvalue, 0x1p-1022) : NAN;
    ee_fp_leave(saved);
    return status;
}
