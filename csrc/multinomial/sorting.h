/* Lists of weighted scores: sorting them, and finding a score in a sorted one. */
#ifndef EE_SORTING_H
#define EE_SORTING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    double score, weight;
} ee_scored;

/* A list that can grow, with the room to sort it. It starts as {0}. */
typedef struct {
    ee_scored *items, *spare;
    uint32_t *buckets;
    size_t size, capacity;
} ee_list;

/* Makes room for `more` items and a few sentinels. False if there is no memory. */
bool ee_list_reserve(ee_list *self, size_t more);
void ee_list_free(ee_list *self);

/* Sorts by rising score, and joins scores that differ by at most `tolerance` of their size. */
void ee_list_sort(ee_list *self, double tolerance);

/* For a sorted list that is not empty: the sum over `queries` of their weight, times
 * by_rank[the number of items whose score is below limit - their score]. */
double ee_list_match(ee_list *self, const double *by_rank, const ee_list *queries, double limit);

#endif
