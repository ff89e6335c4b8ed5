/* Scores are spread smoothly but for ties, so n equal buckets hold about one of n scores each. That
 * makes sorting linear and a search constant in time. Crowded buckets get the same treatment again
 * when sorted, and bisection when searched. */
#include "multinomial/sorting.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CROWD 24
#define SENTINELS 4
#define SUMMED_TOGETHER 1024 /* sums in two levels keep the rounding of long ones small */

bool ee_list_reserve(ee_list *self, size_t more)
{
    size_t needed = self->size + more + SENTINELS;
    if (needed <= self->capacity)
        return true;
    size_t capacity = needed + needed / 2;
    ee_scored *items = capacity < UINT32_MAX ? realloc(self->items, capacity * sizeof *items) : 0;
    if (!items)
        return false;
    self->items = items;
    free(self->spare);
    free(self->buckets);
    self->spare = malloc(capacity * sizeof *self->spare);
    self->buckets = malloc(capacity * sizeof *self->buckets);
    self->capacity = self->spare && self->buckets ? capacity : 0;
    return self->capacity > 0;
}

void ee_list_free(ee_list *self)
{
    free(self->items);
    free(self->spare);
    free(self->buckets);
    *self = (ee_list){0};
}

typedef struct {
    double least, scale, last;
} bucketing;

static bucketing buckets_between(double least, double most, size_t count)
{
    double last = (double)(count - 1);
    return (bucketing){least, most > least ? fmin(last / (most - least), 1e300) : 0, last};
}

/* It never falls as the score rises, whatever the rounding. */
static inline size_t bucket_of(bucketing by, double score)
{
    double place = (score - by.least) * by.scale;
    place = place > 0 ? place : 0;
    return (size_t)(int64_t)(place < by.last ? place : by.last);
}

/* Copies the items to `to`, none more than CROWD from its place in order. Spoils `from`. */
static void distribute(size_t size, ee_scored *from, ee_scored *to, uint32_t *starts)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t j = 0; j < size; j++) {
        least = from[j].score < least ? from[j].score : least;
        most = from[j].score > most ? from[j].score : most;
    }
    bucketing by = buckets_between(least, most, size);
    if (size <= CROWD || bucket_of(by, most) == 0) {
        memcpy(to, from, size * sizeof *to);
        return;
    }
    memset(starts, 0, size * sizeof *starts);
    for (size_t j = 0; j < size; j++)
        starts[bucket_of(by, from[j].score)]++;
    uint32_t before = 0, fullest = 0;
    for (size_t bucket = 0; bucket < size; bucket++) {
        uint32_t held = starts[bucket];
        fullest = held > fullest ? held : fullest;
        starts[bucket] = before;
        before += held;
    }
    for (size_t j = 0; j < size; j++)
        to[starts[bucket_of(by, from[j].score)]++] = from[j];

    for (size_t j = 0; fullest > CROWD && j + CROWD < size; j++) {
        size_t bucket = bucket_of(by, to[j].score), end = j + CROWD;
        if (bucket_of(by, to[end].score) != bucket)
            continue;
        while (end < size && bucket_of(by, to[end].score) == bucket)
            end++;
        distribute(end - j, to + j, from + j, starts);
        memcpy(to + j, from + j, (end - j) * sizeof *to);
        j = end - 1;
    }
}

void ee_list_sort(ee_list *self, double tolerance)
{
    if (self->size < 2)
        return;
    ee_scored *items = self->items;
    distribute(self->size, items, self->spare, self->buckets);
    size_t kept = 0;
    for (size_t j = 0; j < self->size; j++) {
        ee_scored item = self->spare[j];
        double width = tolerance * fabs(item.score);
        size_t place = kept;
        for (; place > 0 && items[place - 1].score > item.score + width; place--)
            items[place] = items[place - 1];
        if (place > 0 && items[place - 1].score >= item.score - width) {
            items[place - 1].weight += item.weight;
            for (; place < kept; place++) /* closes the gap again */
                items[place] = items[place + 1];
        } else {
            items[place] = item;
            kept++;
        }
    }
    self->size = kept;
}

double ee_list_match(ee_list *self, const double *by_rank, const ee_list *queries, double limit)
{
    size_t size = self->size;
    ee_scored *items = self->items;
    uint32_t *starts = self->buckets;
    bucketing by = buckets_between(items[0].score, items[size - 1].score, size);
    memset(starts, 0, (size + 1) * sizeof *starts);
    for (size_t j = 0; j < size; j++)
        starts[bucket_of(by, items[j].score) + 1] = (uint32_t)j + 1;
    uint32_t highest = 0;
    for (size_t bucket = 1; bucket <= size; bucket++)
        starts[bucket] = highest = starts[bucket] > highest ? starts[bucket] : highest;
    for (size_t j = 0; j < SENTINELS; j++)
        items[size + j].score = INFINITY;

    double total = 0;
    for (size_t first = 0; first < queries->size; first += SUMMED_TOGETHER) {
        size_t end = first + SUMMED_TOGETHER;
        double sum = 0;
        for (size_t j = first; j < end && j < queries->size; j++) {
            double wanted = limit - queries->items[j].score;
            size_t bucket = bucket_of(by, wanted), low = starts[bucket], high = starts[bucket + 1];
            while (high - low > SENTINELS) {
                size_t middle = (low + high) / 2;
                bool below = items[middle].score < wanted;
                low = below ? middle + 1 : low;
                high = below ? high : middle;
            }
            /* Counting, unlike searching, has no branch to mispredict. */
            size_t rank = low;
            for (size_t next = 0; next < SENTINELS; next++)
                rank += items[low + next].score < wanted;
            sum += queries->items[j].weight * by_rank[rank];
        }
        total += sum;
    }
    return total;
}
