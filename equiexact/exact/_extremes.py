"""The exact laws of the largest and of the smallest count."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from .._support.args import real, show, whole
from .._support.limits import DEFAULT_MAX_SECONDS, check_work
from .._support.pickling import pickled_in
from . import _bounded, _costs
from ._charlier import log_all_within
from ._float_ranges import covers_extremes
from ._integers import fraction
from ._law import ExactLaw, as_asked, checked_point
from ._precision import bits_for, export, precision


@dataclass(frozen=True)
class _ExactExtreme(ExactLaw):
    """Counts are within a limit if none is above it, or for `_side` -1 if none is below it."""

    M: int
    N: int
    max_seconds: float

    _side: ClassVar[int]

    def _check(self, seconds: float) -> None:
        which, name = ("largest", "max") if self._side > 0 else ("smallest", "min")
        what = f"the exact law of the {which} count at M={show(self.M)}, N={show(self.N)}"
        floats = f"equiexact.{name}_count (floats)" if covers_extremes(self.M, self.N) else ""
        check_work(what, seconds, self.max_seconds, floats)

    @property
    def _open_limits(self) -> range:
        """The limits that the counts may keep to or not."""
        if self._side > 0:
            return range(-(-self.M // self.N), self.M)
        return range(1, self.M // self.N + 1) if self.N > 1 else range(0)

    def _count(self, limit: int) -> int:
        count = _bounded.bounded_count if self._side > 0 else _bounded.covering_count
        return count(limit, self.M, self.N)

    def _seconds(self, limit: int) -> float:
        cost = _bounded.bounded_count_seconds if self._side > 0 else _bounded.covering_count_seconds
        return cost(limit, self.M, self.N)

    def _within_and_beyond(self, limit: int, dps: int | None) -> tuple[Any, Any]:
        M, N = self.M, self.N
        if limit not in self._open_limits:
            within = Fraction(self._side * (limit * N - M) >= 0)
            return as_asked(within, dps), as_asked(1 - within, dps)
        seconds = budget = self._seconds(limit)
        if dps is not None and seconds > _costs.QUICK_SECONDS:
            # The series gives up once it has cost as much as counting would, or as is allowed.
            if self.max_seconds != math.inf:
                budget = min(seconds, float(real("max_seconds", self.max_seconds, 0)))
            log = log_all_within(limit, self._side, M, N, dps + 2, budget)
            if log is not None:
                with precision(bits_for(dps) + 10) as context:
                    pair = context.exp(log), -context.expm1(log)
                    return export(pair[0], bits_for(dps)), export(pair[1], bits_for(dps))
        self._check(seconds)
        within = fraction(self._count(limit), N**M)
        return as_asked(within, dps), as_asked(1 - within, dps)

    def _moments(self) -> tuple[Fraction, Fraction]:
        limits = self._open_limits
        if not limits:
            return Fraction(self.M if self._side > 0 or self.N == 1 else 0), Fraction(0)
        # The cost changes slowly, so each doubling of the limit is priced at its start.
        starts = [limits.start << n for n in range((limits[-1] // limits.start).bit_length())]
        self._check(sum(_costs.capped(start) * self._seconds(start) for start in starts))
        total = self.N**self.M
        # The numbers of sequences in which the extreme is above k, for each k that is open.
        if self._side > 0:
            above = {limit: total - self._count(limit) for limit in limits}
        else:
            above = {limit - 1: self._count(limit) for limit in limits}
        least = min(above)
        mean = least + fraction(sum(above.values()), total)
        square = least**2 + fraction(sum((2 * k + 1) * n for k, n in above.items()), total)
        return mean, square - mean**2

    def pmf(self, k: int, *, dps: int | None = None) -> Any:
        # The smaller tails at neighbouring points differ by over 1/M of themselves.
        digits = None if dps is None else whole("dps", dps, 1) + self.M.bit_length() // 3 + 3
        within, beyond = self._within_and_beyond(checked_point(k), digits)
        short_of, reached = self._within_and_beyond(checked_point(k) - self._side, digits)
        larger, smaller = (within, short_of) if within < beyond else (reached, beyond)
        if dps is None:
            return as_asked(larger - smaller, None)
        with precision(bits_for(dps)) as context:
            return export(context.fsub(larger, smaller), bits_for(dps))

    def mean(self, *, dps: int | None = None) -> Any:
        return as_asked(self._moments()[0], dps)

    def var(self, *, dps: int | None = None) -> Any:
        return as_asked(self._moments()[1], dps)


@pickled_in("equiexact.exact")
class ExactMaxCount(_ExactExtreme):
    _side = 1

    def cdf(self, k: int, *, dps: int | None = None) -> Any:
        return self._within_and_beyond(checked_point(k), dps)[0]

    def sf(self, k: int, *, dps: int | None = None) -> Any:
        return self._within_and_beyond(checked_point(k), dps)[1]


@pickled_in("equiexact.exact")
class ExactMinCount(_ExactExtreme):
    _side = -1

    def cdf(self, k: int, *, dps: int | None = None) -> Any:
        return self._within_and_beyond(checked_point(k) + 1, dps)[1]

    def sf(self, k: int, *, dps: int | None = None) -> Any:
        return self._within_and_beyond(checked_point(k) + 1, dps)[0]


def max_count(M: int, N: int, *, max_seconds: float = DEFAULT_MAX_SECONDS) -> ExactLaw:
    """The exact law of the count of the commonest species, with the methods of `occupancy`.

    With ``dps=``, probabilities are quick at any size if N is large and few species are expected
    beyond the count.

    Examples
    --------
    >>> ee.exact.max_count(5, 6).sf(2)  # three of a kind or better with five dice
    Fraction(23, 108)
    """
    return ExactMaxCount(whole("M", M), whole("N", N, 1), max_seconds)


def min_count(M: int, N: int, *, max_seconds: float = DEFAULT_MAX_SECONDS) -> ExactLaw:
    """The exact law of the count of the rarest species, seen or not. See `max_count`.

    Examples
    --------
    >>> ee.exact.min_count(5, 2).sf(1)  # heads and tails at least twice each in five tosses
    Fraction(5, 8)
    """
    return ExactMinCount(whole("M", M), whole("N", N, 1), max_seconds)
