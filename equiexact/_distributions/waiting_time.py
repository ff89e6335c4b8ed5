"""The law of the number of draws until S species are seen."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._fallback import FALLBACK_DIGITS
from .._support.args import show, whole
from .._support.pickling import pickled_in
from .frozen import Distribution, checked_draws, shape_from_cumulants
from .quantities import probability

# The wait is at most k when k draws show more than S - 1 species.
_OF_DISTINCT = {"cdf": "sf", "sf": "cdf", "logcdf": "logsf", "logsf": "logcdf"}


@pickled_in("equiexact")
@dataclass(frozen=True)
class WaitingTime(Distribution):
    """The number of draws until S species are seen."""

    S: int
    N: int

    @functools.cached_property
    def _summary(self) -> tuple[float, ...]:
        from ..exact._cumulants import waiting_cumulants

        cumulants = waiting_cumulants(self.S, self.N, FALLBACK_DIGITS)
        return float(cumulants[0]), float(cumulants[1]), *shape_from_cumulants(cumulants)

    def support(self) -> tuple[int, Any]:
        return self.S, (math.inf if self.S > 1 else self.S)

    def mean(self) -> float:
        return self._summary[0]

    def var(self) -> float:
        return self._summary[1]

    def _shape(self) -> tuple[float, float]:
        return self._summary[2], self._summary[3]

    def _at_whole(self, form: str, k: Any) -> Any:
        if self.S <= 1:
            # One species, drawn S times, also has a count that is certainly S.
            return probability("distinct", form, (k, self.S, 1))
        draws = max(k, 1) if type(k) is int else np.where(k < 1, 1, k)
        seen = self.S - 1
        if form in _OF_DISTINCT:
            return probability("distinct", _OF_DISTINCT[form], (seen, draws, self.N))
        one_short = probability("distinct", form, (seen, draws - 1, self.N))
        new_species = (self.N - seen) / self.N
        if form == "pmf":
            return one_short * new_species
        return one_short + (
            math.log(new_species) if new_species < 0.5 else math.log1p(-seen / self.N)
        )


def waiting_time(S: int, N: int) -> WaitingTime:
    """The distribution of the number of draws until S species are seen: the coupon collector.

    Parameters
    ----------
    S, N : int
        The number of species wanted (at most N and 2**53), and the number that are equally likely.

    Returns
    -------
    A frozen distribution with the methods listed under `occupancy`.

    Examples
    --------
    >>> rolls = ee.waiting_time(6, 6)
    >>> rolls.mean(), rolls.ppf(0.99)
    (14.7, 36.0)
    """
    S, N = checked_draws("S", S, "waiting_time"), whole("N", N, 1)
    if S > N:
        raise ValueError(f"S must be at most N={show(N)}, got {show(S)}")
    return WaitingTime(S, N)
