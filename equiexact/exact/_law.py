"""The methods of an exact law, and the laws that follow from that of K_i."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .._support.args import whole
from .._support.limits import DEFAULT_MAX_SECONDS
from .._support.pickling import pickled_in
from . import _moments, _occupancy
from ._cumulants import collision_mean, occupancy_cumulants
from ._integers import printable
from ._precision import bits_for, export, precision, to_mpf


def as_asked(value: Any, dps: int | None, factor: Fraction = Fraction(1)) -> Any:
    """value * factor, in the type that `dps` asks for."""
    if dps is None:
        return printable(value * factor)
    with precision(bits_for(dps) + 10) as context:
        number = to_mpf(context, value) if isinstance(value, Fraction) else context.convert(value)
        return export(number * to_mpf(context, factor), bits_for(dps))


def checked_point(k: int) -> int:
    return whole("k", k, -math.inf)


class ExactLaw(ABC):
    """A distribution whose methods give a Fraction, or an ``mpmath.mpf`` with ``dps=``."""

    @abstractmethod
    def pmf(self, k: int, *, dps: int | None = None) -> Any:
        """P(X = k)."""

    @abstractmethod
    def cdf(self, k: int, *, dps: int | None = None) -> Any:
        """P(X <= k)."""

    @abstractmethod
    def sf(self, k: int, *, dps: int | None = None) -> Any:
        """P(X > k)."""

    @abstractmethod
    def mean(self, *, dps: int | None = None) -> Any:
        """The expected value."""

    @abstractmethod
    def var(self, *, dps: int | None = None) -> Any:
        """The variance."""


@pickled_in("equiexact.exact")
@dataclass(frozen=True)
class ExactOccupancy(ExactLaw):
    i: int
    M: int
    N: int
    max_seconds: float

    def pmf(self, k: int, *, dps: int | None = None) -> Any:
        return _occupancy.pmf(k, self.i, self.M, self.N, dps=dps, max_seconds=self.max_seconds)

    def cdf(self, k: int, *, dps: int | None = None) -> Any:
        return _occupancy.cdf(k, self.i, self.M, self.N, dps=dps, max_seconds=self.max_seconds)

    def sf(self, k: int, *, dps: int | None = None) -> Any:
        return _occupancy.sf(k, self.i, self.M, self.N, dps=dps, max_seconds=self.max_seconds)

    def mean(self, *, dps: int | None = None) -> Any:
        return _moments.mean(self.i, self.M, self.N, dps=dps, max_seconds=self.max_seconds)

    def var(self, *, dps: int | None = None) -> Any:
        return _moments.var(self.i, self.M, self.N, dps=dps, max_seconds=self.max_seconds)


@dataclass(frozen=True)
class _FromUnseen(ExactLaw):
    """A law that is that of K_0, shifted or mirrored."""

    M: int
    N: int
    max_seconds: float

    @property
    def _unseen(self) -> ExactOccupancy:
        return ExactOccupancy(0, self.M, self.N, self.max_seconds)

    def var(self, *, dps: int | None = None) -> Any:
        return self._unseen.var(dps=dps)


@pickled_in("equiexact.exact")
class ExactDistinct(_FromUnseen):
    def pmf(self, k: int, *, dps: int | None = None) -> Any:
        return self._unseen.pmf(self.N - checked_point(k), dps=dps)

    def cdf(self, k: int, *, dps: int | None = None) -> Any:
        return self._unseen.sf(self.N - checked_point(k) - 1, dps=dps)

    def sf(self, k: int, *, dps: int | None = None) -> Any:
        return self._unseen.cdf(self.N - checked_point(k) - 1, dps=dps)

    def mean(self, *, dps: int | None = None) -> Any:
        if dps is None:
            return as_asked(self.N - self._unseen.mean(), None)
        # The difference is 0 or at least 1, so it loses no more digits than N has.
        digits = whole("dps", dps, 1) + self.N.bit_length() // 3 + 3
        unseen = occupancy_cumulants(0, self.M, self.N, digits)[0]
        with precision(bits_for(digits)) as context:
            return export(self.N - context.convert(unseen), bits_for(dps))


@pickled_in("equiexact.exact")
class ExactCollisions(_FromUnseen):
    def pmf(self, k: int, *, dps: int | None = None) -> Any:
        return self._unseen.pmf(checked_point(k) + self.N - self.M, dps=dps)

    def cdf(self, k: int, *, dps: int | None = None) -> Any:
        return self._unseen.cdf(checked_point(k) + self.N - self.M, dps=dps)

    def sf(self, k: int, *, dps: int | None = None) -> Any:
        return self._unseen.sf(checked_point(k) + self.N - self.M, dps=dps)

    def mean(self, *, dps: int | None = None) -> Any:
        if dps is None:
            return as_asked(self._unseen.mean() + self.M - self.N, None)
        return collision_mean(self.M, self.N, dps)


def occupancy(i: int, M: int, N: int, *, max_seconds: float = DEFAULT_MAX_SECONDS) -> ExactLaw:
    """The exact law of K_i, the number of species drawn exactly i times.

    The result has ``pmf(k)``, ``cdf(k)``, ``sf(k)``, ``mean()`` and ``var()``. Each gives a
    Fraction, or an ``mpmath.mpf`` with ``dps=``, and refuses work predicted to take over
    `max_seconds`.

    Examples
    --------
    >>> ee.exact.occupancy(1, 5, 4).pmf(1)
    Fraction(105, 256)
    """
    return ExactOccupancy(whole("i", i), whole("M", M), whole("N", N, 1), max_seconds)


def distinct(M: int, N: int, *, max_seconds: float = DEFAULT_MAX_SECONDS) -> ExactLaw:
    """The exact law of the number of species seen, with the methods of `occupancy`.

    Examples
    --------
    >>> ee.exact.distinct(6, 6).pmf(6)
    Fraction(5, 324)
    """
    return ExactDistinct(whole("M", M), whole("N", N, 1), max_seconds)


def collisions(M: int, N: int, *, max_seconds: float = DEFAULT_MAX_SECONDS) -> ExactLaw:
    """The exact law of the draws that repeat an earlier one, with the methods of `occupancy`.

    With ``dps=``, up to several hundred collisions are quick at any M and N.

    Examples
    --------
    >>> ee.exact.collisions(3, 6).sf(0)
    Fraction(4, 9)
    >>> float(ee.exact.collisions(2**64, 2**128).sf(0, dps=20))
    0.3934693402873666
    """
    return ExactCollisions(whole("M", M), whole("N", N, 1), max_seconds)
