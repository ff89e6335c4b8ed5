/* Reducing samples to what inference needs. Sample r is counts[offsets[r] .. offsets[r+1]). */
#ifndef EE_SAMPLES_H
#define EE_SAMPLES_H

#include "base/isa.h"

EE_DECLARE_LANES(ee_status, ee_totals, (size_t samples, const int64_t *offsets,
                                        const int64_t *counts, int64_t *M, int64_t *S,
                                        int64_t *pairs));

/* The spectra, end to end and each by ascending i, with the number of rows in each. i and k need
 * room for one row for each count. Counts must not be negative. */
void ee_spectra(size_t samples, const int64_t *offsets, const int64_t *counts, int64_t *rows,
                int64_t *i, int64_t *k);

/* Numbers the distinct triples (a, b, c) by first appearance, writing each triple's number to
 * `numbers` and each number's first row to `firsts`. Returns how many, or -1 without memory. */
int64_t ee_number_triples(size_t count, const int64_t *a, const int64_t *b, const int64_t *c,
                          int64_t *numbers, int64_t *firsts);

#endif
