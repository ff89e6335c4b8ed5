"""Reference probabilities for sizes at which exact arithmetic is out of reach."""

import math
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np

import equiexact as ee

_STRIDED_POINTS = 4096


def _context(M: int, N: int) -> Any:
    context = mpmath.MPContext()
    context.prec = 150 + M.bit_length() + 2 * N.bit_length()
    return context


def _log_coefficient(mp: Any, series: Callable[[Any], Any], n: int, m: int, start: Any) -> Any:
    """log [x^m] series(x)^n, by the plain trapezoid rule with digits to spare.

    Nodes are added outwards from r and from -r while they count, so n must be in the hundreds.
    """
    step, log_rate = mp.ldexp(1, -40), mp.log(start)
    for _ in range(300):
        scale = step / (1 + mp.exp(log_rate / 2))
        left, here, right = (n * mp.log(series(mp.exp(log_rate + j * scale))) for j in (-1, 0, 1))
        drift, variance = (right - left) / (2 * scale) - m, (right - 2 * here + left) / scale**2
        if drift**2 < 0.01 * max(variance, 1):
            break
        log_rate -= max(-1, min(1, drift / variance))
    rate, half = mp.exp(log_rate), int(7 * mp.sqrt(variance)) + 100

    def term(node: int) -> Any:
        turn = mp.mpf(node) / half
        value = mp.exp(n * mp.log(series(rate * mp.expjpi(turn))) - here) * mp.expjpi(-m * turn)
        return value if node in (0, half) else 2 * value

    terms = {}
    for nodes in (range(half + 1), range(half, -1, -1)):
        for node in nodes:
            terms[node] = term(node)
            if abs(terms[node]) < (1e-25 if variance > 100 else 0):
                break
    return here - m * log_rate + mp.log(mp.fsum(terms.values()).real / (2 * half))


def occupancy_logpmf(k: int, i: int, M: int, N: int) -> Any:
    """From the exact sum where that is short, and otherwise from a contour in mpmath."""
    mp = _context(M, N)
    n, m = N - k, M - k * i
    try:
        seconds = 0.05 if n > 200 and m > (i or n) else 5
        return mp.log(ee.exact.pmf(k, i, M, N, dps=40, max_seconds=seconds))
    except ee.WorkLimitError:
        pass
    log_i = mp.loggamma(i + 1)
    result = mp.loggamma(N + 1) - mp.loggamma(k + 1) - mp.loggamma(n + 1)
    result += mp.loggamma(M + 1) - M * mp.log(N) - k * log_i
    if m == (0 if i else n):
        return result
    start = mp.mpf(m if i else m - n) / n
    return result + _log_coefficient(
        mp, lambda x: mp.exp(x) - mp.exp(i * mp.log(x) - log_i), n, m, start
    )


def max_count_logcdf(limit: int, M: int, N: int) -> Any:
    mp = _context(M, N)

    def series(x: Any) -> Any:
        total = mp.one
        for y in range(limit, 0, -1):
            total = 1 + total * x / y
        return total

    coefficient = _log_coefficient(mp, series, N, M, mp.mpf(M) / N)
    return mp.loggamma(M + 1) - M * mp.log(N) + coefficient


def three_species(limit: int, side: int, M: int) -> tuple[float, float, float]:
    """The chances that the largest count (side 1) or the smallest (-1) is within the limit, beyond
    it and at it, in fixed point.

    The sum runs over the first count. The chance that the other two are both within the limit
    follows from that for the neighbouring count by Pascal's rule, so one pass does.
    """
    mp, one = _context(M, 2**50), 1 << 600

    def binomial(k: int, n: int, odds: int) -> int:
        log = mp.loggamma(n + 1) - mp.loggamma(k + 1) - mp.loggamma(n - k + 1)
        return int(mp.exp(log + (n - k) * mp.log(odds) - n * mp.log(odds + 1)) * one)

    def within(edge: int) -> int:
        # The first count starts where the other two must both be at the edge, and moves inwards.
        first, rest = M - 2 * edge, 2 * edge
        weight, at_edge = binomial(first, M, 2), binomial(edge, rest, 1)
        both, total = at_edge, 0
        while side * (edge - first) >= 0:
            total += weight * both
            if side > 0:
                weight = weight * rest // (2 * (first + 1))
                at_edge = at_edge * 2 * (rest - edge) // rest
                both += at_edge
            else:
                weight = weight * 2 * first // (rest + 1)
                both += at_edge * edge // (rest + 1 - edge)
                at_edge = at_edge * (rest + 1) // (2 * (rest + 1 - edge))
            first, rest = first + side, rest - side
        return total

    upto, short = within(limit), within(limit - side)
    return upto / one**2, (one**2 - upto) / one**2, (upto - short) / one**2


def strided_tail(pmf: Callable[[Any], Any], first: int, direction: int, width: int) -> float:
    """The sum of `width` probabilities from `first` on, after which they must be negligible.

    A long sum is extrapolated from every h-th term, even and odd points apart.
    """

    def terms(offsets: Any) -> Any:
        return pmf(first + direction * offsets.astype(object))

    if width <= 4 * _STRIDED_POINTS:
        return math.fsum(terms(np.arange(width)))
    steps = [-(-width // (2 * _STRIDED_POINTS)) << level for level in range(5)]
    total = 0.0
    for parity in (0, 1):
        values = terms(parity + 2 * steps[0] * np.arange(_STRIDED_POINTS))
        total += values[0] / 2
        for level, step in enumerate(steps):
            share = math.prod((1 - h**2) / (step**2 - h**2) for h in steps if h != step)
            total += share * step * (math.fsum(values[:: 1 << level]) - values[0] / 2)
    return total
