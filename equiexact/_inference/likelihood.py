"""What S says about N when the species are equally likely: its best value and its interval.

Samples here are not empty. `occasions` is None for independent draws, else their number or sizes.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bindings import estimation as _kernels
from .._fallback import MOMENT_TOLERANCE, PROBABILITY_TOLERANCE, Parameter, Quantity, evaluate
from .._support.limits import DEFAULT_MAX_SECONDS, check_work
from .._support.search import first_true

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Design = int | tuple[int, ...] | None

# The tails are good to 1e-10, so an end is not worth placing more finely than this.
_RESOLUTION = 1e-12
# Empirical: one value of S carried through one draw, in `ee_seen_tail`.
_SECONDS_PER_TERM = 1.5e-9


def _exact_mle(M: int, S: int, occasions: Design = None) -> float:
    from ..exact import _mle

    if S == M:
        return math.inf
    if occasions is None:
        return _mle.mle(M, S)
    if isinstance(occasions, int):
        return _mle.mle_on_occasions(M, S, occasions)
    return _mle.mle_given_sizes(S, occasions)


def _invert_tails(
    chance: Callable[[bool, float], float], M: int, S: int, tail: float, estimate: float
) -> tuple[float, float]:
    """The least and the largest N at which `chance(upper, N)`, a tail of S, is above `tail`."""
    centre = min(estimate, max(M * (M - 1) // 2, 1))
    step = _kernels.species_step(M, centre)

    def first(upper: bool) -> float:
        def holds(N: Floats, _: Any) -> NDArray[np.bool_]:
            return np.array([(chance(upper, N[0]) > tail) == upper])

        fails = np.array([S - upper], dtype=np.float64)
        return float(first_true(holds, fails, np.inf, centre, step, _RESOLUTION)[0])

    return first(True), first(False) - 1 if S < M else math.inf


def _checked_interval(M: int, S: int, tail: float) -> tuple[float, float]:
    """From tails that each fall back on exact arithmetic where they must."""
    from .._distributions.distinct import distinct_cdf, distinct_sf

    def chance(upper: bool, N: float) -> float:
        return float(distinct_sf(S - 1, M, int(N)) if upper else distinct_cdf(S, M, int(N)))

    return _invert_tails(chance, M, S, tail, evaluate(_MLE, (M, S)))


def _interval_on_occasions(
    M: int, S: int, tail: float, occasions: int | tuple[int, ...], max_seconds: float
) -> tuple[float, float]:
    estimate = _exact_mle(M, S, occasions)
    # A tail carries some 20 deviations of S through the draws, until all species have been seen.
    terms = min(M, 10 * S) * (20 + 10 * math.sqrt(min(S, M - S)))
    tails = 4 + 2 * math.log2(_kernels.species_step(M, min(estimate, M * M)))
    what = f"the interval on occasions for M={M} and S={S}"
    check_work(what, tails * terms * _SECONDS_PER_TERM, max_seconds)

    rounds, copies = ((M,), occasions) if isinstance(occasions, int) else (occasions, 1)
    draws = np.array(rounds, dtype=np.float64)
    return _invert_tails(
        lambda upper, N: _kernels.seen_tail(draws, copies, upper, S, N, tail), M, S, tail, estimate
    )


_TOTALS = Parameter("M"), Parameter("S")
_MLE = Quantity("mle", _TOTALS, _kernels.mle, _exact_mle, MOMENT_TOLERANCE)
_INTERVAL = Quantity(
    "interval",
    (*_TOTALS, Parameter("tail", whole=False)),
    _kernels.species_interval,
    _checked_interval,
    PROBABILITY_TOLERANCE,
    outputs=2,
)


def _each_distinct(function: Callable[[int, int], Any], M: Integers, S: Integers) -> Floats:
    """`function(M, S)` for each sample, called once for each distinct pair."""
    pairs = list(zip(M.tolist(), S.tolist(), strict=True))
    known = {pair: function(*pair) for pair in set(pairs)}
    return np.array([known[pair] for pair in pairs], dtype=np.float64)


def most_likely(M: Integers, S: Integers, occasions: Design = None, workers: int = 1) -> Floats:
    if occasions is not None:
        return _each_distinct(lambda M, S: _exact_mle(M, S, occasions), M, S)
    N: Floats = evaluate(_MLE, (M, S), workers=workers)
    return N


def exact_interval(
    M: Integers,
    S: Integers,
    tail: float,
    occasions: Design = None,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> Floats:
    """The rows low and high: the whole N under which both tails at S are above `tail`."""

    def ends(M: int, S: int) -> Any:
        if occasions is None:
            return evaluate(_INTERVAL, (M, S, tail))
        return _interval_on_occasions(M, S, tail, occasions, max_seconds)

    return _each_distinct(ends, M, S).reshape(-1, 2).T
