"""Pearson's χ² in exact arithmetic, through T, the number of matching pairs of draws.

With M draws on n species the squared counts sum to 2T + M, so χ² = n (2T + M) / M - M.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import NormalDist
from typing import NamedTuple

from .._support.args import Real, show
from .._support.limits import check_work
from ..exact import _pairs
from .laws import Deadline, Law

# The cost grows as about the square of the range of T, so a step costs twice the one before.
_GROWTH = 1.4


class Edge(NamedTuple):
    """A critical value, and its tail as samples / total."""

    T: int
    samples: int
    total: int


def urn_of(law: Law, T: int) -> _pairs.Urn:
    M, n = law.parameters
    return _pairs.Urn(M, n, int(law.name == "conditional_chi2"), T)


def statistic(law: Law, T: int) -> Fraction:
    M, n = law.parameters
    return Fraction(n * (2 * T + M), M) - M


def pairs_range(law: Law) -> tuple[int, int]:
    """T for the most even sample, and for the one that has all it can on one species."""
    M, n, least = urn_of(law, 0)[:3]
    return _pairs.fewest_pairs(M, n), math.comb(M - least * (n - 1), 2)


def pairs_at(law: Law, chi2: Real) -> int:
    """The T of a statistic that may have been rounded."""
    M, n = law.parameters
    pairs = ((Fraction(chi2) + M) * M / n - M) / 2
    low, high = pairs_range(law)
    T = min(max(round(pairs), low), high)
    if abs(pairs - T) > Fraction(1, 4):
        raise ValueError(
            f"chi2 must be a value that the statistic takes for {show(M)} draws on {show(n)} "
            f"species, such as {float(statistic(law, T)):.12g}; got {float(chi2):.12g}"
        )
    return T


def guess_upper(law: Law, alpha: Fraction) -> int:
    """About the T whose upper tail is alpha, by Wilson and Hilferty's cube of a normal."""
    M, n, least = urn_of(law, 0)[:3]
    low, high = pairs_range(law)
    if low == high:
        return low
    z = -NormalDist().inv_cdf(max(float(alpha), 1e-300))
    variance = 2 / (9 * min(n - 1, 10**60))
    # Counts that must be positive vary less: by about the share of draws that are repeats.
    chi2 = (n - 1) * Fraction(M - least * n, M) * Fraction(1 - variance + z * variance**0.5) ** 3
    return min(max(math.ceil(((chi2 + M) * M / n - M) / 2), low) + 2, high)


def _first_guess(law: Law, alphas: Sequence[Fraction]) -> int:
    return guess_upper(law, min(min(alpha, 1 - alpha) for alpha in alphas))


def seconds(law: Law, alphas: Sequence[Fraction]) -> float:
    """The predicted cost of `critical_values`, whose first count is often a little short."""
    if law.parameters[0] > 10**30:
        return 1e60
    return 2 * _pairs.seconds(urn_of(law, _first_guess(law, alphas)))


def critical_values(
    law: Law, alphas: Sequence[Fraction], deadline: Deadline
) -> list[tuple[Edge | None, Edge | None]]:
    """The lower and the upper edge for each level. Counting runs from the least T upwards, and
    starts again with a larger last T until it has passed every edge."""
    low, high = pairs_range(law)
    last = _first_guess(law, alphas)
    while True:
        deadline.check()
        urn = urn_of(law, last)
        what = f"the exact law of chi2 at M={show(urn.M)}"
        check_work(what, _pairs.seconds(urn), deadline.max_seconds, "ee.uniformity_test")
        counts, total = _pairs.law_up_to(urn)
        lowers, uppers, below = [], [], 0
        for T in sorted(T for T in counts if counts[T]):
            uppers.append(Edge(T, total - below, total))
            below += counts[T]
            lowers.append(Edge(T, below, total))
        if last == high or (
            uppers[-1].samples <= min(alphas) * total and below > max(alphas) * total
        ):
            return [(_within(lowers[::-1], alpha), _within(uppers, alpha)) for alpha in alphas]
        last = min(low + math.ceil((last - low) * _GROWTH) + 1, high)


def _within(outwards: list[Edge], alpha: Fraction) -> Edge | None:
    return next((edge for edge in outwards if edge.samples <= alpha * edge.total), None)
