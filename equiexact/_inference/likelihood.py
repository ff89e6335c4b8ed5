"""What S says about N when the species are equally likely: its best value and its interval."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bindings import estimation as _kernels
from .._fallback import MOMENT_TOLERANCE, Parameter, Quantity, evaluate

Floats = NDArray[np.float64]

# The tails are good to 1e-10, so an end is not worth placing more finely than this.
_RESOLUTION = 1e-12


def _exact_mle(M: int, S: int) -> int:
    from ..exact._mle import mle

    return mle(M, S)


_MLE = Quantity("mle", (Parameter("M"), Parameter("S")), _kernels.mle, _exact_mle, MOMENT_TOLERANCE)


def most_likely(M: NDArray[np.int64], S: NDArray[np.int64], workers: int = 1) -> Floats:
    """For samples that are not empty."""
    N: Floats = evaluate(_MLE, (M, S), workers=workers)
    return N


def exact_interval(
    M: NDArray[np.int64], S: NDArray[np.int64], confidence: float
) -> tuple[Floats, Floats]:
    """The whole N under which neither tail at the observed S is (1 - confidence)/2 or less."""
    from .._distributions.distinct import distinct_cdf, distinct_sf

    (M, S), inverse = np.unique(np.stack([M, S]), axis=1, return_inverse=True)
    tail = (1 - confidence) / 2
    centre = np.minimum(most_likely(M, S), np.maximum(M * (M - 1.0) / 2, 1))
    stride = _standard_error(M, centre)
    bounded = S < M

    def too_small(N: Floats, at: Any) -> Any:
        return distinct_sf(S[at] - 1, M[at], N) <= tail

    def not_too_large(N: Floats, at: Any) -> Any:
        return distinct_cdf(S[bounded][at], M[bounded][at], N) > tail

    low = _last_true(too_small, S - 1.0, centre, stride) + 1
    high = np.full(len(M), np.inf)
    high[bounded] = _last_true(not_too_large, S[bounded] * 1.0, centre[bounded], stride[bounded])
    return low[inverse.ravel()], high[inverse.ravel()]


def _standard_error(M: NDArray[np.int64], N: Floats) -> Floats:
    """Roughly that of the estimate. It only sets the first step of a search."""
    rate = np.minimum(M / N, 50)
    information = np.maximum(np.expm1(rate) - rate, rate**2 / 2)
    error: Floats = np.ceil(np.minimum(np.sqrt(N / information), N / 2))
    return error


def _last_true(
    holds: Callable[[Floats, Any], Any], floor: Floats, start: Floats, stride: Floats
) -> Floats:
    """The last whole number at which `holds`, which is true at `floor` and turns false once.

    Doubling strides from `start` find a bracket without asking about far tails; bisection ends it.
    """
    true, false = floor.copy(), np.full(len(floor), np.inf)
    probe, stride = np.maximum(start, floor + 1), stride.copy()
    at = np.arange(len(floor))
    while at.size:
        outcome = holds(probe[at], at)
        true[at[outcome]], false[at[~outcome]] = probe[at[outcome]], probe[at[~outcome]]
        at = at[false[at] - true[at] > np.maximum(1, _RESOLUTION * true[at])]

        middle = true[at] + np.floor((false[at] - true[at]) / 2)
        downward = np.where(
            true[at] == floor[at], np.maximum(middle, false[at] - stride[at]), middle
        )
        probe[at] = np.where(np.isinf(false[at]), true[at] + stride[at], downward)
        stride[at] *= 2
    return true
