"""How many of a batch of samples the test rejects, from a few p-values for each null law."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._samples.batches import as_samples
from ..uniformity.pvalues import Cases, Request, find_cases, outcomes_of


def count_rejections(
    blocks: Iterable[NDArray[Any]], request: Request, alpha: float, workers: int
) -> int:
    """The p-values share `request.max_seconds`; one that would pass its share is not exact."""
    parts = []
    for counts in blocks:
        _, _, cases = find_cases(as_samples(counts), request.N, request.statistic, workers)
        parts.append([column[cases.of_sample] for column in (cases.M, cases.S, cases.scores)])
    M, S, scores = map(np.concatenate, zip(*parts, strict=True))

    sides = ("greater", "less") if request.alternative == "two-sided" else (request.alternative,)
    rejected = 0
    for side in sides:
        order = np.lexsort((scores if side == "greater" else -scores, S))
        one_sided = replace(request, alternative=side)
        rejected += _bisect(M, S[order], scores[order], one_sided, alpha / len(sides), workers)
    return rejected


def _bisect(
    M: NDArray[np.int64],
    S: NDArray[np.int64],
    scores: NDArray[np.float64],
    request: Request,
    alpha: float,
    workers: int,
) -> int:
    """Within each S the samples grow more extreme, so all from some point on are rejected."""
    _, first, sizes = np.unique(S, return_index=True, return_counts=True)
    end = first + sizes
    most_pvalues = len(first) * (2 + math.log2(sizes.max()))
    request = replace(request, max_seconds=request.max_seconds / most_pvalues)

    # The mildest sample goes first: it often settles a law, and far tails are the costly ones.
    low, high, probe = first.copy(), end.copy(), first
    while (open_laws := np.flatnonzero(low < high)).size:
        rows = probe[open_laws]
        cases = Cases(M[rows], S[rows], scores[rows], rows)
        rejects = outcomes_of(cases, request, workers)["pvalue"] <= alpha
        high[open_laws[rejects]], low[open_laws[~rejects]] = rows[rejects], rows[~rejects] + 1
        probe = (low + high) // 2
    return int((end - low).sum())
