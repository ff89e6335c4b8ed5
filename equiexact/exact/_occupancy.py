"""Exact probabilities of K_i."""

import math
from fractions import Fraction
from typing import Any

from .._support.args import real, show, whole
from .._support.limits import DEFAULT_MAX_SECONDS, check_work
from . import _costs
from ._collisions import FewCollisions
from ._float_ranges import covers_collisions, covers_occupancy
from ._integers import fraction
from ._precision import bits_for, export, to_digits
from ._sieve import Sieve
from ._support import is_possible, support

_ADVISED_DIGITS = 20


def certain(value: int, dps: int | None) -> Any:
    """A whole number, in the type that `dps` asks for."""
    return Fraction(value) if dps is None else export(value, bits_for(dps))


def _checked(k: int, i: int, M: int, N: int) -> tuple[int, int, int, int]:
    return whole("k", k, float("-inf")), whole("i", i), whole("M", M), whole("N", N, 1)


def _as_collisions(sieve: Sieve, complement: bool) -> FewCollisions:
    """The same probability for i = 0, where each collision leaves one more species unseen."""
    collisions = sieve.k + sieve.M - sieve.N
    if sieve.at_least:
        return FewCollisions(0, collisions - 1, sieve.M, sieve.N, not complement)
    return FewCollisions(collisions, collisions, sieve.M, sieve.N, False)


def _lost_bits(sieve: Sieve, growth: float) -> int:
    """Terms like those of e^-x reach e^x, which costs 2x / log 2 bits."""
    return int(3 * growth) + sieve.M.bit_length()


def _quickest(
    sieve: Sieve, dps: int | None, complement: bool
) -> tuple[float, FewCollisions | None]:
    """The predicted seconds, and the count of collisions if that is quicker than the sieve."""
    few = _as_collisions(sieve, complement) if sieve.i == 0 else None
    by_collisions = few.seconds(dps) if few else math.inf
    if by_collisions < _costs.QUICK_SECONDS:
        return by_collisions, few
    if dps is None:
        by_sieve = sieve.count_seconds()
    else:
        growth = sieve.growth()
        by_sieve = sieve.rounded_seconds(growth, bits_for(dps) + _lost_bits(sieve, growth))
    return (by_collisions, few) if by_collisions < by_sieve else (by_sieve, None)


def _advice(sieve: Sieve, dps: int | None, max_seconds: float, complement: bool) -> str:
    """The quicker calls that would not refuse."""
    calls = []
    if dps is None and _quickest(sieve, _ADVISED_DIGITS, complement)[0] <= max_seconds:
        calls.append(f"dps={_ADVISED_DIGITS}")
    if covers_occupancy(sieve.M, sieve.N):
        calls.append("equiexact.pmf, cdf or sf (floats)")
    elif sieve.i == 0 and covers_collisions(sieve.M, sieve.N):
        calls.append("equiexact.collisions (floats)")
    return " or ".join(calls)


def _evaluate(
    sieve: Sieve, dps: int | None, max_seconds: float, *, complement: bool = False
) -> Any:
    """The sum, or 1 minus it, which must not be zero."""

    def check(seconds: float) -> None:
        if max_seconds != math.inf and seconds > real("max_seconds", max_seconds, 0):
            relation = "<" if complement else ">=" if sieve.at_least else "="
            what = (
                f"the exact sum for P(K_{show(sieve.i)} {relation} {show(sieve.k)}) "
                f"at M={show(sieve.M)}, N={show(sieve.N)}"
            )
            check_work(what, seconds, max_seconds, _advice(sieve, dps, max_seconds, complement))

    seconds, few = _quickest(sieve, dps, complement)
    check(seconds)
    if few:
        return few.value(dps)
    if dps is None:
        count, total = sieve.count(), sieve.N**sieve.M
        return fraction(total - count if complement else count, total)

    def attempt(context: Any) -> tuple[Any, Any]:
        check(sieve.rounded_seconds(growth, context.prec))
        value, scale = sieve.rounded(context)
        return (1 - value, 1 + scale) if complement else (value, scale)

    growth = sieve.growth()
    return to_digits(attempt, dps, lost_bits=_lost_bits(sieve, growth))


def pmf(
    k: int,
    i: int,
    M: int,
    N: int,
    *,
    dps: int | None = None,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> Any:
    """The exact probability that k species are drawn exactly i times.

    Parameters
    ----------
    k, i, M, N : int
        Number of species, their count, number of draws and number of equally likely species.
    dps : int, optional
        Return an ``mpmath.mpf`` with this many correct digits instead of a Fraction. This is quick
        at any M and N while few species are expected to have the count i.
    max_seconds : float
        Work predicted to take longer raises `WorkLimitError`.

    Returns
    -------
    Fraction or mpmath.mpf
        Exactly 0 for an impossible k.

    Examples
    --------
    >>> ee.exact.pmf(2, 1, 5, 4)
    Fraction(15, 64)
    >>> float(ee.exact.pmf(368, 1, 1000, 1000, dps=30))
    0.026148164619974545
    """
    k, i, M, N = _checked(k, i, M, N)
    low, high = support(i, M, N)
    if low == high or not is_possible(k, i, M, N):
        return certain(int(k == low), dps)
    return _evaluate(Sieve(k, i, M, N, at_least=False), dps, max_seconds)


def _tail(k: int, i: int, M: int, N: int, dps: int | None, max_seconds: float, upper: bool) -> Any:
    k, i, M, N = _checked(k, i, M, N)
    low, high = support(i, M, N)
    if not low <= k < high:
        return certain(int((k < low) == upper), dps)
    return _evaluate(Sieve(k + 1, i, M, N, at_least=True), dps, max_seconds, complement=not upper)


def cdf(
    k: int,
    i: int,
    M: int,
    N: int,
    *,
    dps: int | None = None,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> Any:
    """The exact probability that at most k species are drawn exactly i times.

    Arguments and result are those of `equiexact.exact.pmf`.

    Examples
    --------
    >>> ee.exact.cdf(1, 1, 5, 4)
    Fraction(17, 32)
    """
    return _tail(k, i, M, N, dps, max_seconds, upper=False)


def sf(
    k: int,
    i: int,
    M: int,
    N: int,
    *,
    dps: int | None = None,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> Any:
    """The exact probability that more than k species are drawn exactly i times.

    Arguments and result are those of `equiexact.exact.pmf`.

    Examples
    --------
    >>> ee.exact.sf(1, 1, 5, 4)
    Fraction(15, 32)
    """
    return _tail(k, i, M, N, dps, max_seconds, upper=True)
