"""Which cells are out of line with their stated chances."""

import math
from typing import NamedTuple

import numpy as np
from mpmath import MPContext
from numpy.typing import NDArray

from ..._samples.counts import Integers

# From here on a count's normal law gives its tails to three digits, out to five deviations.
_NORMAL_VARIANCE = 1e9


class Cells(NamedTuple):
    """A residual is a count's distance from the expected one, in standard deviations."""

    expected: NDArray[np.float64]
    residuals: NDArray[np.float64]
    stand_out: NDArray[np.bool_]


def judge_cells(counts: Integers, chances: NDArray[np.float64], alpha: float) -> Cells:
    """A cell stands out if a binomial tail from its count is at most alpha / (2 cells).

    By Bonferroni's inequality, the stated chances make any do so in at most `alpha` of samples.
    """
    M = int(counts.sum())
    expected = M * chances
    with np.errstate(divide="ignore", invalid="ignore"):
        residuals = (counts - expected) / np.sqrt(expected * (1 - chances))
    residuals[counts == expected] = 0
    stand_out = np.isinf(residuals)
    level, context = alpha / (2 * np.count_nonzero(chances)), MPContext()
    context.dps = 30
    for cell in np.flatnonzero((np.abs(residuals) > 1) & ~stand_out).tolist():
        stand_out[cell] = _outer_tail(int(counts[cell]), M, float(chances[cell]), context) <= level
    return Cells(expected, residuals, stand_out)


def _outer_tail(count: int, M: int, chance: float, context: MPContext) -> float:
    """The binomial chance of this count or one further from the mean, on its side."""
    variance = M * chance * (1 - chance)
    if variance > _NORMAL_VARIANCE:
        return math.erfc(abs(count - M * chance) / math.sqrt(2 * variance)) / 2
    p = context.mpf(chance)
    first = float(context.binomial(M, count) * p**count * (1 - p) ** (M - count))
    odds = chance / (1 - chance)
    if count < M * chance:
        count, odds = M - count, 1 / odds
    further = np.arange(count, min(M, count + 50 + int(10 * math.sqrt(variance))))
    return first * (1 + float(np.cumprod((M - further) / (further + 1) * odds).sum()))
