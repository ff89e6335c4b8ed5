/* Groups the samples of a batch that share three integers, so that each case is worked out once. */
#include <stdlib.h>

#include "base/hash.h"
#include "samples/samples.h"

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
                size_t slot = ee_slot_of_triple(a[first], b[first], c[first], bits);
                while (slots[slot])
                    slot = (slot + 1) & mask;
                slots[slot] = number + 1;
            }
        }
        size_t slot = ee_slot_of_triple(a[row], b[row], c[row], bits);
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
