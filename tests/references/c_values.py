"""Writes tests/c/reference_values.h from mpmath and the exact back end, which never call C.

Run `python -m tests.references.c_values` after a change to the cases.
"""

import itertools
import math
from collections import Counter, defaultdict
from fractions import Fraction
from pathlib import Path

import mpmath

import equiexact as ee
from equiexact.exact._mle import mle
from tests.references.null_references import enumerated_pvalue, pvalue_from
from tests.references.occasion_references import samples_with_sizes

HEADER = Path(__file__).parents[1] / "c" / "reference_values.h"
FALLING_FROM = 10**15

# One argument for each entry of the table of logarithms, and both ends of the range.
LOG_ARGUMENTS = [(j + 0.4) / 64 for j in range(48, 96)] + [1.499, 1 + 2**-52, 1e-280, 3.7, 1e280]
WIDE = {
    "LOGS": (mpmath.log, LOG_ARGUMENTS),
    "LOG1PS": (mpmath.log1p, [-0.999, -0.01, -0.0078, 1e-100, 1e-9, 0.0078, 0.008, 1e9]),
    "EXPS": (mpmath.exp, [-599.5, -1, 1e-20, 0.3, 42, 600]),
    "EXP_TAILS": (lambda x: mpmath.expm1(x) - x, [1e-20, 1e-3, 0.125, 0.126, 1]),
    "LOG_FACTORIALS": (lambda n: mpmath.loggamma(n + 1), [0, 1, 2, 23, 24, 63, 64, 1e6, 2**53]),
    "LOG_FALLINGS": (
        lambda length: mpmath.log(mpmath.ff(FALLING_FROM, length)),
        [1, 1000, 10**12, FALLING_FROM - 3, FALLING_FROM],
    ),
}

# (i, j, M, N). There are 13, a prime, so that each meets every lane.
MOMENTS = [
    (20, 19, 1000, 60),
    (110, 90, 5000, 50),  # the quick form of the covariance cancels
    (0, 1, 100, 100),
    (0, 2, 10, 10**6),  # sparse variances
    (1, 2, 10**6, 10**12),
    (2, 3, 10**9, 2**128),
    (3, 2, 5, 4),  # the two counts take every draw
    (4, 3, 5, 4),  # and more
    (3, 1, 7, 2),
    (2, 1, 6, 1.5),
    (2**33 + 10**5, 2**33 - 10**4, 2**53, 2**20),
    (300, 0, 1000, 30),
    (6, 2, 5, 3),
]
ROOTS = [(2, 20, 1000), (1e-9, 2, 10**12), (0.1, 990, 1000), (7, 0, 30), (7, 1, 30), (0.5, 9, 9)]
ROOTS += [(1e-200, 3, 50)]
OCCUPANCIES = [
    (37, 0, 100, 100),
    (20, 0, 200, 200),
    (37, 1, 100, 100),
    (98, 1, 100, 10**6),
    (2**40 - 97, 0, 100, 2**40),
    (18, 2, 100, 100),
    (45, 2, 100, 100),
    (2, 20, 200, 10),
    (1, 1, 150, 3),
    (2, 1, 22, 200),
]
MAX_COUNTS = [(4, 100, 100), (9, 100, 100), (25, 100, 6), (45, 100, 6), (55, 100, 2), (2, 88, 365)]
MIN_COUNTS = [(10, 100, 6), (0, 200, 50), (1, 200, 40)]
COLLISIONS = [(0, 23, 365), (37, 100, 100)]
DISTINCTS = [(63, 100, 100), (30, 100, 100), (5, 100, 6), (22, 23, 365)]
MLES = [(142, 76), (1000, 400), (50, 1), (10**6, 10**6 - 3), (10**12, 10**9)]

# (spectrum, N or None, alternative)
CHI2_SAMPLES = [
    ({530: 1, 470: 1}, 2, "greater"),
    ({130: 1, 90: 1, 80: 1}, 3, "greater"),
    ({25: 1, 19: 1, 14: 2, 10: 1, 8: 1}, 6, "greater"),
    ({30: 1, 21: 1, 15: 1, 14: 1}, None, "two-sided"),
    ({9: 1, 8: 2, 5: 3, 4: 1, 3: 1, 2: 1, 1: 1}, 10, "greater"),
    ({6: 3, 5: 4, 4: 3}, 10, "less"),
    ({1: 43, 2: 16, 3: 8, 4: 6, 6: 2, 7: 1}, None, "greater"),
    ({1: 35, 2: 19, 3: 5, 4: 3}, 100, "two-sided"),
    ({1: 40, 2: 15, 30: 1}, 100, "greater"),
    ({1: 90, 2: 5}, 100, "less"),
    ({1: 150, 2: 2, 3: 1}, 10**6, "greater"),
    ({1: 10, 2: 10, 3: 10, 4: 8, 5: 6, 6: 4, 9: 2}, 50, "greater"),
    ({2: 30, 4: 40, 6: 10, 20: 1}, 90, "greater"),
    ({3: 20, 4: 40, 5: 20}, 80, "less"),
]
OCCASIONS = 18
ON_OCCASIONS = [CHI2_SAMPLES[4], CHI2_SAMPLES[6]]
# (counts, weights)
STATED = [((9, 3, 5, 3), (9, 3, 3, 1)), ((3, 0, 1, 2, 0, 1, 0), (1, 2, 3, 4, 5, 6, 7))]
SMALL_SAMPLES = [
    ({8: 1, 5: 1, 3: 2, 2: 2, 1: 1}, 8, "greater"),
    ({1: 12, 2: 4, 3: 1, 5: 1}, None, "greater"),
    ({1: 30, 2: 9, 3: 4, 4: 2, 7: 1}, None, "greater"),
]


