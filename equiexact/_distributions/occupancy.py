"""The frozen law of K_i."""

import functools
from dataclasses import dataclass
from typing import Any

from .._fallback import FALLBACK_DIGITS
from .._support.args import MAX_DRAWS, show, whole
from .._support.pickling import pickled_in
from ..exact._support import support
from . import moments
from .distinct import expected_distinct
from .frozen import Distribution, summary_from_cumulants
from .quantities import probability


@pickled_in("equiexact")
@dataclass(frozen=True)
class Occupancy(Distribution):
    """The number of species drawn exactly i times."""

    i: int
    M: int
    N: int

    def support(self) -> tuple[int, int]:
        return support(self.i, self.M, self.N)

    def mean(self) -> float:
        return float(moments.mean(self.i, self.M, self.N))

    def var(self) -> float:
        return float(moments.var(self.i, self.M, self.N))

    @functools.cached_property
    def _summary(self) -> tuple[float, ...]:
        from ..exact._cumulants import occupancy_cumulants

        return summary_from_cumulants(occupancy_cumulants(self.i, self.M, self.N, FALLBACK_DIGITS))

    @property
    def _period(self) -> int:
        return 2 if self.i == 1 else 1  # singletons favour the parity of M

    def _location(self) -> tuple[float, float]:
        if self.i > 0:
            return super()._location()
        # The mean itself is too close to N for a double to tell them apart.
        return min(self.M, self.N) - expected_distinct(self.M, self.N), self.std()

    def _at_whole(self, form: str, k: Any) -> Any:
        return probability("occupancy", form, (k, self.i, self.M, self.N))


def occupancy(i: int, M: int, N: int) -> Occupancy:
    """The distribution of K_i, the number of species drawn exactly i times.

    Parameters
    ----------
    i, M, N : int
        The count, the number of draws (at most 2**53) and the number of equally likely species.

    Returns
    -------
    A frozen distribution with the methods of `scipy.stats`: pmf, logpmf, cdf, logcdf, sf, logsf,
    ppf, isf, median, interval, rvs, mean, var, std, stats, moment, expect, entropy and support.

    Examples
    --------
    >>> singletons = ee.occupancy(1, 1000, 1000)
    >>> singletons.interval(0.95)
    (338.0, 398.0)
    """
    i, M, N = whole("i", i), whole("M", M), whole("N", N, 1)
    if M > MAX_DRAWS:
        raise ValueError(
            f"M must be at most 2**53, got {show(M)}; equiexact.mean(i, M, N) and "
            "equiexact.var(i, M, N) take any M"
        )
    return Occupancy(i, M, N)
