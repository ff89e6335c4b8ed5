/* The law of the score within one tilted band, by the trapezoid rule in two angles.
 *
 * Scores and counts are whole numbers, so the rule is exact but for aliasing, which the plan has
 * bounded, and every phase is reduced in integers. A row is evaluated by one transform, or by a
 * direct sum where only a few of very many columns matter. The characteristic function of a cell
 * is Lipschitz in the score's angle, so a row far below the threshold rules out its neighbours.
 */
#include <stdlib.h>
#include <string.h>

#include "uniformity/chi2/grid_row.h"

#define ARRAYS_PER_NODE 19

typedef struct {
    ee_grid grid;
    ee_complex_array basis; /* twiddles; with a reach, exp(i angle count) by count and node */
    ee_complex_array twiddles; /* of the transform over the rows */
    double lipschitz;
} inversion;

static int64_t gap_at(const ee_grid *grid, int j) { return j - grid->table->base_index; }

static void clear(ee_complex_array array, int64_t size)
{
    memset(array.re, 0, (size_t)size * sizeof(double));
    memset(array.im, 0, (size_t)size * sizeof(double));
}

/* exp(2 pi i turns/rows), from the twiddles. */
static ee_complex row_turn(const inversion *self, uint64_t turns)
{
    int64_t rows = self->grid.piece->rows, residue = ee_signed_residue(turns, rows);
    if (2 * residue == rows)
        return (ee_complex){-1, 0};
    int64_t entry = rows / 2 + llabs(residue);
    double sine = copysign(self->twiddles.im[entry], (double)residue);
    return (ee_complex){self->twiddles.re[entry], sine};
}

/* The same less 1. A few cells need it only to an absolute rounding. */
static ee_complex score_turn(const inversion *self, uint64_t turns)
{
    ee_complex turn = row_turn(self, turns);
    bool cancels = self->grid.n > EE_FEW_CELLS && turn.re > 0.5;
    return (ee_complex){cancels ? -turn.im * turn.im / (1 + turn.re) : turn.re - 1, turn.im};
}

/* Sums weight exp(i angle (count - base)) over a range at each node, times the turn of the score
 * in this row, less 1 for low cells. Returns the mean modulus of those turns. */
static double sum_over_counts(const inversion *self, bool high, int64_t row, ee_complex_array out)
{
    const ee_grid *grid = &self->grid;
    const ee_piece *piece = grid->piece;
    ee_range range = high ? piece->band.high : piece->band.low;
    int64_t nodes = grid->nodes, place = high ? ee_range_size(piece->band.low) : 0;
    double modulus = 0;
    clear(out, nodes);
    for (int j = range.first; j <= range.last; j++, place++) {
        ee_complex term = score_turn(self, (uint64_t)row * (uint64_t)grid->table->score[j]);
        term = (ee_complex){grid->weights[j] * (term.re + high), grid->weights[j] * term.im};
        modulus += fabs(term.re) + fabs(term.im);
        if (piece->reach) {
            const double *re = self->basis.re + place * nodes, *im = self->basis.im + place * nodes;
            for (int64_t node = 0; node < nodes; node++) {
                out.re[node] += term.re * re[node] - term.im * im[node];
                out.im[node] += term.re * im[node] + term.im * re[node];
            }
        } else {
            out.re[gap_at(grid, j) & (nodes - 1)] += term.re;
            out.im[gap_at(grid, j) & (nodes - 1)] += term.im;
        }
    }
    if (!piece->reach)
        ee_fft(nodes, out, self->basis);
    return modulus;
}

/* l - 1 is z - 1 times the transform of the tail sums of the weights. */
static void prepare_transform(inversion *self)
{
    ee_grid *grid = &self->grid;
    ee_range low = grid->piece->band.low;
    int base = grid->table->base_index;
    int64_t nodes = grid->nodes;
    ee_fft_twiddles(nodes, self->basis);
    clear(grid->still, nodes);
    double above = 0, below = 0;
    for (int j = low.last; j > base; j--) {
        above += j >= low.first ? grid->weights[j] : 0;
        grid->still.re[(j - base - 1) & (nodes - 1)] += above;
    }
    for (int j = low.first; j < base; j++) {
        below += j <= low.last ? grid->weights[j] : 0;
        grid->still.re[(j - base) & (nodes - 1)] -= below;
    }
    ee_fft(nodes, grid->still, self->basis);

    uint64_t surplus = (uint64_t)grid->table->law.surplus;
    for (int64_t j = 0, k = 0; j < nodes; j++, k = ee_fft_next(k, nodes)) {
        ee_complex sums = {grid->still.re[j], grid->still.im[j]};
        ee_complex value = ee_times(sums, ee_turn_less_one((uint64_t)k, nodes));
        ee_complex shift = ee_turn(-(uint64_t)k * surplus, nodes);
        grid->column[j] = (double)ee_signed_residue((uint64_t)k, nodes);
        grid->still.re[j] = value.re;
        grid->still.im[j] = value.im;
        grid->shift.re[j] = shift.re;
        grid->shift.im[j] = shift.im;
    }
}

