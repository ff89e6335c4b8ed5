/* Exact samples of the spectrum under uniformity, given S or N.
 *
 * The numbers of cells that hold each count are independent Poisson variates, conditioned on the
 * numbers of cells and of draws. All but two are drawn freely; those two are then forced, and the
 * sample is kept with their relative probability (probabilistic divide and conquer: Arratia and
 * DeSalvo, 2016). The cost does not grow with the number of cells. For a few large counts it is
 * cheaper to draw a multinomial cell by cell and, given S, start again if a cell is empty.
 */
#include "uniformity/sampling/null_sampler.h"

#include <stdlib.h>

#include "base/compensated_sum.h"
#include "uniformity/sampling/variates.h"

#define TABLE_DEPTH 50.0
#define MAX_TABLE_RATE 1e8
#define MAX_SEPARATE_CELLS 1e7
/* Counts expected in fewer cells than this are drawn together. */
#define RARE 0.3
#define MAX_TABLED_CLASSES 64
#define RATIO_SLOTS 256

typedef struct {
    double count, cells;
} group;

/* The Poisson law of a forced number of cells, relative to its mode. */
typedef struct {
    double mean, log_peak;
    double ratios[RATIO_SLOTS]; /* 0 until needed */
} forced_class;

/* The Poisson law of a free number of cells. */
typedef struct {
    ee_binomial law;
    ee_poisson_table *table; /* may be NULL */
    double count;            /* that those cells hold */
} free_class;

typedef struct {
    double count, cumulative; /* the cells expected in this and all earlier rare counts */
} rare_class;

struct ee_sampler {
    ee_null law;
    ee_bits bits;
    bool by_cell;
    ee_cell_table table;
    int common_count, rare_count;
    free_class *common, rare;
    ee_poisson_table tables[MAX_TABLED_CLASSES];
    int table_count;
    rare_class *rare_counts;
    int pivot;              /* the index of the lower forced count */
    forced_class forced[2];
    double others_expected; /* cells that do not hold that count */
    group *groups;          /* the sample last drawn */
    size_t group_count, group_capacity;
    double trial_seconds;
};

static double seconds_by_cell(const ee_null *law)
{
    double empty = law->least * law->cells * exp(-law->draws / law->cells);
    return empty > 1 || law->cells > MAX_SEPARATE_CELLS ? INFINITY
                                                        : 9e-8 * law->cells * exp(empty);
}

static double seconds_of_trial(const ee_null *law)
{
    double logarithm, peak = ee_expected_cells(law, law->base, &logarithm);
    double reach = fmax(1, logarithm + 1);
    double classes = fmin(2 * sqrt(2 * law->rate * reach) + 2, peak * 1e3 + 2);
    return 6e-8 + 3e-8 * (classes + fmin(law->cells, 4 * sqrt(law->rate)));
}

static double seconds_by_class(const ee_null *law)
{
    if (law->rate > MAX_TABLE_RATE)
        return INFINITY;
    double logarithm, excess = law->draws - law->least * law->cells;
    double at_base = ee_expected_cells(law, law->base, &logarithm);
    double above = ee_expected_cells(law, law->base + 1, &logarithm);
    double trials = sqrt(law->cells / (at_base + 0.16) * (excess / (above + 0.16)));
    return fmax(1, trials) * seconds_of_trial(law);
}

double ee_sampler_seconds(const ee_null *law)
{
    return fmin(seconds_by_cell(law), seconds_by_class(law));
}

static free_class free_class_of(ee_sampler *self, double mean, double count)
{
    ee_poisson_table *table = NULL;
    if (mean <= EE_MAX_TABLED_MEAN && self->table_count < MAX_TABLED_CLASSES)
        ee_poisson_table_init(table = &self->tables[self->table_count++], mean);
    return (free_class){ee_poisson_law(mean), table, count};
}

static inline double draw_cells(const free_class *class, ee_bits *bits)
{
    return class->table ? ee_poisson_table_draw(class->table, bits)
                        : ee_binomial_draw(&class->law, bits);
}

static bool prepare_classes(ee_sampler *self)
{
    const ee_cell_table *table = &self->table;
    size_t size = (size_t)table->size;
    self->common = malloc(size * sizeof *self->common);
    self->rare_counts = malloc(size * sizeof *self->rare_counts);
    if (!self->common || !self->rare_counts)
        return false;

    /* The two fullest classes give the best chance of acceptance. */
    int base = table->base_index;
    self->pivot = base - (base > 0 && table->expected[base - 1] > table->expected[base + 1]);
    double rare_total = 0;
    for (int j = 0; j < table->size; j++) {
        double expected = table->expected[j], count = table->first + j;
        if (j == self->pivot || j == self->pivot + 1)
            continue;
        self->others_expected += expected;
        if (expected < RARE)
            self->rare_counts[self->rare_count++] = (rare_class){count, rare_total += expected};
        else
            self->common[self->common_count++] = free_class_of(self, expected, count);
    }
    self->rare = free_class_of(self, rare_total, NAN);
    for (int j = 0; j < 2; j++) {
        double mean = table->expected[self->pivot + j], mode = floor(mean);
        self->forced[j].mean = mean;
        self->forced[j].log_peak = ee_log_poisson_at(mode, mean, mode - mean);
    }
    self->others_expected += self->forced[1].mean;
    return true;
}

