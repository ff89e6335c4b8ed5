"""How uneven the species' chances are.

Two draws match with the chance q, the sum of the squared chances, so the share of pairs of draws
that match is unbiased for q. The coefficient of variation w of N chances has w^2 = N q - 1.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bindings.estimation import unevenness_bounds
from .._samples.batches import as_samples
from .._samples.reduction import Totals
from .._support.args import MAX_DRAWS, probability
from .._support.pickling import pickled_in
from .._support.search import first_true
from .likelihood import Floats, exact_interval, most_likely
from .occasions import refuse_occasions
from .results import Result, warn_if_empty
from .uniformity.pvalues import cases_from_totals, outcomes_of
from .uniformity.verdict import check_seen, checked_request

# Empirical: the part of alpha that an end may spend. The rest of its half allows for the error of
# the gamma law, and for shapes that come near the least favourable one.
_EACH_END = 0.45
# `draws_to_settle` aims at this chance of a verdict.
_SETTLING_POWER = 0.8


@pickled_in("equiexact")
@dataclass(frozen=True, repr=False, eq=False)
class Unevenness(Result):
    """What `unevenness` returns. For a batch, each attribute but `N` has a value a sample.

    Attributes
    ----------
    cv
        The coefficient of variation of the chances; 0 if they are equal. It is nan for a single
        draw, and with N unknown also if no species was seen twice.
    effective_species
        How many equally likely species would repeat as often as these do; at most N.
    M, S
        The numbers of draws and of species seen.
    N : int or None
        The number of species, if it was given.
    """

    cv: Any
    effective_species: Any
    M: Any
    S: Any
    N: int | None
    _pairs: NDArray[Any]

    _columns = ("cv", "effective_species", "M", "S")

    def confidence_interval(self, confidence_level: float = 0.95) -> tuple[Any, Any]:
        """``(low, high)`` for the cv, computed on demand.

        `low` is above 0 just where `uniformity_test`, with the same N and its default options,
        rejects at ``1 - confidence_level``. With N unknown `high` is infinite, because any number
        of very rare species may have gone unseen.

        The bounds are fitted to the least favourable shape, one common species above a flat
        rest. Their coverage is shown by simulation, and not proved.
        """
        alpha = 1 - probability("confidence_level", confidence_level)
        M, S, cv = np.ravel(self.M), np.ravel(self.S), np.ravel(self.cv)
        ends = np.empty((2, len(M)))
        ends[0], ends[1] = 0, math.inf if self.N is None else math.sqrt(self.N - 1)
        ends[:, M == 0] = np.nan

        told = _is_informative(M, S, self.N)
        if told.any():
            totals = Totals(M[told], S[told], self._pairs[told])
            if self.N is None:
                low = _lower_given_seen(totals, alpha)
            else:
                low, high = _bounds(totals.M, self.N, _surplus(totals, self.N), alpha)
                ends[1, told] = np.maximum(high, cv[told])
            low = np.minimum(low, cv[told])
            # The bounds are approximate and the test is not, so it has the last word about 0.
            least = _noise(totals.M, self.N or totals.S) / 1000
            ends[0, told] = np.where(_rejects(totals, self.N, alpha), np.maximum(low, least), 0)
        return self._shaped(ends[0], self.M), self._shaped(ends[1], self.M)


def _is_informative(M: Any, S: Any, N: int | None) -> Any:
    """Whether the sample could have had another number of matching pairs."""
    return (M > 1) & (N > 1) if N else (M - S > 1) & (S > 1)


def _all_pairs(M: Any) -> Any:
    return M * (M - 1.0) / 2


def _surplus(totals: Totals, cells: Any) -> Floats:
    """The matching pairs beyond the mean on `cells` equally likely species."""
    if totals.pairs.dtype != object:
        return np.asarray(totals.pairs - _all_pairs(totals.M) / cells, dtype=np.float64)
    # From 2**32 draws on, the difference in doubles would lose digits that matter.
    M, cells = totals.M.astype(object), np.asarray(cells).astype(object)
    return np.asarray((totals.pairs * cells - M * (M - 1) // 2) / cells, dtype=np.float64)


def _noise(M: Any, N: Any) -> Any:
    """The w whose square is one standard error of the estimate of w^2 under equal chances."""
    return np.minimum(((N - 1.0) / _all_pairs(M)) ** 0.25, np.sqrt(N - 1.0))


def _bound(rows: Floats, is_known: bool, upper: bool, level: float) -> Floats:
    bounds = np.empty(rows.shape[1])
    unevenness_bounds(np.ascontiguousarray(rows), is_known, upper, level, bounds)
    return bounds


def _bounds(M: Any, N: int, surplus: Floats, alpha: float) -> tuple[Floats, Floats]:
    """The ends share alpha. But the test spends all of it on the lower end, so up to w = noise
    the lower end does so too, and the upper end never misses."""
    rows = np.array(np.broadcast_arrays(M, float(N), float(N), surplus), dtype=np.float64)
    noise = _noise(M, N)
    low = _bound(rows, True, False, _EACH_END * alpha)
    small = low < noise
    low[small] = np.minimum(_bound(rows[:, small], True, False, alpha), noise[small])
    return low, np.maximum(_bound(rows, True, True, _EACH_END * alpha), noise)


def _lower_given_seen(totals: Totals, alpha: float) -> Floats:
    """The pairs bound the common species' share above 1/N, which is w sqrt(N - 1) / N, and S bounds
    N from below whatever the chances are. Each of the two may miss with the chance alpha / 2."""
    M, S, _ = totals
    N, fewest = most_likely(M, S), exact_interval(M, S, alpha / 2)[0]
    rows = np.array([M, S, N, _surplus(totals, S)], dtype=np.float64)
    share = _bound(rows, False, False, alpha / 2) * np.sqrt(N - 1) / N
    low: Floats = share * fewest / np.sqrt(fewest - 1)
    return low


def _rejects(totals: Totals, N: int | None, alpha: float) -> NDArray[np.bool_]:
    """The test's verdict. An exact p-value is found only where an asymptotic one leaves a doubt."""

    def outcomes(totals: Totals, method: str) -> Any:
        request = checked_request(N, "chi2", "greater", method)
        cases = cases_from_totals(totals, request.N)
        return outcomes_of(cases, request, 1)[cases.of_sample]

    rough = outcomes(totals, "asymptotic")
    p, margin = rough["pvalue"], 5 * rough["error"]
    # Empirical: beyond its stated error, allow a factor that grows in the tail; 1.35 at 0.05.
    factor = (alpha * (1 - alpha)) ** -0.1
    doubtful = (p - margin < alpha * factor) & (p + margin > alpha / factor)
    if doubtful.any():
        p[doubtful] = outcomes(Totals(*(column[doubtful] for column in totals)), "auto")["pvalue"]
    rejected: NDArray[np.bool_] = p <= alpha
    return rejected


