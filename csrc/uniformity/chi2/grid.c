/* Fits a Fourier grid to a tilted band, and models its cost.
 *
 * The trapezoid rule folds a law onto the grid. Each period comes from a Chernoff bound on the
 * tilted law, so that what is folded in is below exp(-depth).
 */
#include <math.h>

#include "uniformity/chi2/pairs.h"

#define MAX_ROWS 0x1p22
#define MAX_COLUMNS 0x1p19

/* Drops counts from both ends of a range while `cells` cells are unlikely to hold any of them. */
static ee_range trimmed(ee_range range, const double *weights, double cells, double depth)
{
    double allowed = exp(-depth) / cells / 2, dropped = 0;
    while (range.first < range.last && (dropped += weights[range.last]) < allowed)
        range.last--;
    dropped = 0;
    while (range.first < range.last && (dropped += weights[range.first]) < allowed)
        range.first++;
    return range;
}

/* How far draws - M, or the score at M draws, can go in one direction at the piece's depth. */
static double reach_at(const ee_cell_table *table, const ee_piece *piece, bool score, double step)
{
    const ee_tilt *tilt = &piece->tilt;
    ee_tilt moved = score ? ee_tilt_centred(table, &piece->band, tilt, tilt->theta + step, 0.5)
                          : ee_tilt_at(table, &piece->band, tilt->s + step, tilt->theta, false);
    return (moved.log_mass - tilt->log_mass + piece->depth) / fabs(step);
}

static double reach_of(const ee_cell_table *table, const ee_piece *piece, bool score, int direction)
{
    double variance = score ? ee_tilt_spread(&piece->tilt) : piece->tilt.draws_variance;
    double step = direction * sqrt(2 * piece->depth / (variance + 1));
    double best = reach_at(table, piece, score, step), factor = 0.6;
    for (int trial = 0; trial < 40; trial++) {
        double reach = reach_at(table, piece, score, step * factor);
        if (reach < best - 0.01 * fabs(best - direction * score * piece->tilt.mean)) {
            best = reach;
            step *= factor;
        } else if (trial == 0) {
            factor = 2;
        } else {
            break;
        }
    }
    return best;
}

static double power_of_two_above(double x) { return exp2(ceil(log2(fmax(x, 4)))); }

/* With N known and few repeats, the counts 0 and 1 confine the columns that matter. */
static double column_reach(const ee_cell_table *table, const ee_piece *piece, const double *weights,
                           double columns)
{
    ee_range low = piece->band.low;
    double n = table->law.cells;
    if (table->law.base > 0 || low.first > 0 || low.last < 1 || n <= EE_FEW_CELLS)
        return 0;
    double rest = 0, odds = exp(piece->tilt.log_odds), pair = weights[0] + weights[1];
    for (int j = 2; j <= low.last; j++)
        rest += weights[j];
    /* |p0 + p1 z| must fall this far below p0 + p1. */
    double fall = (1 + odds) * (piece->depth + log1p(piece->tilt.high_cells)) / (n - 1);
    double sine_squared = fall * 2 * pair / (4 * weights[0] * weights[1]);
    if (!(sine_squared < 0.01) || rest > 0.5)
        return 0;
    return ceil(2 * asin(sqrt(sine_squared)) * columns / TWO_PI);
}

static double modelled_seconds(const ee_cell_table *table, const ee_piece *piece,
                               const double *weights)
{
    double n = table->law.cells, mean = 0, square = 0, scoring = 0;
    for (int j = piece->band.low.first; j <= piece->band.low.last; j++) {
        mean += weights[j] * table->score[j];
        square += weights[j] * table->score[j] * table->score[j];
        scoring += table->score[j] > 0 ? weights[j] : 0;
    }
    double rows = (double)piece->rows / 2, visited = rows, full = rows;
    double decay = n * fmin(0.3, scoring);
    if (decay > 0.3 * piece->depth) {
        /* Only rows near 0 are full. The others are crossed in strides. */
        double deviation = sqrt(fmax(square - mean * mean, scoring));
        full = fmin(rows, 2 + rows * sqrt(2 * piece->depth / n) / deviation);
        double stretch = decay > piece->depth ? 20 * mean / scoring + 4 * sqrt(decay) : rows / 2;
        visited = fmin(rows, full + stretch);
    }
    bool has_high = ee_has_high(&piece->band);
    double counts = ee_range_size(piece->band.low) + ee_range_size(piece->band.high);
    double columns = piece->reach ? 2.0 * (double)piece->reach : (double)piece->columns;
    double transform = piece->reach ? counts * columns : columns * log2(columns) * (1 + has_high);
    double nodes = n > EE_FEW_CELLS ? 110 * fmin(columns, 40) : 0.8 * columns * (1 + log2(n));
    double turns = counts * (n > EE_FEW_CELLS ? 25 : 4);
    return 1e-9 * (visited * (turns + 0.7 * transform + 2 * columns) +
                   full * nodes * (1 + has_high) + 60 * (rows + columns));
}

ee_piece ee_piece_fit(const ee_cell_table *table, ee_band band, const ee_tilt *tilt, double lowest,
                      double depth, double *scratch)
{
    double n = table->law.cells;
    ee_tilt_weights(table, band.low, tilt, scratch);
    band.low = trimmed(band.low, scratch, n, depth);
    if (ee_has_high(&band)) {
        ee_tilt_weights(table, band.high, tilt, scratch);
        band.high = trimmed(band.high, scratch, tilt->high_cells, depth);
    }
    ee_piece piece = {.band = band, .depth = depth, .seconds = INFINITY};
    piece.tilt = ee_tilt_at(table, &band, tilt->s, tilt->theta, true);

    piece.first_score = fmax(0, floor(-reach_of(table, &piece, true, -1)));
    double end = reach_of(table, &piece, true, 1) + 1, span = end - piece.first_score;
    if (tilt->theta > 0) {
        /* Lower scores may wrap round to the far end, where undoing the tilt wipes them out. */
        double wrapped = fmax(end - lowest, lowest - piece.first_score + depth / tilt->theta);
        if (lowest > piece.first_score && wrapped + EE_MAX_RUN < span) {
            piece.first_score = lowest;
            span = wrapped + EE_MAX_RUN;
        }
    }
    double rows = power_of_two_above(span);
    double columns = power_of_two_above(
        fmax(reach_of(table, &piece, false, 1), reach_of(table, &piece, false, -1)));
    double reach = column_reach(table, &piece, scratch, columns);
    if (reach * ee_range_size(band.low) > columns * 4)
        reach = 0;
    double stored = reach > 0 ? reach * (ee_range_size(band.low) + ee_range_size(band.high)) / 4
                              : columns;
    if (rows > MAX_ROWS || stored > MAX_COLUMNS || !(piece.first_score < 0x1p52))
        return piece;
    piece.rows = (int64_t)rows;
    piece.columns = (int64_t)columns;
    piece.reach = (int64_t)reach;
    piece.seconds = modelled_seconds(table, &piece, scratch);
    return piece;
}
