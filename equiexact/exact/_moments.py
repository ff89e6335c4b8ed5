"""Means, variances and covariances of the K_i, straight from their closed forms."""

import math
from fractions import Fraction
from typing import Any

from .._support.args import real, show, whole
from .._support.limits import DEFAULT_MAX_SECONDS, check_work
from . import _costs
from ._integers import printable
from ._precision import to_digits, to_mpf

_SHORT_BINOMIAL = 200


def log_binomial(context: Any, n: int, r: int) -> Any:
    """log C(n, r), with an absolute error of a few times n log n units in the last place."""
    if min(r, n - r) <= _SHORT_BINOMIAL:
        return context.log(math.comb(n, r))
    return context.loggamma(n + 1) - context.loggamma(r + 1) - context.loggamma(n - r + 1)


def _factorial_moment(context: Any, counts: tuple[int, ...], M: int, N: Fraction) -> Any:
    """The expected number of ordered tuples of distinct species that have these counts.

    A Fraction if `context` is None, else a number of that context.
    """
    rest = M - sum(counts)
    if rest < 0:
        return 0
    tuples = math.prod(N - taken for taken in range(len(counts)))
    miss = 1 - len(counts) / N
    picks = [(M - sum(counts[:at]), count) for at, count in enumerate(counts)]
    if not tuples or (rest and not miss):
        return 0
    if context is None:
        return math.prod(math.comb(*pick) for pick in picks) * tuples / N ** (M - rest) * miss**rest

    exponent = sum(log_binomial(context, *pick) for pick in picks)
    exponent -= (M - rest) * context.log(to_mpf(context, N))
    if rest:
        exponent += rest * context.log(to_mpf(context, abs(miss)))
    sign = -1 if miss < 0 and rest % 2 else 1
    return sign * to_mpf(context, tuples) * context.exp(exponent)


def _moment(
    name: str, counts: tuple[int, ...], M: Any, N: Any, dps: int | None, max_seconds: float
) -> Any:
    """The mean for one count, the covariance for two."""
    M, N = whole("M", M), Fraction(real("N", N, 1))

    def terms(context: Any) -> list[Any]:
        means = {count: _factorial_moment(context, (count,), M, N) for count in set(counts)}
        if len(counts) == 1:
            return list(means.values())
        i, j = counts
        return [means[i] * (i == j), _factorial_moment(context, counts, M, N), -means[i] * means[j]]

    # The result is a whole multiple of 2**-length or more; N - 1 and N - 2 are no longer than N.
    length = len(counts) * (M + 1) * N.numerator.bit_length()
    if dps is None:
        # Reducing the Fraction outweighs the rest.
        seconds = _costs.PYTHON_GCD * _costs.capped(length) ** 2
        if max(counts) <= M and N > 1:
            what = f"exact.{name} as a Fraction at M={show(M)}"
            check_work(what, seconds, max_seconds, f"exact.{name}(..., dps=50)")
        return printable(Fraction(sum(terms(None))))

    roundings = 2 * (length + M * M.bit_length()) + 8

    def evaluate(context: Any) -> tuple[Any, Any]:
        parts = terms(context)
        return context.fsum(parts), context.fsum(parts, absolute=True) * roundings

    return to_digits(evaluate, dps, lost_bits=roundings.bit_length(), zero_below_bits=length)


def mean(
    i: int, M: int, N: Any, *, dps: int | None = None, max_seconds: float = DEFAULT_MAX_SECONDS
) -> Any:
    """The expected number of species drawn exactly `i` times.

    Parameters
    ----------
    i, M : int
        The count, and the number of draws.
    N : int, float, Fraction or mpf
        The number of species, at least 1. A float stands for its exact binary value.
    dps : int, optional
        Give an `mpf` with this many correct digits, which is quick at any size.
    max_seconds : float
        Refuse a Fraction that is predicted to take longer.

    Examples
    --------
    >>> ee.exact.mean(1, 5, 4)
    Fraction(405, 256)
    """
    return _moment("mean", (whole("i", i),), M, N, dps, max_seconds)


def var(
    i: int, M: int, N: Any, *, dps: int | None = None, max_seconds: float = DEFAULT_MAX_SECONDS
) -> Any:
    """The variance of the number of species drawn exactly `i` times. Arguments as for `mean`.

    Examples
    --------
    >>> print(ee.exact.var(1, 10**6, 10**12, dps=20))
    1.99999350001667
    """
    return _moment("var", (whole("i", i),) * 2, M, N, dps, max_seconds)


def cov(
    i: int,
    j: int,
    M: int,
    N: Any,
    *,
    dps: int | None = None,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> Any:
    """The covariance of K_i and K_j. Arguments as for `mean`.

    Examples
    --------
    >>> ee.exact.cov(1, 2, 2, 2)
    Fraction(-1, 2)
    """
    return _moment("cov", (whole("i", i), whole("j", j)), M, N, dps, max_seconds)
