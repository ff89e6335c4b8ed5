"""The rank-ordered frequencies that the means of the K_i imply."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.args import real, show, whole, whole_array
from .._support.limits import DEFAULT_MAX_SECONDS, WorkLimitError, check_work
from .moments import mean

_MAX_DEFAULT_RANKS = 10**8
# Chosen so that the default time limit also keeps the memory to a few gigabytes.
_SECONDS_PER_COUNT = 1e-6


def rank_frequencies(
    M: int, N: float, ranks: Any = None, *, max_seconds: float = DEFAULT_MAX_SECONDS
) -> NDArray[np.float64]:
    """The expected counts of N equally likely species after M draws, commonest first.

    The curve is a staircase whose step at height i is as long as the mean of K_i. Each rank gets
    the staircase's average over its unit of length, so the values add up to M.

    Parameters
    ----------
    M : int
        The number of draws.
    N : float
        The number of species, at least 1.
    ranks : array_like of whole numbers, optional
        From 1 upwards; by default all N of them.
    max_seconds : float
        Refuse work that is predicted to take longer, as it does from M/N near 1e13.

    Examples
    --------
    >>> ee.rank_frequencies(10, 5).round(2)
    array([3.8 , 2.61, 2.  , 1.12, 0.46])
    """
    M, species = whole("M", M), real("N", N, 1)
    if ranks is None:
        if species > _MAX_DEFAULT_RANKS:
            raise WorkLimitError(
                f"N={show(N)} is over the {_MAX_DEFAULT_RANKS:,} ranks given by default; "
                "name the ones you want with ranks="
            )
        ranks = np.arange(1, math.ceil(species) + 1)
    ranks = whole_array("ranks", ranks, 1).astype(np.float64)

    # Outside this window lies under 1e-17 of a species, by Bernstein's inequality.
    rate, rarity = float(M / species), math.log(species) + 40
    distance = math.sqrt(2 * rate * rarity) + rarity
    first, last = max(0, math.floor(rate - distance)), min(M, math.ceil(rate + distance))
    check_work(
        f"rank_frequencies at M/N={rate:.3g}", _SECONDS_PER_COUNT * (last - first), max_seconds
    )

    # at_least[j] species have a count of last - j or more; all N have `first` or more.
    at_least = np.cumsum(mean(np.arange(last, first, -1), M, species))
    partial = np.append(0, np.cumsum(at_least % 1))
    begin, end = np.searchsorted(at_least, ranks - 1), np.searchsorted(at_least, ranks)
    above = len(at_least) - end + partial[end] - partial[begin]
    frequencies: NDArray[np.float64] = above + first * np.clip(float(species) - (ranks - 1), 0, 1)
    return frequencies
