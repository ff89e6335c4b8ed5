"""The law of the chi2 score by a convolution of positive terms, and the core's tails beside it."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numba
import numpy as np

from equiexact._inference.uniformity.pvalues import Cases, Request, outcomes_of


class Law(NamedTuple):
    M: int
    cells: int
    known: bool
    largest: int  # the largest score followed
    occasions: float = math.inf


@numba.njit
def mix(rows: Any, total: int, chances: Any, scores: Any, out: Any) -> None:
    """Add one cell to the laws in `rows`. The last place collects every higher score."""
    last = len(out) - 1
    for excess in range(min(total + 1, len(chances))):
        chance, row, shift = chances[excess], rows[total - excess], min(scores[excess], last)
        if chance > 1e-320:
            target, source = out[shift:last], row[: last - shift]
            for j in range(len(target)):
                target[j] += chance * source[j]
            out[last] += chance * row[last - shift :].sum()


def convolved_law(law: Law) -> Any:
    """The chances of the scores up to `law.largest`, and then of all higher ones together."""
    M, cells, known, largest, occasions = law
    least = int(not known)
    total = M - least * cells
    counts = np.arange(total + 1) + least
    gaps = counts - M // cells
    scores = gaps * (gaps - 1) // 2
    ratios = np.longdouble(total / cells) / counts[1:]
    if occasions < math.inf:
        ratios *= np.maximum(occasions - counts[:-1], 0) / np.longdouble(occasions)
    weights = np.cumprod([1, *ratios], dtype=np.longdouble)
    rows, masses = np.zeros((total + 1, largest + 2)), np.zeros(total + 1, dtype=np.longdouble)
    rows[0, 0] = masses[0] = 1

    def fill(new_rows: Any, new_masses: Any, drawn: int, factors: Any) -> None:
        terms = factors * weights[: drawn + 1] * masses[drawn::-1]
        new_masses[drawn] = terms.sum()
        if new_masses[drawn] > 0:
            mix(rows, drawn, (terms / new_masses[drawn]).astype(float), scores, new_rows[drawn])

    if cells >= total and scores[0] == 0:
        # The recurrence for the coefficients of a power has only positive terms here.
        for drawn in range(1, total + 1):
            steps = np.arange(drawn + 1, dtype=np.longdouble)
            fill(rows, masses, drawn, np.maximum((cells + 1) * steps / drawn - 1, 0))
    else:
        for _ in range(cells):
            new_rows, new_masses = np.zeros_like(rows), np.zeros_like(masses)
            for drawn in range(total + 1):
                fill(new_rows, new_masses, drawn, 1)
            rows, masses = new_rows, new_masses
    return rows[total]


def core_tails(law: Law, scores: Any, alternative: str) -> Any:
    same = np.ones(len(scores), dtype=np.int64)
    N, S = (law.cells, 0) if law.known else (0, law.cells)
    cases = Cases(law.M * same, S * same, np.asarray(scores, float), same)
    request = Request(N, "chi2", alternative, "exact", 1, 0, math.inf, law.occasions)
    return outcomes_of(cases, request, 1)


def compared_tails(law: Law, count: int) -> Iterator[tuple[Any, Any]]:
    """For each side, the true tails and the core's outcomes, at both ends and `count` between."""
    chances, rng = convolved_law(law), np.random.default_rng(law.M)
    for alternative, tails in ("greater", chances[::-1].cumsum()[::-1]), ("less", chances.cumsum()):
        attained = np.flatnonzero((chances[:-1] > 0) & (tails[:-1] > 1e-300) & (tails[:-1] < 0.9))
        if attained.size:
            places = rng.random(count) ** 2 * len(attained)
            scores = np.unique(attained[[0, -1, *places.astype(np.int64)]])
            yield tails[scores], core_tails(law, scores, alternative)