/* sin x - x */
static double sine_rest(double x)
{
    if (fabs(x) > 1)
        return sin(x) - x;
    double sum = 0;
    for (int k = 19; k >= 3; k -= 2)
        sum = -x * x / (k * (k - 1)) * (1 + sum);
    return x * sum;
}

/* The mean of count - M/N for a low cell. Untilted it is 0, so only changes are summed. */
static double tilted_drift(const ee_cell_table *table, const ee_piece *piece)
{
    double drift = 0, mass = 0;
    for (int j = table->size - 1; j >= 0; j--) {
        double exponent = piece->tilt.s * table->offset[j] + piece->tilt.theta * table->score[j];
        double change = -table->expected[j];
        if (j <= piece->band.low.last)
            change = exponent > 1 ? exp(table->log_expected[j] + exponent) - table->expected[j]
                                  : table->expected[j] * expm1(exponent);
        drift += change * table->offset[j];
        mass += change;
    }
    return drift / (table->law.cells + mass);
}

static void prepare_direct_sums(inversion *self)
{
    ee_grid *grid = &self->grid;
    const ee_piece *piece = grid->piece;
    int64_t nodes = grid->nodes, place = 0;
    grid->drift = tilted_drift(grid->table, piece);
    clear(grid->still, nodes);
    for (int64_t node = 0; node < nodes; node++)
        grid->column[node] = (double)(node - piece->reach);
    for (int high = 0; high < 2; high++) {
        ee_range range = high ? piece->band.high : piece->band.low;
        for (int count = range.first; count <= range.last; count++, place++) {
            for (int64_t node = 0; node < nodes; node++) {
                int64_t turns = (node - piece->reach) * count;
                ee_complex turn = ee_turn_less_one((uint64_t)turns, piece->columns);
                self->basis.re[place * nodes + node] = 1 + turn.re;
                self->basis.im[place * nodes + node] = turn.im;
                if (!high) {
                    double angle = TWO_PI * ((double)turns / (double)piece->columns);
                    grid->still.re[node] += grid->weights[count] * turn.re;
                    grid->still.im[node] += grid->weights[count] * sine_rest(angle);
                }
            }
        }
    }
}

/* Returns the value of |l| - 1 below which a node is negligible. */
static double prepare_cell(inversion *self)
{
    ee_grid *grid = &self->grid;
    const ee_piece *piece = grid->piece;
    const ee_cell_table *table = grid->table;
    double n = grid->n, mean = 0, square = 0;
    ee_tilt_weights(table, piece->band.low, &piece->tilt, grid->weights);
    for (int j = piece->band.low.first; j <= piece->band.low.last; j++) {
        grid->distance += grid->weights[j] * (double)llabs(gap_at(grid, j));
        mean += grid->weights[j] * table->score[j];
        square += grid->weights[j] * table->score[j] * table->score[j];
    }
    self->lipschitz = fmin(mean, sqrt(fmax(square - mean * mean, 1e-12 * square))) + 1e-300;
    if (ee_has_high(&piece->band)) {
        ee_tilt_weights(table, piece->band.high, &piece->tilt, grid->weights);
        /* Beyond these odds the band is one high cell, or all high cells, to within rounding. */
        grid->odds = exp(fmin(fmax(piece->tilt.log_odds, -50 - log(n)), 600 / fmin(n, 12)));
        grid->gain = expm1(n * log1p(grid->odds));
    }
    double level = -piece->depth - log1p(piece->tilt.high_cells);
    double modulus = (1 + grid->odds) * expm1(level / (n - 1));
    grid->threshold = modulus > -1 ? modulus * (2 + modulus) : -2;
    return modulus;
}

/* Evaluates l - 1 along a row, and returns a bound on |l| - 1. */
static double evaluate_low(inversion *self, int64_t row)
{
    ee_grid *grid = &self->grid;
    grid->turning = sum_over_counts(self, false, row, grid->low);
    double *re = grid->low.re, *im = grid->low.im, largest = -1;
    for (int64_t j = 0; j < grid->nodes; j++)
        re[j] += grid->still.re[j];
    for (int64_t j = 0; j < grid->nodes; j++)
        im[j] += grid->still.im[j];
    if (grid->n <= ALL_NODES_MATTER)
        return 0;
    lanes sizes = splat(-1), slope = splat(linear_slope(grid));
    for (int64_t j = 0; j < grid->nodes; j += LANES) {
        size_t left = (size_t)(grid->nodes - j);
        lanes x = load_some(re + j, left);
        lanes y = load_some(im + j, left) + slope * load_some(grid->column + j, left);
        sizes = lanes_max(x * (2.0 + x) + y * y, sizes);
    }
    double each[LANES];
    store(each, sizes);
    for (int lane = 0; lane < LANES; lane++)
        largest = each[lane] > largest ? each[lane] : largest;
    return largest / (1 + sqrt(1 + largest));
}

