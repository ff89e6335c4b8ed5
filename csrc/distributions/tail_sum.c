/* The sum of a tail, in panels.
 *
 * Terms that fall quickly are added one by one. Elsewhere their logarithm is interpolated over a
 * panel, at Leja points, until new points are predicted correctly. A short panel is then
 * summed term by term. For a long one, the trapezoid sums with step h are a series in h^2
 * (Euler-Maclaurin), and Neville's scheme carries them to h = 1.
 *
 * A panel goes at most half-way to the end, where the logarithm may be singular.
 */
#include "distributions/tail_sum.h"

#include <stdbool.h>

#define MIN_PANEL 32
#define LEVELS 9
#define SAMPLES (1 << LEVELS)
#define MAX_NODES 33
#define FEW_NODES 8
/* Empirical: in 70,000 tails, the error of a panel was at most nine times its misses. */
#define MISS_TO_ERROR 25
#define DEPTH 37.0 /* how far the logarithm falls before the rest is negligible */
#define NEGLIGIBLE 1e-15
#define TOLERANCE 2e-13
#define MAX_EVALUATIONS 20000
/* Beside a logarithm of this size, that of the number of terms is under 1e-12 of it. */
#define HUGE_LOG 1e15

/* Terms and sums are relative to the first term. */
typedef struct {
    log_pmf pmf;
    const void *law;
    double first, step;
    log_value first_term;
    double term_error; /* the largest so far */
    double sum, sum_error;
    double rest; /* a bound on the terms not yet added */
    int evaluations;
} series;

/* In Newton's form, on [0, 1]. */
typedef struct {
    int size;
    double nodes[MAX_NODES], coefficients[MAX_NODES];
    double error;
} interpolant;

static double log_term(series *terms, double index)
{
    if (index == 0)
        return 0;
    log_value term = terms->pmf(terms->law, terms->first + index * terms->step);
    terms->evaluations++;
    if (is_nothing(term))
        return -INFINITY;
    terms->term_error = fmax(terms->term_error, term.error);
    return log_gap(term, terms->first_term);
}

static bool is_finished(const series *terms) { return !(terms->rest > NEGLIGIBLE * terms->sum); }

/* The sum of a geometric series, which bounds log-concave terms that start and fall alike. */
static double geometric_rest(double log_first, double fall)
{
    return fall > 0 ? exp(log_first) / -expm1(-fall) : INFINITY;
}

static void add_terms(series *terms, double start, double width)
{
    double previous = -INFINITY;
    for (double index = start; index < start + width && !is_finished(terms); index++) {
        double current = log_term(terms, index);
        if (current == -INFINITY)
            continue;
        terms->sum += exp(current);
        terms->sum_error += ROUNDING * terms->sum;
        terms->rest = geometric_rest(current, previous - current);
        previous = current;
    }
}

/* How many terms it takes to become negligible, from parabolas through the points tried. */
static double panel_width(series *terms, double start, double log_start, double room)
{
    double depth = fmax(DEPTH + log_start, 4);
    double old_width = 1, old_rate = log_start - log_term(terms, start + 1);
    if (!(old_rate * MIN_PANEL < depth))
        return 0;
    for (double width = MIN_PANEL; width < room;) {
        double rate = (log_start - log_term(terms, start + width)) / width;
        if (!(rate * width < depth))
            return width > MIN_PANEL ? width : 0;
        double bend = fmax((rate - old_rate) / (width - old_width), 0), slope = rate - bend * width;
        double aim = depth + 3, next = 2 * aim / (slope + sqrt(slope * slope + 4 * bend * aim));
        old_width = width;
        old_rate = rate;
        width = ceil(fmax(fmin(next, 4096 * width), 1.05 * width));
    }
    return room;
}

/* Chebyshev points in Leja's order: each new one lies about where the error so far is largest. */
static double leja_point(int rank)
{
    double angle = rank ? TWO_PI / 2 : 0;
    if (rank > 1) {
        angle = TWO_PI / 4;
        for (int rest = rank - 1; rest > 1; rest /= 2)
            angle /= 2;
        int bit = 1;
        for (double turn = TWO_PI / 2; 2 * bit <= rank - 1; bit *= 2, turn /= 2)
            angle += (rank - 1) & bit ? turn : 0;
    }
    return 0.5 - 0.5 * cos(angle);
}

static bool interpolate(series *terms, double start, double width, double log_start,
                        double tolerance, interpolant *fit)
{
    *fit = (interpolant){.size = 1, .coefficients = {log_start}};
    double previous_miss = INFINITY, earlier_miss = INFINITY;
    for (int rank = 1; rank < MAX_NODES; rank++) {
        double offset = floor(width * leja_point(rank) + 0.5), node = offset / width;
        double predicted = 0, basis = 1;
        for (int j = 0; j < fit->size; j++) {
            predicted += fit->coefficients[j] * basis;
            basis *= node - fit->nodes[j];
        }
        if (basis == 0)
            continue; /* a short panel rounds two points to one */
        double miss = log_term(terms, start + offset) - predicted;
        fit->nodes[fit->size] = node;
        fit->coefficients[fit->size++] = miss / basis;
        /* Rounding may put a point where the basis, which peaks near 4^(2 - size), is small. */
        miss = fabs(miss) * fmax(1, ldexp(16, -2 * fit->size) / fabs(basis));
        /* Where the misses fall slowly, two in a row can be small by accident. */
        double misses = miss + previous_miss + (fit->size > FEW_NODES ? earlier_miss : 0);
        fit->error = MISS_TO_ERROR * misses;
        /* The noise in the terms, which no degree removes, is far below its bound. */
        if (misses <= tolerance + terms->term_error / 4)
            return true;
        earlier_miss = previous_miss;
        previous_miss = miss;
    }
    return false;
}

