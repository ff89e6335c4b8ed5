/* Exact tails of the number of matching pairs, and so of chi2, by a recurrence or by tilted
 * Fourier sums. */
#ifndef EE_PAIRS_H
#define EE_PAIRS_H

#include "base/isa.h"
#include "uniformity/tilt.h"

/* Up to this many cells, powers are taken by squaring; beyond it, through logarithms. */
#define EE_FEW_CELLS 48

/* A band, its tilt, and a grid of angles on which their law can be inverted. */
typedef struct {
    ee_band band;
    ee_tilt tilt;
    double depth;       /* each neglected part of the tilted law is below exp(-depth) */
    double first_score; /* the scores recovered are first_score, ..., first_score + rows - 1 */
    int64_t rows;       /* angles for the score: a power of two */
    int64_t columns;    /* angles for the number of draws: a power of two */
    int64_t reach;      /* if positive, only columns -reach, ..., reach matter */
    double seconds;     /* the modelled cost; infinite if the grid would not fit in memory */
} ee_piece;

/* Trimming, the four edges of the grid, and nodes that are passed over. */
#define EE_NEGLECTED_PARTS 10

/* An upper tail is wanted at up to this many consecutive scores. */
#define EE_MAX_RUN 64

/* If theta > 0, only the upper tails from `lowest` on are recovered. `scratch` is as long as the
 * table. */
ee_piece ee_piece_fit(const ee_cell_table *table, ee_band band, const ee_tilt *tilt, double lowest,
                      double depth, double *scratch);

/* Pieces whose bands hold all of a tail but a bounded rest. */
typedef struct {
    ee_piece *pieces;
    int count;
    double log_rest, seconds;
} ee_plan;

/* A higher `care` gives narrower bands and larger grids. The caller frees `plan->pieces`. */
ee_status ee_plan_tail(const ee_cell_table *table, ee_side side, double score, int care,
                       ee_plan *plan);

/* Whether bounds show the tail to be below EE_UNDERFLOW_ERROR. */
bool ee_tail_underflows(const ee_cell_table *table, ee_side side, double score);

/* Writes P(M draws, score = first_score + j) under the tilt to mass[j], for j below `rows`.
 * `error` bounds the error of any run of them, each weighted by a further exp(-|theta|). */
EE_DECLARE_LANES(ee_status, ee_piece_invert,
                 (const ee_cell_table *table, const ee_piece *piece, double *mass, double *error,
                  ee_watch *watch));

/* What has been worked out for one law. Values do not depend on what it already holds. */
typedef struct ee_pairs_law ee_pairs_law;

ee_pairs_law *ee_pairs_law_new(const ee_null *law, ee_isa isa);
void ee_pairs_law_free(ee_pairs_law *pairs);
size_t ee_pairs_law_bytes(const ee_pairs_law *pairs);

/* Gives EE_TOO_LARGE, and the modelled cost in `seconds`, if that is above `max_seconds`. */
ee_status ee_pairs_tail(ee_pairs_law *pairs, ee_side side, double score, double max_seconds,
                        ee_watch *watch, ee_tail *tail, double *seconds);

#endif
