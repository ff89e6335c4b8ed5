/* Counts to spectra, in time and memory that do not depend on the size of a count: small counts
 * go into a histogram, and the few large ones are sorted. */
#include <stdlib.h>

#include "samples/samples.h"

#define SMALL 1024

static int ascending(const void *a, const void *b)
{
    int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;
    return (x > y) - (x < y);
}

/* The histogram comes and leaves as zeros, apart from its unused first cell. */
static size_t one_spectrum(size_t n, const int64_t *counts, int64_t *histogram, int64_t *i,
                           int64_t *k)
{
    /* Large counts wait at the end of i. Each row uses up a count, so no row overtakes them. */
    size_t first_large = n;
    int64_t top = 0;
    for (size_t at = 0; at < n; at++) {
        int64_t count = counts[at];
        if ((uint64_t)count < SMALL) {
            histogram[count]++;
            top = count > top ? count : top;
        } else {
            i[--first_large] = count;
        }
    }

    size_t rows = 0;
    for (int64_t count = 1; count <= top; count++) {
        if (histogram[count]) {
            i[rows] = count;
            k[rows++] = histogram[count];
            histogram[count] = 0;
        }
    }

    if (first_large < n)
        qsort(i + first_large, n - first_large, sizeof *i, ascending);
    for (size_t at = first_large; at < n; at++) {
        if (rows > 0 && i[rows - 1] == i[at]) {
            k[rows - 1]++;
        } else {
            i[rows] = i[at];
            k[rows++] = 1;
        }
    }
    return rows;
}

void ee_spectra(size_t samples, const int64_t *offsets, const int64_t *counts, int64_t *rows,
                int64_t *i, int64_t *k)
{
    int64_t histogram[SMALL] = {0};
    for (size_t sample = 0, used = 0; sample < samples; sample++) {
        size_t n = (size_t)(offsets[sample + 1] - offsets[sample]);
        size_t added = one_spectrum(n, counts + offsets[sample], histogram, i + used, k + used);
        rows[sample] = (int64_t)added;
        used += added;
    }
}
