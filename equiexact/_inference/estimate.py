"""Estimating N, the number of species."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bindings.estimation import quick_mle
from .._samples.batches import Samples, as_samples, labelled
from .._support.args import MAX_DRAWS, choice, probability
from .._support.pickling import pickled_in
from . import chao1
from .branches import Branches
from .likelihood import exact_interval, most_likely
from .results import Result, warn_if_empty

_METHODS = ("mle", "paper", "chao1")


@pickled_in("equiexact")
@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Result):
    """What `estimate` returns. For a batch, each attribute but `method` has a value a sample.

    Attributes
    ----------
    N
        The estimate. One sample's maximum-likelihood N is an int up to 2**53, a float beyond, and
        infinite if no species was seen twice.
    M, S
        The numbers of draws and of species seen.
    method : str
    """

    N: Any
    M: Any
    S: Any
    method: str
    _rare_counts: tuple[NDArray[np.float64], ...] = ()

    _columns = ("N", "M", "S", "method")

    def confidence_interval(self, confidence_level: float = 0.95) -> tuple[Any, Any]:
        """``(low, high)`` for N, computed on demand.

        For "mle" and "paper" it is the exact interval from the two tails of S, which covers N at
        least as often as stated if the species are equally likely. For "chao1" it is Chao's
        log-normal interval, an approximation.
        """
        confidence = probability("confidence_level", confidence_level)
        M, S = np.ravel(self.M), np.ravel(self.S)
        filled = M > 0
        ends = np.full((2, len(M)), np.nan)
        if self.method == "chao1":
            once, twice = (counts[filled] for counts in self._rare_counts)
            ends[:, filled] = chao1.interval(M[filled], S[filled], once, twice, confidence)
        elif filled.any():
            ends[:, filled] = exact_interval(M[filled], S[filled], confidence)

        if shape := np.shape(self.M):
            low, high = (labelled(end.reshape(shape), self.labels) for end in ends)
        else:
            low, high = map(float if self.method == "chao1" else _whole, ends[:, 0])
        return low, high


def _whole(N: float) -> int | float:
    """An int only where every digit of it is known."""
    return int(N) if N <= MAX_DRAWS else float(N)


def estimate(data: Any, *, method: str = "mle", axis: int = -1, workers: int = 1) -> Estimate:
    """Estimate N, the number of species, seen or not.

    Parameters
    ----------
    data : Spectrum or array_like
        Counts for each species, or a batch of such samples.
    method : {"mle", "paper", "chao1"}
        "mle" is the maximum-likelihood N for equally likely species, and "paper" the less precise
        mean of `criterion`'s estimates. "chao1" is the bias-corrected Chao1, the lower bound to
        quote when the species are not equally likely.
    axis : int
        The axis along which the species of one sample lie.
    workers : int
        The number of threads, or -1 for all processors.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> rabbits = ee.Spectrum({1: 43, 2: 16, 3: 8, 4: 6, 6: 2, 7: 1})
    >>> ee.estimate(rabbits)
    Estimate(N=99, M=142, S=76, method='mle')
    >>> ee.estimate(rabbits).confidence_interval(0.95)
    (87, 119)
    >>> ee.estimate([[2, 1, 1, 0], [3, 3, 2, 2]]).N
    array([5., 4.])
    """
    if method == "mle" and axis == -1 and workers == 1 and (quick := _quick(data)):
        # A frozen dataclass's own constructor would take longer than the estimate.
        result = object.__new__(Estimate)
        vars(result).update(M=quick[0], S=quick[1], N=quick[2], method=method)
        return result
    return _estimate(as_samples(data, axis), choice("method", method, _METHODS), workers)


def _quick(data: Any) -> tuple[int, int, int | float] | None:
    if type(data) is not np.ndarray or data.ndim != 1 or data.dtype.kind not in "iu":
        return None
    return quick_mle(data.astype(np.int64, copy=False))


def _estimate(samples: Samples, method: str, workers: int) -> Estimate:
    rare_counts: tuple[NDArray[np.float64], ...] = ()
    if method == "mle":
        M, S, _ = samples.totals(workers)
        N = most_likely(np.maximum(M, 1), np.maximum(S, 1), workers)
    else:
        spectra = samples.spectra(workers)
        M, S, _ = spectra.totals()
        if method == "paper":
            N = Branches(spectra, workers).mean
        else:
            rare_counts = chao1.rare_counts(spectra)
            N = S + chao1.unseen(*rare_counts)

    warn_if_empty(samples, M, stacklevel=4)
    N[M == 0] = np.nan
    shown = _whole(N[0]) if samples.single and method == "mle" else samples.wrap(N)
    totals = samples.wrap(M), samples.wrap(S)
    return Estimate(shown, *totals, method, rare_counts, labels=samples.labels)


def richness(counts: Any) -> float:
    """The maximum-likelihood N of one sample, as a plain float.

    This is the form that `skbio.diversity.alpha_diversity` and pandas' ``groupby().agg`` take.
    An empty sample gives nan and a warning, so that it does not stop the others.

    Examples
    --------
    >>> ee.richness([2, 1, 1, 0])
    5.0
    """
    if quick := _quick(counts):
        return float(quick[2])
    samples = as_samples(counts)
    if not samples.single:
        raise ValueError("counts must be one sample; for a batch, use estimate")
    M, S, _ = samples.totals()
    if M[0] == 0:
        warnings.warn("the sample is empty and gives nan", RuntimeWarning, stacklevel=2)
        return math.nan
    return float(most_likely(M, S)[0])
