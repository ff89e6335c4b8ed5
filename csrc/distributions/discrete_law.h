/* From the logarithms of a law's point and tail probabilities to the six forms users ask for. */
#ifndef EE_DISCRETE_LAW_H
#define EE_DISCRETE_LAW_H

#include <stdbool.h>

#include "distributions/distributions.h"
#include "distributions/log_terms.h"
#include "distributions/tail_sum.h"

/* log 0.9. The complement of a probability below this loses at most one digit. */
#define LOG_LARGE_TAIL (-0.10536051565782628)
/* e to this power rounds to 0. */
#define LOG_UNDERFLOW (-746.0)

/* P(X > x) if `upper`, else P(X <= x). */
typedef struct {
    log_value chance;
    bool upper;
} tail;

/* A law is this structure, or has it as its first member. */
typedef struct {
    /* What the caller asks for. Points are measured from `origin`, so that doubles hold their
     * neighbours. A law that has no points above 2^53 may set it to 0. */
    ee_isa isa;
    bool needs_logs; /* if not, a probability that underflows may be given as 0 */
    double i;
    wide M, N, origin;

    /* `point` is called for low <= x <= high, and `small_tail`, which gives a tail of at most 0.9,
     * for low <= x < high. */
    double low, high;
    log_pmf point;
    tail (*small_tail)(const void *law, double x);
    bool tails_are_cheap; /* whether a tail costs about one point, rather than some twenty */
} discrete_law;

static inline bool is_whole(double x, double low, double high)
{
    return x >= low && x <= high && x == floor(x);
}

/* Whether a number of draws lies from 0 to 2^53. */
static inline bool fits_a_double(wide M) { return M.hi >= 0 && M.hi <= EE_MAX_DRAWS && M.lo == 0; }

/* Fills in the second half of a law from the first; false if an argument is out of range. */
typedef bool (*law_setup)(discrete_law *law);

/* Evaluates all the points, with `law` as room to work in. `i` may be NULL for zeros. */
ee_status ee_law_points(discrete_law *law, law_setup setup, ee_isa isa, ee_form form,
                        const double *i, const ee_points *points);

/* The law's `small_tail`, for any x. */
tail ee_small_tail(const discrete_law *law, double x);

/* A `small_tail` as the sum of its points, which must be smooth when taken `stride` apart. `upper`
 * is a guess at which tail is the small one. */
tail ee_summed_tail(const discrete_law *law, double x, bool upper, int stride);

#endif
