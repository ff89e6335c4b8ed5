/* The score of a spectrum: the sum of the scores of its cells, the empty ones included. */
#include <math.h>

#include "base/compensated_sum.h"
#include "uniformity/uniformity.h"

void ee_spectrum_scores(size_t count, const int64_t *offsets, const int64_t *i, const int64_t *k,
                        const int64_t *M, const int64_t *S, double N, ee_statistic statistic,
                        double *scores)
{
    ee_score_spectra(count, offsets, i, k, M, S, N, INFINITY, statistic, scores);
}

void ee_score_spectra(size_t count, const int64_t *offsets, const int64_t *i, const int64_t *k,
                      const int64_t *M, const int64_t *S, double N, double occasions,
                      ee_statistic statistic, double *scores)
{
    for (size_t sample = 0; sample < count; sample++) {
        scores[sample] = 0;
        if (M[sample] == 0)
            continue;
        double draws = (double)M[sample], seen = (double)S[sample], cells = N > 0 ? N : seen;
        ee_null law = {.base = (draws - fmod(draws, cells)) / cells,
                       .occasions = occasions,
                       .statistic = statistic};
        ee_sum sum = {(cells - seen) * ee_cell_score(&law, 0), 0};
        for (int64_t row = offsets[sample]; row < offsets[sample + 1]; row++)
            ee_sum_add(&sum, (double)k[row] * ee_cell_score(&law, (double)i[row]));
        scores[sample] = sum.value;
    }
}
