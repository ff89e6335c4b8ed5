"""Exact counterparts of the frozen distributions."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .._support.args import show, whole
from .._support.limits import DEFAULT_MAX_SECONDS, check_work
from .._support.pickling import pickled_in
from . import _moments, _occupancy
from ._bounded import bounded_count, bounded_count_seconds
from ._cumulants import occupancy_cumulants, waiting_cumulants
from ._integers import fraction
from ._precision import bits_for, export, precision, to_mpf


def _round(value: Any, dps: int | None, factor: Fraction = Fraction(1)) -> Any:
    """value * factor, in the type that `dps` asks for."""
    if dps is None:
        return fraction(*(value * factor).as_integer_ratio())
    with precision(bits_for(dps) + 10) as context:
        number = to_mpf(context, value) if isinstance(value, Fraction) else context.convert(value)
        return export(number * to_mpf(context, factor), bits_for(dps))


def _point(k: int) -> int:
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


@pickled_in("equiexact.exact")
@dataclass(frozen=True)
class ExactDistinct(ExactLaw):
    M: int
    N: int
    max_seconds: float

    @property
    def _unseen(self) -> ExactOccupancy:
        return ExactOccupancy(0, self.M, self.N, self.max_seconds)

    def pmf(self, k: int, *, dps: int | None = None) -> Any:
        return self._unseen.pmf(self.N - _point(k), dps=dps)

    def cdf(self, k: int, *, dps: int | None = None) -> Any:
        return self._unseen.sf(self.N - _point(k) - 1, dps=dps)

    def sf(self, k: int, *, dps: int | None = None) -> Any:
        return self._unseen.cdf(self.N - _point(k) - 1, dps=dps)

    def mean(self, *, dps: int | None = None) -> Any:
        if dps is None:
            return _round(self.N - self._unseen.mean(), None)
        # The difference is 0 or at least 1, so it loses no more digits than N has.
        digits = whole("dps", dps, 1) + self.N.bit_length() // 3 + 3
        unseen = occupancy_cumulants(0, self.M, self.N, digits)[0]
        with precision(bits_for(digits)) as context:
            return export(self.N - context.convert(unseen), bits_for(dps))

    def var(self, *, dps: int | None = None) -> Any:
        return self._unseen.var(dps=dps)


@pickled_in("equiexact.exact")
@dataclass(frozen=True)
class ExactMaxCount(ExactLaw):
    M: int
    N: int
    max_seconds: float

    def _check(self, seconds: float) -> None:
        what = f"the exact law of the largest count at M={show(self.M)}, N={show(self.N)}"
        check_work(what, seconds, self.max_seconds, "equiexact.max_count (floats)")

    def _at_most(self, limit: int) -> Fraction:
        M, N = self.M, self.N
        if limit >= M or limit * N < M:
            return Fraction(limit >= M)
        self._check(bounded_count_seconds(limit, M, N))
        return fraction(bounded_count(limit, M, N), N**M)

    def _moments(self) -> tuple[Fraction, Fraction]:
        M, N = self.M, self.N
        least = -(-M // N)
        if least == M:
            return Fraction(M), Fraction(0)
        # The cost changes slowly, so each doubling of the limit is priced at its start.
        starts = [least << doublings for doublings in range((M // least).bit_length())]
        self._check(sum(min(c, 2**200) * bounded_count_seconds(c, M, N) for c in starts))
        total = N**M
        beyond = {limit: total - bounded_count(limit, M, N) for limit in range(least, M)}
        mean = least + fraction(sum(beyond.values()), total)
        square = least**2 + fraction(sum((2 * c + 1) * n for c, n in beyond.items()), total)
        return mean, square - mean**2

    def pmf(self, k: int, *, dps: int | None = None) -> Any:
        return _round(self._at_most(_point(k)) - self._at_most(_point(k) - 1), dps)

    def cdf(self, k: int, *, dps: int | None = None) -> Any:
        return _round(self._at_most(_point(k)), dps)

    def sf(self, k: int, *, dps: int | None = None) -> Any:
        return _round(1 - self._at_most(_point(k)), dps)

    def mean(self, *, dps: int | None = None) -> Any:
        return _round(self._moments()[0], dps)

    def var(self, *, dps: int | None = None) -> Any:
        return _round(self._moments()[1], dps)


@pickled_in("equiexact.exact")
@dataclass(frozen=True)
class ExactWaitingTime(ExactLaw):
    S: int
    N: int
    max_seconds: float

    def _seen_after(self, draws: int) -> ExactDistinct:
        return ExactDistinct(draws, self.N, self.max_seconds)

    def _power_sum(self, power: int) -> Fraction:
        """The sum of the powers of the S mean waits."""
        terms = min(self.S, 2**200)
        seconds = terms * (5e-6 + 2e-10 * terms * power * self.N.bit_length())
        what = f"an exact moment of the waiting time for S={show(self.S)}"
        check_work(what, seconds, self.max_seconds, "dps=")
        return sum((Fraction(self.N, self.N - j) ** power for j in range(self.S)), Fraction(0))

    def pmf(self, k: int, *, dps: int | None = None) -> Any:
        k = _point(k)
        if k < 1 or self.S == 0:
            return _occupancy.certain(int(k == self.S), dps)
        one_short = self._seen_after(k - 1).pmf(self.S - 1, dps=dps)
        return _round(one_short, dps, Fraction(self.N - self.S + 1, self.N))

    def cdf(self, k: int, *, dps: int | None = None) -> Any:
        if _point(k) < 0:
            return _occupancy.certain(0, dps)
        return self._seen_after(_point(k)).sf(self.S - 1, dps=dps)

    def sf(self, k: int, *, dps: int | None = None) -> Any:
        if _point(k) < 0:
            return _occupancy.certain(1, dps)
        return self._seen_after(_point(k)).cdf(self.S - 1, dps=dps)

    def mean(self, *, dps: int | None = None) -> Any:
        if dps is not None:
            return waiting_cumulants(self.S, self.N, dps)[0]
        return _round(self._power_sum(1), None)

    def var(self, *, dps: int | None = None) -> Any:
        if dps is not None:
            return waiting_cumulants(self.S, self.N, dps)[1]
        return _round(self._power_sum(2) - self._power_sum(1), None)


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


def max_count(M: int, N: int, *, max_seconds: float = DEFAULT_MAX_SECONDS) -> ExactLaw:
    """The exact law of the count of the commonest species, with the methods of `occupancy`.

    Examples
    --------
    >>> ee.exact.max_count(5, 6).sf(2)  # three of a kind or better with five dice
    Fraction(23, 108)
    """
    return ExactMaxCount(whole("M", M), whole("N", N, 1), max_seconds)


def waiting_time(S: int, N: int, *, max_seconds: float = DEFAULT_MAX_SECONDS) -> ExactLaw:
    """The exact law of the draws until S species are seen, with the methods of `occupancy`.

    Examples
    --------
    >>> ee.exact.waiting_time(6, 6).mean()
    Fraction(147, 10)
    """
    S, N = whole("S", S), whole("N", N, 1)
    if S > N:
        raise ValueError(f"S must be at most N={show(N)}, got {show(S)}")
    return ExactWaitingTime(S, N, max_seconds)
