"""Could this sample have come from these chances?"""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._bindings import multinomial as _kernels
from ..._fallback import AccuracyWarning
from ..._samples.batches import as_samples, ordered_counts
from ..._samples.reduction import Integers
from ..._samples.weights import checked_weights, matched_counts
from ..._support.limits import DEFAULT_MAX_SECONDS, WorkLimitError
from ..._support.workers import run_blocks, worker_count
from ..results import warn_if_empty
from ..uniformity import pvalues
from ..uniformity.result import UniformityResult
from ..uniformity.verdict import checked_request
from .chances import chances_of

_BLOCKS_PER_WORKER = 64


def multinomial_test(
    counts: Any,
    p: Any,
    *,
    statistic: str = "chi2",
    alternative: str = "greater",
    method: str = "auto",
    axis: int = -1,
    rng: Any = None,
    n_resamples: int = 9999,
    workers: int = 1,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> UniformityResult:
    """Test whether counts could have come from cells with the chances p.

    The draws must be independent, and p must not have been fitted to these counts.

    Parameters
    ----------
    counts : array_like, mapping, Series or DataFrame
        A count for each cell, zeros included, or a batch of such samples.
    p : array_like, mapping or Series
        Chances, or weights in proportion to them; Fractions too. If both arguments have labels,
        they are matched by label: one that is only in p has the count 0, and one that is only in
        counts is an error. Otherwise they are matched by position.
    statistic : {"chi2", "g", "probability"}
        What orders the samples: Pearson's chi2, the likelihood ratio, or their probability.
    alternative : {"greater", "less", "two-sided"}
        Too far from p, too close to it, or twice the smaller of those p-values. Ties count as
        extreme.
    method : {"auto", "exact", "bounded", "monte-carlo", "asymptotic"}
        ``"auto"`` takes the most accurate one that is quick. It is exact at least for 3 cells and
        1e6 draws, 6 and 1000, 7 and 100, or 10 and 50. ``"bounded"`` is deterministic, and its
        ``error`` is a guaranteed bound that aims at 1% of the p-value.
    axis, rng, n_resamples, workers, max_seconds
        As for `uniformity_test`.

    Returns
    -------
    UniformityResult
        For ``"probability"``, the statistic is the sum of log(count!) - count * log(N * chance)
        over the N cells of positive chance. A draw in a cell of chance 0 gives an infinite
        statistic and a p-value of 0.

    Raises
    ------
    WorkLimitError
        If the method asked for would take longer than `max_seconds`, or too much memory.

    Examples
    --------
    Mendel's peas:

    >>> result = ee.multinomial_test([315, 108, 101, 32], [9, 3, 3, 1])
    >>> round(result.pvalue, 10), result.method
    (0.9271914725, 'exact')
    >>> round(ee.multinomial_test({"b": 9, "a": 1}, {"a": 1, "b": 1, "c": 2}).pvalue, 7)
    2.1e-05
    """
    request = checked_request(None, statistic, alternative, method, n_resamples, rng, max_seconds)
    weights = checked_weights(p)
    samples, table = ordered_counts(counts, axis)
    table = matched_counts(counts, table, samples.species, weights)
    chances, M = chances_of(weights), table.sum(axis=1)
    warn_if_empty(samples, M)

    outcomes = np.empty(len(M), dtype=pvalues.OUTCOME)
    outcomes[:] = (np.nan, np.nan, np.nan, -1)
    possible = chances > 0
    cells, rows = int(possible.sum()), M > 0
    impossible = table[:, ~possible].any(axis=1)
    if chances[possible].min() == chances.max() and (even := rows & ~impossible).any():
        outcomes[even] = _under_uniformity(table[even], replace(request, N=cells), workers)
        rows &= ~even
    _fill(outcomes, table, np.flatnonzero(rows), chances, request, workers)

    # One draw on equally likely cells has one score, wherever it falls.
    varies = (M > 1) | (chances[possible].min() < chances.max())
    return UniformityResult(
        statistic=samples.wrap(outcomes["statistic"].copy()),
        pvalue=samples.wrap(outcomes["pvalue"].copy()),
        error=samples.wrap(outcomes["error"].copy()),
        informative=samples.wrap(impossible | ((M > 0) & varies & (cells > 1))),
        M=samples.wrap(M),
        S=samples.wrap(np.count_nonzero(table, axis=1)),
        _method_codes=outcomes["method"].astype(np.int8).reshape(samples.shape),
        labels=samples.labels,
    )


def _under_uniformity(table: Integers, request: pvalues.Request, workers: int) -> NDArray[np.void]:
    *_, cases = pvalues.find_cases(as_samples(table), request.N, request.statistic, workers)
    return pvalues.outcomes_of(cases, request, workers)[cases.of_sample]


def _fill(
    outcomes: NDArray[np.void],
    table: Integers,
    rows: Integers,
    chances: NDArray[np.float64],
    request: pvalues.Request,
    workers: int,
) -> None:
    """Tests each distinct one of these rows once."""
    distinct = first_copy = rows
    if len(rows) > 1:
        as_bytes = table[rows].view(np.dtype((np.void, table.strides[0]))).ravel()
        _, firsts, which = np.unique(as_bytes, return_index=True, return_inverse=True)
        distinct = rows[firsts]
        first_copy = distinct[which]
    options = {
        "alternative": pvalues.ALTERNATIVES.index(request.alternative),
        "method": pvalues.METHODS.index(request.method),
        "resamples": request.n_resamples,
        "seed": request.seed,
        "max_seconds": request.max_seconds,
    }
    test = _kernels.Test(chances, pvalues.STATISTICS.index(request.statistic), options)

    def run(start: int, stop: int) -> None:
        if (row := test.run(table, distinct[start:stop], outcomes)) is not None:
            raise WorkLimitError(
                f"the {request.method} p-value for M={table[row].sum()} on {len(chances)} cells "
                f"would take too much memory, or more than max_seconds={request.max_seconds:g}. "
                'Use method="auto".'
            )

    block = math.ceil(max(1, len(distinct)) / (_BLOCKS_PER_WORKER * worker_count(workers)))
    run_blocks(run, len(distinct), block, workers)
    outcomes[rows] = outcomes[first_copy]
    if request.method == "exact" and (outcomes["method"][rows] != options["method"]).any():
        message = "an exact p-value may be off by more than 1e-10 of itself; see its .error"
        warnings.warn(message, AccuracyWarning, stacklevel=3)
