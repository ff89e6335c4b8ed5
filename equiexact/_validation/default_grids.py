"""Default grids: the edges, and the sizes at which common approximations break."""

from fractions import Fraction
from typing import Any

from .. import exact
from .._tables import chi2
from .._tables.laws import Law
from .quantities import Quantity

Rows = list[tuple[Any, ...]]

# Every argument below is exact both as an int64 and as a double.
_EDGES = [(0, 3), (1, 1), (1, 4), (2, 2), (5, 1), (5, 4), (7, 2)]
_BALANCED = [(20, 20), (100, 100), (500, 100), (100, 1000), (10**4, 1000), (10**9, 10**7)]
_SPARSE = [(23, 365), (100, 10**15), (10**6, 10**12)]
_DENSE = [(200, 5), (10**6, 10)]
_LAW_SIZES = [(20, 20), (100, 100), (500, 100), (23, 365), (30, 10**12), (200, 5)]

# The largest and the smallest count cost more in exact arithmetic.
_EXTREME_SIZES = [(20, 20), (60, 60), (120, 20), (23, 365), (30, 10**12), (100, 5)]
# Hashes and IDs, as (M, N): where 1 - exp(-M**2 / 2N) rounds to 0, and where M - S cancels.
_HASH_SIZES = [(1000, 2**62), (2**16, 2**32), (10**6, 10**12), (2**32, 2**62)]
_WAITS = [(0, 3, 1), (1, 1, 1), (1, 4, 1), (2, 2, 1), (3, 6, 1), (6, 6, 1), (6, 6, 2), (4, 4, 5)]
_LONG_WAITS = [(23, 365, 1), (30, 10**12, 1), (20, 20, 1)]
# Few draws for each species, as in tests of generators, and then more, as with dice.
_CHI2_SIZES = [(10, 2), (100, 2), (12, 6), (30, 6), (50, 10), (20, 20), (40, 40), (23, 365)]
_CHI2_LEVELS = ("0.5", "0.05", "0.01", "1e-4", "1e-8")


def default_grid(quantity: Quantity) -> Rows:
    """A row without its k stands for every k."""
    if quantity.name == "roots":
        return _roots_grid()
    if quantity.name == "pvalue":
        return _chi2_grid(quantity.law)
    if quantity.law == "occupancy":
        return _occupancy_grid(quantity)
    if quantity.law == "waiting_time":
        return [*_WAITS, *_LONG_WAITS]
    if quantity.law in ("max_count", "min_count"):
        return [*_EDGES, *_EXTREME_SIZES]
    if not quantity.has_k:
        return [*_EDGES, *_BALANCED, *_SPARSE, *_DENSE, *_HASH_SIZES]
    few = [(k, M, N) for M, N in _HASH_SIZES for k in (0, 1, 2, 10)]
    if quantity.law == "distinct":
        few = [(M - k, M, N) for k, M, N in few]
    return [*_EDGES, *_LAW_SIZES, (1000, 1000), *few]


def _chi2_grid(name: str) -> Rows:
    """The values of the statistic at which the chi2 law gives about each level."""
    rows: Rows = []
    for M, n in _CHI2_SIZES:
        law = Law(name, (M, n if name == "chi2" else min(n, M * 3 // 4)))
        pairs = {chi2.guess_upper(law, Fraction(level)) for level in _CHI2_LEVELS}
        rows += [(float(chi2.statistic(law, T)), *law.parameters) for T in sorted(pairs)]
    return rows


def _occupancy_grid(quantity: Quantity) -> Rows:
    if quantity.has_k:
        laws = [(i, M, N) for M, N in _EDGES + _LAW_SIZES for i in sorted({0, 1, 2, M // N})]
        return [*laws, (1, 1000, 1000)]
    rows: Rows = []
    for M, N in _EDGES + _BALANCED + _SPARSE + _DENSE:
        typical = M // N
        counts = {0, 1, 2, 5, typical, typical + 3 * round(typical**0.5)}
        for i in sorted(counts | {M} if M <= 100 else counts):
            others = [(0,), (i + 1,)] if quantity.name == "cov" else [()]
            rows += [(i, *j, M, N) for j in others]
    return rows


def _roots_grid() -> Rows:
    rows: Rows = []
    for M in (10, 100, 1000, 10**6):
        rows += [(k, i, M) for i in (0, 1) for k in (1, M // 3, M - 1, M)]
        rows += [(0.5, M, M)]
        for i in (2, 5, 20) if M > 20 else (2, 5):
            height = float(exact.mean(i, M, Fraction(M - 1, i - 1), dps=20))
            rows += [(height * share, i, M) for share in (1e-6, 0.1, 0.5, 0.99, 1 - 1e-8, 1.01)]
    return rows