/* Fills `rows` with conjugated row sums, turned so that the transform starts at first_score. */
static ee_status sum_rows(inversion *self, ee_complex_array rows, double *error, ee_watch *watch)
{
    ee_grid *grid = &self->grid;
    const ee_piece *piece = grid->piece;
    double negligible = prepare_cell(self), size = (double)piece->rows;
    double decay = exp(-fabs(piece->tilt.theta)), scale = 1 / ((double)piece->columns * size);
    piece->reach ? prepare_direct_sums(self) : prepare_transform(self);

    for (int64_t row = 0; 2 * row <= piece->rows; row++) {
        if (ee_watch_stops(watch, 2e-8 * (double)grid->nodes))
            return EE_TOO_LARGE;
        double room = negligible - evaluate_low(self, row);
        if (room > 0) {
            row += (int64_t)fmin(size, room / self->lipschitz * size / TWO_PI);
            continue;
        }
        if (grid->odds > 0)
            sum_over_counts(self, true, row, grid->high);
        ee_row sum = grid->n > EE_FEW_CELLS ? row_by_logarithms(grid) : row_by_squaring(grid);

        /* Each row between 0 and the middle stands for its conjugate too. */
        double weight = row == 0 || 2 * row == piece->rows ? scale : 2 * scale;
        ee_complex start = row_turn(self, -(uint64_t)row * (uint64_t)piece->first_score);
        ee_complex value = ee_times(sum.sum, start), turn = row_turn(self, (uint64_t)row);
        rows.re[row] = weight * value.re;
        rows.im[row] = -weight * value.im;
        double kernel = (1 + decay) / hypot(1 - decay * turn.re, decay * turn.im);
        *error += weight * ROUNDING * sum.roundings * fmin(size, kernel);
    }
    return EE_OK;
}

static ee_complex_array take(double **memory, int64_t size)
{
    ee_complex_array array = {*memory, *memory + size};
    *memory += 2 * size;
    return array;
}

ee_status LANES_NAME(ee_piece_invert)(const ee_cell_table *table, const ee_piece *piece,
                                      double *mass, double *error, ee_watch *watch)
{
    int64_t size = piece->rows, nodes = piece->reach ? 2 * piece->reach + 1 : piece->columns;
    int64_t counts = ee_range_size(piece->band.low) + ee_range_size(piece->band.high);
    /* The padding keeps arrays of a power of two from sharing cache sets. */
    int64_t padded = (nodes + 15) / 8 * 8, basis = piece->reach ? padded * counts : padded;
    int64_t doubles = ARRAYS_PER_NODE * padded + 2 * basis + 4 * size + table->size;
    double *memory = calloc((size_t)doubles + 8, sizeof *memory);
    if (!memory)
        return EE_NO_MEMORY;
    /* A vector that straddles two cache lines costs double. */
    double *next = memory + (-(uintptr_t)memory % 64) / sizeof *memory;
    inversion self = {.grid = {.table = table, .piece = piece, .n = table->law.cells}};
    self.grid.nodes = nodes;
    self.basis = take(&next, basis);
    self.grid.still = take(&next, padded);
    self.grid.low = take(&next, padded);
    self.grid.high = take(&next, padded);
    self.grid.shift = take(&next, padded);
    for (int j = 0; j < 5; j++)
        self.grid.work[j] = take(&next, padded);
    ee_complex_array rows = take(&next, size);
    self.twiddles = take(&next, size);
    ee_fft_twiddles(size, self.twiddles);
    self.grid.column = next;
    self.grid.weights = next + padded;

    *error = EE_NEGLECTED_PARTS * exp(-piece->depth);
    ee_status status = sum_rows(&self, rows, error, watch);
    if (status == EE_OK) {
        ee_fft(size, rows, self.twiddles);
        double energy = 0;
        for (int64_t j = 0, k = 0; j < size; j++, k = ee_fft_next(k, size)) {
            mass[k] = rows.re[j];
            energy += rows.re[j] * rows.re[j];
        }
        *error += 8 * ROUNDING * sqrt(energy * fmin((double)size, 1 + 1 / fabs(piece->tilt.theta)));
    }
    free(memory);
    return status;
}
