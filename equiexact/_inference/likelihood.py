"""What S says about N when the species are equally likely: its best value and its interval."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bindings import estimation as _kernels
from .._fallback import MOMENT_TOLERANCE, Parameter, Quantity, evaluate
from .._support.search import first_true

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

    def large_enough(N: Floats, at: Any) -> Any:
        return distinct_sf(S[at] - 1, M[at], N) > tail

    def too_large(N: Floats, at: Any) -> Any:
        return distinct_cdf(S[bounded][at], M[bounded][at], N) <= tail

    low = first_true(large_enough, S - 1.0, np.inf, centre, stride, _RESOLUTION)
    high = np.full(len(M), np.inf)
    high[bounded] = (
        first_true(
            too_large, S[bounded] * 1.0, np.inf, centre[bounded], stride[bounded], _RESOLUTION
        )
        - 1
    )
    return low[inverse.ravel()], high[inverse.ravel()]


def _standard_error(M: NDArray[np.int64], N: Floats) -> Floats:
    """Roughly that of the estimate. It only sets the first step of a search."""
    rate = np.minimum(M / N, 50)
    information = np.maximum(np.expm1(rate) - rate, rate**2 / 2)
    error: Floats = np.ceil(np.minimum(np.sqrt(N / information), N / 2))
    return error