def draws_to_settle(M: Any, N: int, cv: Floats, tolerance: float, alpha: float) -> Floats:
    """About how many draws in all would likely put the interval on one side of `tolerance`, if the
    true unevenness were `cv`. Infinite if no sample would do."""
    from statistics import NormalDist

    # A typical sample that clears a stricter level leaves room for an unlucky one.
    normal = NormalDist()
    z = -normal.inv_cdf(alpha / 2) + normal.inv_cdf(_SETTLING_POWER)
    strict = math.erfc(z / math.sqrt(2))

    def settles(draws: Floats, at: Any) -> NDArray[np.bool_]:
        low, high = _bounds(draws, N, _all_pairs(draws) * cv[at] ** 2 / N, strict)
        return (low > tolerance) | (high <= tolerance)

    # The answer is rounded up to two digits, so the search need not be finer.
    draws = first_true(settles, M * 1.0, MAX_DRAWS, 2.0 * M, 2.0 * M, resolution=0.01)
    unit = 10 ** np.maximum(np.floor(np.log10(draws)) - 1, 0)
    return np.where(draws < MAX_DRAWS, np.ceil(draws / unit) * unit, np.inf)


def unevenness(data: Any, N: int | None = None, *, axis: int = -1, workers: int = 1) -> Unevenness:
    """Estimate how unequal the species' chances are, corrected for sampling noise.

    The measure is the standard deviation of the N chances over their mean, which is also Cohen's
    w. At 0.1, a typical species is 10% more or less likely than 1/N. The draws must be
    independent, and not taken on occasions.

    Parameters
    ----------
    data : Spectrum or array_like
        Counts for each species, or a batch of such samples.
    N : int, optional
        The number of species, seen or not. Without it the estimate is that of Chao and Lee (1992),
        which tends to be low for very uneven chances. Zero counts never imply N.
    axis : int
        The axis along which the species of one sample lie.
    workers : int
        The number of threads, or -1 for all processors.

    Returns
    -------
    Unevenness
        With ``cv``, ``effective_species`` and ``confidence_interval()``.

    Examples
    --------
    >>> die = ee.unevenness([480, 510, 495, 470, 445, 600], N=6)
    >>> round(die.cv, 3), round(die.effective_species, 2)
    (0.089, 5.95)
    >>> np.round(die.confidence_interval(0.95), 3)
    array([0.051, 0.133])
    """
    known = checked_request(N, "chi2", "greater").N
    refuse_occasions("unevenness", data)
    samples = as_samples(data, axis)
    M, S, pairs = totals = samples.totals(workers)
    if known:
        check_seen(samples, S, known)
    warn_if_empty(samples, M)

    with np.errstate(divide="ignore", invalid="ignore"):
        matching = pairs.astype(np.float64) / _all_pairs(M)
        if known:
            square = np.maximum(_surplus(totals, known) * float(known) / _all_pairs(M), 0)
            square = np.minimum(square, known - 1.0)
            effective = float(known) / (1 + square)
        else:
            # N is estimated as S over the coverage, the share of draws that are not singletons.
            coverage = (M - samples.singletons(workers)) / M
            square = np.maximum(S / coverage * matching - 1, 0)
            effective = 1 / matching
    cv, effective, M, S = map(samples.wrap, (np.sqrt(square), effective, M, S))
    return Unevenness(cv, effective, M, S, known or None, pairs, labels=samples.labels)
