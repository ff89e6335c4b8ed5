"""The bias-corrected Chao1 and Chao2, lower bounds on N that do not assume equal chances.

The estimate and its log-normal interval are those of A. Chao (Biometrics 43, 1987), with the
variances that scikit-bio uses for the bias-corrected form. Chao2 is for t occasions, and scales
the unseen species by `shrink` = (t - 1)/t. For Chao1 that factor is 1.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._samples.reduction import Spectra

Floats = NDArray[np.float64]


def rare_counts(spectra: Spectra) -> tuple[Floats, Floats]:
    """The number of singletons and of doubletons in each sample."""
    once, twice = (spectra.sum_rows(spectra.k * (spectra.i == i)) for i in (1, 2))
    return once.astype(np.float64), twice.astype(np.float64)


def unseen(once: Floats, twice: Floats, shrink: float = 1) -> Floats:
    return shrink * once * (once - 1) / (2 * (twice + 1))


def newly_seen(M: Any, once: Any, twice: Any, more: Any) -> Any:
    """The species expected in `more` further draws (Chao and others 2014). A draw is new with
    the chance once / M, which the unseen species are taken to share equally."""
    missing = unseen(once, twice)
    share = np.where(missing > 0, once, 0) / np.maximum(M * missing + once, 1)
    return -missing * np.expm1(more * np.log1p(-share))


def interval(
    M: Any, S: Any, once: Floats, twice: Floats, tail: float, shrink: float = 1
) -> tuple[Any, Any]:
    from statistics import NormalDist

    z = -NormalDist().inv_cdf(tail)
    missing = unseen(once, twice, shrink)
    variance = missing + once * (shrink * (2 * once - 1) / (2 * (twice + 1))) ** 2
    variance += np.where(
        twice > 0,
        twice * (missing / (twice + 1)) ** 2,
        -((shrink * once**2) ** 2) / (4 * (S + missing)),
    )
    # With under two singletons no species is estimated missing, and the log-normal form is void.
    rare = missing > 0
    factor = np.exp(z * np.sqrt(np.log1p(variance / np.where(rare, missing, 1) ** 2)))

    seen_share = -np.expm1(-M / S)
    half_width = z * np.sqrt(S * np.exp(-M / S) / seen_share)
    low = np.where(rare, S + missing / factor, np.maximum(S, S / seen_share - half_width))
    return low, np.where(rare, S + missing * factor, S / seen_share + half_width)
