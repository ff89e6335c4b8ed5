"""Exact probabilities of K_i."""

from fractions import Fraction
from typing import Any

from .._support.args import show, whole
from .._support.limits import DEFAULT_MAX_SECONDS, check_work
from ._integers import fraction
from ._precision import bits_for, export, to_digits
from ._sieve import Sieve
from ._support import is_possible, support


def certain(value: int, dps: int | None) -> Any:
    """A whole number, in the type that `dps` asks for."""
    return Fraction(value) if dps is None else export(value, bits_for(dps))


def _checked(k: int, i: int, M: int, N: int) -> tuple[int, int, int, int]:
    return whole("k", k, float("-inf")), whole("i", i), whole("M", M), whole("N", N, 1)


def _evaluate(
    sieve: Sieve, dps: int | None, max_seconds: float, *, complement: bool = False
) -> Any:
    """The sum, or 1 minus it, which must not be zero."""
    relation = "<" if complement else ">=" if sieve.at_least else "="
    what = (
        f"the exact sum for P(K_{show(sieve.i)} {relation} {show(sieve.k)}) "
        f"at M={show(sieve.M)}, N={show(sieve.N)}"
    )
    floats = "equiexact.pmf, cdf or sf (floats, for M up to 2**53 and N up to 2**128)"
    if dps is None:
        check_work(what, sieve.count_seconds(), max_seconds, f"dps= or {floats}")
        count, total = sieve.count(), sieve.N**sieve.M
        return fraction(total - count if complement else count, total)

    growth = sieve.growth()

    def attempt(context: Any) -> tuple[Any, Any]:
        check_work(what, sieve.rounded_seconds(growth, context.prec), max_seconds, floats)
        value, scale = sieve.rounded(context)
        return (1 - value, 1 + scale) if complement else (value, scale)

    # Terms like those of e^-x reach e^x, which costs 2x / log 2 bits.
    lost_bits = int(3 * growth) + sieve.M.bit_length()
    check_work(what, sieve.rounded_seconds(growth, bits_for(dps) + lost_bits), max_seconds, floats)
    return to_digits(attempt, dps, lost_bits=lost_bits)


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
