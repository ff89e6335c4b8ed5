"""The law of S, the number of species seen."""

import functools
import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._fallback import FALLBACK_DIGITS
from .._support.args import MAX_DRAWS, show, whole
from .._support.pickling import pickled_in
from ..exact._float_ranges import covers_collisions
from . import moments
from .frozen import Distribution, summary_from_cumulants
from .quantities import probability


def distinct_cdf(s: ArrayLike, M: ArrayLike, N: ArrayLike, *, workers: int = 1) -> Any:
    """P(S <= s), for whole numbers that broadcast."""
    return probability("distinct", "cdf", (s, M, N), workers=workers)


def distinct_sf(s: ArrayLike, M: ArrayLike, N: ArrayLike, *, workers: int = 1) -> Any:
    """P(S > s), for whole numbers that broadcast."""
    return probability("distinct", "sf", (s, M, N), workers=workers)


def expected_distinct(M: int, N: int) -> float:
    if min(M, N) <= 1:
        return float(min(M, N))
    if N >> 64 > M:
        return float(M)  # fewer repeats than the last digit can show
    return -N * math.expm1(M * math.log1p(-1 / N))


@pickled_in("equiexact")
@dataclass(frozen=True)
class Distinct(Distribution):
    """The number of species seen."""

    M: int
    N: int

    def support(self) -> tuple[int, int]:
        return min(self.M, 1), min(self.M, self.N)

    def mean(self) -> float:
        return expected_distinct(self.M, self.N)

    def var(self) -> float:
        return float(moments.var(0, self.M, self.N))

    @functools.cached_property
    def _summary(self) -> tuple[float, ...]:
        from ..exact._cumulants import occupancy_cumulants

        unseen = occupancy_cumulants(0, self.M, self.N, FALLBACK_DIGITS)
        _, var, skewness, kurtosis = summary_from_cumulants(unseen)
        return self.mean(), var, -skewness, kurtosis

    def _at_whole(self, form: str, k: Any) -> Any:
        return probability("distinct", form, (k, self.M, self.N))


def distinct(M: int, N: int) -> Distinct:
    """The distribution of the number of species seen. `collisions` is that of M minus it.

    Parameters
    ----------
    M, N : int
        The number of draws (at most 2**53) and the number of equally likely species.

    Returns
    -------
    A frozen distribution with the methods listed under `occupancy`.

    Examples
    --------
    The chance of a shared birthday among 23 people, and of a collision among 10**12 hashes:

    >>> print(f"{ee.distinct(23, 365).cdf(22):.6f}")
    0.507297
    >>> print(f"{ee.distinct(10**12, 2**128).cdf(10**12 - 1):.6e}")
    1.469368e-15
    """
    M, N = whole("M", M), whole("N", N, 1)
    if M > MAX_DRAWS:
        instead = (
            "equiexact.collisions(M, N) gives the law of M minus the species seen"
            if covers_collisions(M, N)
            else "equiexact.exact.distinct(M, N) gives mean(dps=20) and var(dps=20) at any size"
        )
        raise ValueError(f"M must be at most 2**53, got {show(M)}; {instead}")
    return Distinct(M, N)