/* The terms at steps + 1 equally spaced points. */
static void sample(const interpolant *fit, int steps, double *values)
{
    double spacing = 1.0 / steps;
    for (int at = 0; at <= steps; at++)
        values[at] = fit->coefficients[fit->size - 1];
    for (int j = fit->size - 2; j >= 0; j--) {
        double node = fit->nodes[j], coefficient = fit->coefficients[j];
        for (int at = 0; at <= steps; at++)
            values[at] = values[at] * (at * spacing - node) + coefficient;
    }
    for (int at = 0; at <= steps; at++)
        values[at] = exp(values[at]);
}

/* The sum of a panel of more than SAMPLES terms, without the term at its end. */
static double extrapolated_sum(const double *values, double width, double *error)
{
    double sums[LEVELS + 1], squares[LEVELS + 1];
    double ordinates = 0.5 * (values[0] + values[SAMPLES]);
    for (int level = 0; level <= LEVELS; level++) {
        int stride = SAMPLES >> level;
        for (int at = stride; at < SAMPLES; at += 2 * stride)
            ordinates += values[at];
        double step = width / SAMPLES * stride;
        sums[level] = ordinates * step;
        squares[level] = step * step;
    }
    double coarser = sums[0];
    for (int order = 1; order <= LEVELS; order++) {
        coarser = sums[LEVELS - 1];
        for (int level = LEVELS; level >= order; level--) {
            double share = (squares[level] - 1) / (squares[level - order] - squares[level]);
            sums[level] += (sums[level] - sums[level - 1]) * share;
        }
    }
    /* The finest step gained a factor of hundreds, so a hundredth of its change is a safe bound. */
    *error = 0.01 * fabs(sums[LEVELS] - coarser);
    return sums[LEVELS] + 0.5 * (values[0] - values[SAMPLES]);
}

static bool add_panel(series *terms, double start, double log_start, double width)
{
    /* A panel that adds little to the sum may be rougher. */
    double tolerance = fmin(TOLERANCE * (1 + terms->sum / (width * exp(log_start))), 1e-4);
    interpolant fit;
    if (!interpolate(terms, start, width, log_start, tolerance, &fit))
        return false;

    double values[SAMPLES + 1], sum = 0, error = 0;
    int steps = (int)fmin(width, SAMPLES);
    sample(&fit, steps, values);
    if (width > SAMPLES)
        sum = extrapolated_sum(values, width, &error);
    else
        for (int at = steps; at-- > 0;)
            sum += values[at];
    if (!(error <= tolerance * sum))
        return false;

    double fall = -fit.coefficients[1];
    terms->sum += sum;
    terms->sum_error += error + sum * (fit.error + 200 * ROUNDING);
    terms->rest = geometric_rest(log_start - fall, fall / width);
    return true;
}

/* Adds some terms from `start` on, and returns how many. */
static double advance(series *terms, double start, double left)
{
    double room = floor(left / 2);
    if (room >= MIN_PANEL) {
        double log_start = log_term(terms, start);
        double width = panel_width(terms, start, log_start, room);
        for (; width >= MIN_PANEL; width = floor(width / 2))
            if (add_panel(terms, start, log_start, width))
                return width;
    }
    double width = fmin(MIN_PANEL, left);
    add_terms(terms, start, width);
    return width;
}

log_value ee_tail_sum(log_pmf pmf, const void *law, double first, double step, double count)
{
    log_value result = LOG_ZERO;
    for (; count > 0 && is_nothing(result = pmf(law, first)); count--)
        first += step;
    if (count <= 1)
        return result;
    if (result.log.hi < -HUGE_LOG) {
        result.error += log(count);
        return result;
    }

    series terms = {.pmf = pmf, .law = law, .first = first, .step = step, .first_term = result,
                    .term_error = result.error, .rest = INFINITY};
    for (double start = 0; start < count && !is_finished(&terms);) {
        if (terms.evaluations > MAX_EVALUATIONS) {
            terms.sum_error = INFINITY;
            break;
        }
        start += advance(&terms, start, count - start);
    }
    result.error = terms.term_error;
    multiply_by(&result, terms.sum, terms.sum_error / terms.sum + 2 * NEGLIGIBLE);
    return result;
}

log_value ee_log_sum(log_value a, log_value b)
{
    if (is_nothing(a) || is_nothing(b))
        return is_nothing(a) ? b : a;
    if (log_gap(b, a) > 0)
        return ee_log_sum(b, a);
    double ratio = exp(log_gap(b, a));
    a.error = (a.error + ratio * b.error) / (1 + ratio);
    add_log(&a, widen(log1p(ratio)));
    return a;
}
