"""The exact law of the draws until S species are each drawn a given number of times."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .._support.args import show, whole
from .._support.limits import DEFAULT_MAX_SECONDS, check_work
from .._support.pickling import pickled_in
from . import _bounded, _costs, _moments
from ._cumulants import waiting_cumulants
from ._extremes import ExactMaxCount, ExactMinCount
from ._float_ranges import checked_wait, waiting_time_obstacle
from ._integers import fraction
from ._law import ExactDistinct, ExactLaw, as_asked, checked_point
from ._occupancy import certain
from ._precision import bits_for, export, precision


@pickled_in("equiexact.exact")
@dataclass(frozen=True)
class ExactWaitingTime(ExactLaw):
    """A species is frequent once it has been drawn `times` times."""

    S: int
    N: int
    max_seconds: float
    times: int = 1

    def _check(self, seconds: float, instead: str = "") -> None:
        if not instead and not waiting_time_obstacle(self.S, self.N, self.times):
            instead = "equiexact.waiting_time (floats)"
        what = f"the exact waiting time for S={show(self.S)}, N={show(self.N)}"
        check_work(what, seconds, self.max_seconds, instead)

    def _frequent_among(self, wanted: range, M: int, N: int) -> Fraction:
        self._check(_bounded.frequent_count_seconds(wanted, self.times, M, N))
        return fraction(_bounded.frequent_count(wanted, self.times, M, N), N**M)

    def _tail(self, k: int, dps: int | None, *, done: bool) -> Any:
        S, N, times = self.S, self.N, self.times
        if k < S * times or S == 0:
            return certain(int((k >= S * times) == done), dps)
        law: ExactLaw
        if times == 1:
            law, short = ExactDistinct(k, N, self.max_seconds), S - 1
        elif S in (1, N):
            law = (ExactMaxCount if S == 1 else ExactMinCount)(k, N, self.max_seconds)
            short = times - 1
        else:
            waiting = self._frequent_among(range(S), k, N)
            return as_asked(1 - waiting if done else waiting, dps)
        return (law.sf if done else law.cdf)(short, dps=dps)

    def cdf(self, k: int, *, dps: int | None = None) -> Any:
        return self._tail(checked_point(k), dps, done=True)

    def sf(self, k: int, *, dps: int | None = None) -> Any:
        return self._tail(checked_point(k), dps, done=False)

    def pmf(self, k: int, *, dps: int | None = None) -> Any:
        S, N, times, k = self.S, self.N, self.times, checked_point(k)
        if k < S * times or S == 0 or N == 1:
            return certain(int(k == S * times), dps)
        if times == 1:
            one_short = ExactDistinct(k - 1, N, self.max_seconds).pmf(S - 1, dps=dps)
            return as_asked(one_short, dps, Fraction(N - S + 1, N))

        # Draw k completes a species, and the draws on the others have made S - 1 of them frequent.
        digits = None if dps is None else whole("dps", dps, 1) + 2
        if S == 1:
            others = ExactMaxCount(k - times, N - 1, self.max_seconds).cdf(times - 1, dps=digits)
        elif S == N:
            others = ExactMinCount(k - times, N - 1, self.max_seconds).sf(times - 1, dps=digits)
        else:
            others = as_asked(self._frequent_among(range(S - 1, S), k - times, N - 1), digits)
        one_short = _moments.mean(times - 1, k - 1, N, dps=digits, max_seconds=self.max_seconds)
        if dps is None:
            return as_asked(others * one_short / N, None)
        with precision(bits_for(dps) + 10) as context:
            return export(context.fmul(others, one_short) / N, bits_for(dps))

    def _power_sum(self, power: int) -> Fraction:
        """The sum of the powers of the S mean waits, for `times` 1."""
        terms = _costs.capped(self.S)
        bits = terms * power * self.N.bit_length()
        self._check(_costs.fraction_sum_seconds(terms, bits), "dps=")
        return sum((Fraction(self.N, self.N - j) ** power for j in range(self.S)), Fraction(0))

    def _moment(self, which: int, dps: int | None) -> Any:
        """The mean for 0, the variance for 1."""
        if self.times > 1 and self.S > 0:
            self._check(_bounded.waiting_moments_seconds(self.S, self.N, self.times))
            return as_asked(_bounded.waiting_moments(self.S, self.N, self.times)[which], dps)
        if dps is not None:
            return waiting_cumulants(self.S, self.N, dps)[which]
        mean = self._power_sum(1)
        return as_asked(self._power_sum(2) - mean if which else mean, None)

    def mean(self, *, dps: int | None = None) -> Any:
        return self._moment(0, dps)

    def var(self, *, dps: int | None = None) -> Any:
        return self._moment(1, dps)


def waiting_time(
    S: int, N: int, times: int = 1, *, max_seconds: float = DEFAULT_MAX_SECONDS
) -> ExactLaw:
    """The exact law of the draws until S species are each seen `times` times.

    It has the methods of `occupancy`.

    Examples
    --------
    >>> ee.exact.waiting_time(6, 6).mean()
    Fraction(147, 10)
    >>> ee.exact.waiting_time(2, 2, times=2).mean()
    Fraction(11, 2)
    """
    S, N, times = checked_wait(S, N, times)
    return ExactWaitingTime(S, N, max_seconds, times)
