"""The z at which the paper's rule has a stated false-alarm rate, by simulation given S."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.limits import check_work
from .._support.random import generator
from .branches import Branches
from .uniformity.sampling import null_seconds, null_spectra

_RESOLUTION = 1e-3
# One simulated row's share of the search for z.
_SECONDS_PER_ROW = 3e-6


def calibrated_z(
    M: NDArray[np.int64],
    S: NDArray[np.int64],
    false_alarm: float,
    n_resamples: int,
    rng: Any,
    max_seconds: float,
    workers: int,
) -> NDArray[np.float64]:
    """A z for each sample, nan for an empty one. Samples with the same M and S share it."""
    # A new uniform sample is as likely to take any rank among the simulated ones.
    allowed = math.floor(false_alarm * (n_resamples + 1)) - 1
    if allowed < 0:
        raise ValueError(
            f"false_alarm={false_alarm} needs n_resamples of at least "
            f"{math.ceil(1 / false_alarm) - 1}, got {n_resamples}"
        )
    (M, S), inverse = np.unique(np.stack([M, S]), axis=1, return_inverse=True)
    rows = np.minimum(S, 3 + 7 * np.sqrt(M / np.maximum(S, 1)))
    drawing = sum(map(null_seconds, M.tolist(), S.tolist()))
    seconds = n_resamples * (drawing + _SECONDS_PER_ROW * float(rows.sum()))
    check_work("simulating z for false_alarm", seconds, max_seconds, "a smaller n_resamples")

    stream = generator(0 if rng is None else rng)
    z = np.full(len(M), np.nan)
    for at in np.flatnonzero(M):
        simulated = null_spectra(int(M[at]), int(S[at]), n_resamples, stream)
        z[at] = _smallest_z(Branches(simulated, workers), allowed)
    return z[inverse.ravel()]


def _smallest_z(simulated: Branches, allowed: int) -> float:
    """Intervals only widen with z, so the number of rejections only falls."""

    def is_enough(z: float) -> bool:
        low, _ = simulated.passing_range(*simulated.intervals(z))
        return bool(np.isnan(low).sum() <= allowed)

    short, enough = 0.0, 4.0
    while not is_enough(enough):
        short, enough = enough, 2 * enough
    while enough - short > _RESOLUTION:
        middle = (short + enough) / 2
        short, enough = (short, middle) if is_enough(middle) else (middle, enough)
    return enough