def literal(value):
    if isinstance(value, str):
        return value
    value = float(value)
    return {"nan": "NAN", "inf": "INFINITY"}.get(repr(value), repr(value).removesuffix(".0"))


def braced(values):
    return f"{{{', '.join(map(literal, values))}}}"


def table(kind, name, rows):
    lines = "".join(f"    {braced(row)},\n" for row in rows)
    return f"static const {kind} {name}[] = {{\n{lines}}};\n"


def wide_row(function, x):
    with mpmath.workdps(100):
        value = function(mpmath.mpf(x))
        return x, value, value - float(value)


def moment_row(i, j, M, N):
    mean, var = ee.exact.mean(i, M, N, dps=25), ee.exact.var(i, M, N, dps=25)
    return i, j, M, N, mean, var, ee.exact.cov(i, j, M, N, dps=25)


def root_row(k, i, M):
    return k, i, M, *ee.exact.roots(k, i, M, dps=25), ee.peak(i, M, method="exact")[1]


def occupancy_row(*point):
    return *point, ee.exact.pmf(*point), ee.exact.cdf(*point), ee.exact.sf(*point)


def law_rows(law, points):
    return [(x, M, N, law(M, N).cdf(x), law(M, N).sf(x)) for x, M, N in points]


def pvalue_rows(statistic, samples, **design):
    for spectrum, N, alternative in samples:
        if statistic == "chi2":
            pvalue = ee.exact.pvalue(ee.Spectrum(spectrum), N, alternative=alternative, **design)
        else:
            pvalue = enumerated_pvalue(Counter(spectrum).elements(), N, statistic, alternative)
        side = f"EE_{alternative.upper().replace('-', '_')}"
        yield pvalue, N or 0, side, braced(map(braced, spectrum.items()))


def stated_row(counts, weights):
    """The upper tail of each statistic, by listing every sample."""
    M, laws = sum(counts), [defaultdict(int) for _ in range(3)]

    def chance(x):
        return (
            math.factorial(M) * math.prod(map(pow, weights, x)) // math.prod(map(math.factorial, x))
        )

    def orders(x):
        ratios = list(map(Fraction, x, weights))
        return (
            sum(r * n for r, n in zip(ratios, x, strict=True)),
            math.prod(map(pow, ratios, x)),
            -chance(x),
        )

    for draws in itertools.combinations_with_replacement(range(len(counts)), M):
        x = [draws.count(cell) for cell in range(len(counts))]
        for law, order in zip(laws, orders(x), strict=True):
            law[order] += chance(x)
    pvalues = map(pvalue_from, laws, orders(counts), ["greater"] * 3)
    return len(counts), braced(counts), braced(weights), braced(pvalues)


def share_with_sizes():
    """Of the samples of 2, 3 and 4 of 6 species, those with as many pairs as 3, 3, 2, 1 or more."""
    ways = samples_with_sizes(6, (2, 3, 4))
    extreme = sum(n for x, n in ways.items() if sum(math.comb(count, 2) for count in x) >= 7)
    return extreme / ways.total()


def main():
    parts = [
        "/* Written by tests/references/c_values.py. Edit the cases there. */\n"
        f'#include "cases.h"\n\n#define FALLING_FROM {FALLING_FROM:.0e}\n'
        f"#define OCCASIONS {OCCASIONS}\n#define PVALUE_WITH_SIZES {share_with_sizes()}\n",
        *(table("wide_case", name, [wide_row(f, x) for x in xs]) for name, (f, xs) in WIDE.items()),
        table("moment_case", "MOMENTS", [moment_row(*case) for case in MOMENTS]),
        table("root_case", "ROOTS", [root_row(*case) for case in ROOTS]),
        table("occupancy_case", "OCCUPANCIES", [occupancy_row(*case) for case in OCCUPANCIES]),
        table("law_point", "MAX_COUNTS", law_rows(ee.exact.max_count, MAX_COUNTS)),
        table("law_point", "DISTINCTS", law_rows(ee.exact.distinct, DISTINCTS)),
        table("law_point", "MIN_COUNTS", law_rows(ee.exact.min_count, MIN_COUNTS)),
        table("law_point", "COLLISIONS", law_rows(ee.exact.collisions, COLLISIONS)),
        table("stated_case", "STATED", [stated_row(*case) for case in STATED]),
        table(
            "pvalue_case", "ON_OCCASIONS", pvalue_rows("chi2", ON_OCCASIONS, occasions=OCCASIONS)
        ),
        table("mle_case", "MLES", [(M, S, mle(M, S)) for M, S in MLES]),
        table("pvalue_case", "CHI2_PVALUES", pvalue_rows("chi2", CHI2_SAMPLES)),
        table("pvalue_case", "G_PVALUES", pvalue_rows("g", SMALL_SAMPLES)),
        table("pvalue_case", "PROBABILITY_PVALUES", pvalue_rows("probability", SMALL_SAMPLES)),
    ]
    HEADER.write_text("\n".join(parts))


if __name__ == "__main__":
    main()