ee_sampler *ee_sampler_new(const ee_null *law, uint64_t seed)
{
    ee_sampler *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->law = *law;
    self->bits = ee_bits_from(ee_mix(ee_mix(seed + (uint64_t)law->draws) +
                                     (uint64_t)fmin(law->cells, 0x1p63)));
    self->by_cell = seconds_by_cell(law) < seconds_by_class(law);
    self->trial_seconds = self->by_cell ? seconds_by_cell(law) : seconds_of_trial(law);
    bool ready = law->rate > MAX_TABLE_RATE ||
                 ee_cell_table_init(&self->table, law, TABLE_DEPTH, 1) == EE_OK;
    if (ready && !self->by_cell)
        ready = self->table.expected && prepare_classes(self);
    /* The rare cells are a Poisson number, which never passes twice its mean plus 200. */
    double by_class = self->common_count + 2 * self->rare.law.mean + 202;
    self->group_capacity = (size_t)(self->by_cell ? law->cells : by_class);
    if (ready && (self->groups = malloc(self->group_capacity * sizeof *self->groups)))
        return self;
    ee_sampler_free(self);
    return NULL;
}

void ee_sampler_free(ee_sampler *self)
{
    if (!self)
        return;
    ee_cell_table_free(&self->table);
    free(self->common);
    free(self->rare_counts);
    free(self->groups);
    free(self);
}

size_t ee_sampler_max_rows(const ee_sampler *self) { return self->group_capacity; }

static bool try_by_cell(ee_sampler *self)
{
    double draws = self->law.draws;
    self->group_count = 0;
    for (double cells = self->law.cells; cells > 0; cells--) {
        double count = draws;
        if (cells > 1) {
            ee_binomial law = ee_binomial_law(draws, 1 / cells);
            count = ee_binomial_draw(&law, &self->bits);
        }
        if (count < self->law.least)
            return false;
        self->groups[self->group_count++] = (group){count, 1};
        draws -= count;
    }
    return true;
}

static double relative_chance(forced_class *class, double k, double gap)
{
    double *known = k < RATIO_SLOTS ? &class->ratios[(int)k] : NULL;
    if (known && *known > 0)
        return *known;
    double log_chance = ee_log_poisson_at(k, class->mean, known ? k - class->mean : gap);
    double ratio = exp(log_chance - class->log_peak);
    return known ? (*known = ratio) : ratio;
}

static double rare_count_at(const ee_sampler *self, double share)
{
    double target = share * self->rare.law.mean;
    const rare_class *first = self->rare_counts;
    for (int size = self->rare_count; size > 1; size -= size / 2)
        first += first[size / 2 - 1].cumulative < target ? size / 2 : 0;
    return first->count;
}

static bool try_by_class(ee_sampler *self)
{
    ee_bits *bits = &self->bits;
    const ee_null *law = &self->law;
    size_t size = (size_t)self->common_count;
    double lower = self->table.first + self->pivot, used = draw_cells(&self->rare, bits);
    double above = law->surplus + (law->base - lower) * law->cells;
    int64_t rare_cells = (int64_t)used;
    if (size + (size_t)rare_cells + 2 > self->group_capacity)
        return false;
    for (size_t j = 0; j < size; j++) {
        double count = self->common[j].count, cells = draw_cells(&self->common[j], bits);
        self->groups[j] = (group){count, cells};
        used += cells;
        above -= cells * (count - lower);
    }
    for (; rare_cells > 0; rare_cells--) {
        double count = rare_count_at(self, ee_uniform(bits));
        self->groups[size++] = (group){count, 1};
        above -= count - lower;
    }
    double at_lower = law->cells - used - above;
    if (above < 0 || at_lower < 0)
        return false;
    self->groups[size] = (group){lower, at_lower};
    self->groups[size + 1] = (group){lower + 1, above};
    self->group_count = size + 2;
    double chance = relative_chance(&self->forced[1], above, above - self->forced[1].mean);
    double u = ee_uniform(bits), lower_gap = self->others_expected - used - above;
    /* An early exit saves a logarithm, but beside a look-up it only costs a wrong prediction. */
    if (at_lower >= RATIO_SLOTS && u >= chance)
        return false;
    return u < chance * relative_chance(&self->forced[0], at_lower, lower_gap);
}

static bool draw(ee_sampler *self, ee_watch *watch)
{
    while (!ee_watch_stops(watch, self->trial_seconds))
        if (self->by_cell ? try_by_cell(self) : try_by_class(self))
            return true;
    return false;
}

bool ee_sample_score(ee_sampler *self, ee_watch *watch, double *score)
{
    if (!draw(self, watch))
        return false;
    /* Compensated, so that the width of a tie need not grow with the number of cells. */
    ee_sum sum = {0, 0};
    for (size_t j = 0; j < self->group_count; j++) {
        double count = self->groups[j].count, index = count - self->table.first;
        bool tabled = index >= 0 && index < self->table.size;
        double each = tabled ? self->table.score[(int)index] : ee_cell_score(&self->law, count);
        ee_sum_add(&sum, self->groups[j].cells * each);
    }
    *score = sum.value;
    return true;
}

static int by_count(const void *a, const void *b)
{
    double first = ((const group *)a)->count, second = ((const group *)b)->count;
    return (first > second) - (first < second);
}

bool ee_sample_spectrum(ee_sampler *self, ee_watch *watch, int64_t *rows, int64_t *i, int64_t *k)
{
    if (!draw(self, watch))
        return false;
    qsort(self->groups, self->group_count, sizeof *self->groups, by_count);
    int64_t size = 0;
    for (size_t j = 0; j < self->group_count; j++) {
        group next = self->groups[j];
        if (next.count == 0 || next.cells == 0)
            continue;
        if (size == 0 || i[size - 1] != (int64_t)next.count) {
            i[size] = (int64_t)next.count;
            k[size++] = 0;
        }
        k[size - 1] += (int64_t)next.cells;
    }
    *rows = size;
    return true;
}
