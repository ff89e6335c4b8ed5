/* The cut i* that minimises the spread of the estimates, in two passes over a sample's rows.
 *
 * The backward pass stores the mean and squared deviations of each suffix of upper roots, and the
 * forward pass joins them to those of each prefix of lower roots. Running means (Welford) and
 * their pairwise merge (Chan, Golub and LeVeque) add only positive terms; sums of squares would
 * cancel when the estimates agree. A missing root poisons exactly the cuts that would need it.
 */
#include "estimation/branch_choice.h"

#include <math.h>

#include "base/fpenv.h"

typedef struct {
    double count, mean, squares;
} spread;

static spread merge(spread a, spread b)
{
    if (a.count == 0 || b.count == 0)
        return a.count == 0 ? b : a;
    double count = a.count + b.count, shift = b.mean - a.mean, share = b.count / count;
    return (spread){count, a.mean + shift * share,
                    a.squares + b.squares + shift * shift * a.count * share};
}

static spread single(double root) { return (spread){1, root, isnan(root) ? NAN : 0}; }

static int has_root(double lower, double upper) { return !isnan(lower) || !isnan(upper); }

static size_t best_cut(size_t n, const double *lower, const double *upper, double *scratch,
                       spread *best)
{
    spread suffix = {0, NAN, 0}, prefix = suffix;
    for (size_t row = n; row-- > 0;) {
        if (has_root(lower[row], upper[row]))
            suffix = merge(single(upper[row]), suffix);
        scratch[2 * row] = suffix.mean;
        scratch[2 * row + 1] = suffix.squares;
    }

    size_t cut = 0;
    *best = suffix;
    for (size_t row = 0; row < n; row++) {
        if (!has_root(lower[row], upper[row]))
            continue;
        prefix = merge(prefix, single(lower[row]));
        if (--suffix.count > 0) {
            suffix.mean = scratch[2 * row + 2];
            suffix.squares = scratch[2 * row + 3];
        }
        spread joined = suffix.count > 0 ? merge(prefix, suffix) : prefix;
        if (joined.squares < best->squares || isnan(best->squares)) {
            *best = joined;
            cut = row + 1;
        }
    }
    return cut;
}

void ee_choose_cuts(size_t samples, const int64_t *offsets, const double *lower,
                    const double *upper, int64_t *cut, double *mean, double *deviation,
                    double *scratch)
{
    ee_fp_state flags = ee_fp_enter();
    for (size_t sample = 0; sample < samples; sample++) {
        int64_t first = offsets[sample];
        size_t rows = (size_t)(offsets[sample + 1] - first);
        spread best;
        cut[sample] = first + (int64_t)best_cut(rows, lower + first, upper + first, scratch, &best);
        mean[sample] = best.mean;
        deviation[sample] = best.count > 0 ? sqrt(best.squares / best.count) : NAN;
    }
    ee_fp_leave(flags);
}
