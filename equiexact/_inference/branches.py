"""The arithmetic of the paper's criterion, for all rows of many samples at once."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bindings.estimation import choose_cuts
from .._distributions.moments import peak, roots, var
from .._samples.reduction import Spectra

Floats = NDArray[np.float64]


class Branches:
    """Each row's estimate N^(i), on the branch that the cut i* gives it.

    `M`, `S`, `mean`, `std` and `i_star` have a value for each sample; `estimates`, `rootless` and
    `sigma` have one for each row.
    """

    def __init__(self, spectra: Spectra, workers: int = 1) -> None:
        self.spectra, self.workers = spectra, workers
        offsets, i, k = spectra
        self.M, self.S = spectra.sum_rows(i * k), spectra.sum_rows(k)
        self._sample = np.repeat(np.arange(len(self.M)), np.diff(offsets))
        self._row_M = self.M[self._sample]

        lower, upper = roots(k, i, self._row_M, workers=workers)
        self.rootless = np.isnan(lower) & np.isnan(upper)
        self._settle_lone_rows(lower, upper)

        cut = np.empty(len(self.M), dtype=np.int64)
        self.mean, self.std = np.empty((2, len(self.M)))
        scratch = np.empty(2 * np.diff(offsets).max(initial=0))
        choose_cuts(offsets, lower, upper, cut, self.mean, self.std, scratch)

        self._on_lower = np.arange(len(i)) < cut[self._sample]
        self.estimates = np.where(self._on_lower, lower, upper)
        self.i_star = np.where(cut > offsets[:-1], np.append(0, i)[cut], 0)

    def _settle_lone_rows(self, lower: Floats, upper: Floats) -> None:
        """A sample's only estimate has no spread on either branch: keep the root nearer to S."""
        lone = self.spectra.sum_rows((~self.rootless).astype(np.int64)) == 1
        rows = np.flatnonzero(lone[self._sample] & (lower < upper))
        nearer_lower = self.S[self._sample[rows]] < np.sqrt(lower[rows] * upper[rows])
        upper[rows[nearer_lower]] = np.nan
        lower[rows[~nearer_lower]] = np.nan

    @cached_property
    def _peaks(self) -> Any:
        return peak(self.spectra.i, self._row_M, workers=self.workers)[0]

    @cached_property
    def sigma(self) -> Floats:
        """The deviation of K_i at the row's estimate, or at the peak if it has none."""
        N = np.where(self.rootless, self._peaks, self.estimates)
        # Where all draws are singletons N is infinite; K_1 is constant there, as it is at N = 1.
        variance = var(
            self.spectra.i, self._row_M, np.where(np.isinf(N), 1, N), workers=self.workers
        )
        deviation: Floats = np.sqrt(np.maximum(variance, 0))
        return deviation

    def intervals(self, z: float | Floats) -> tuple[Floats, Floats]:
        """Each row's range of N, nan where it is empty. `z` is one number, or one a sample."""
        _, i, k = self.spectra
        margin = (z[self._sample] if isinstance(z, np.ndarray) else z) * self.sigma
        outer_low, outer_high = roots(
            np.maximum(k - margin, 0), i, self._row_M, workers=self.workers
        )
        inner = roots(k + margin, i, self._row_M, workers=self.workers)
        lower_end, upper_start = (np.where(np.isnan(end), self._peaks, end) for end in inner)

        low = np.where(self._on_lower | self.rootless, outer_low, upper_start)
        high = np.where(self._on_lower & ~self.rootless, lower_end, outer_high)
        return low, high

    def passing_range(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """For each sample, the N that lie in all of its intervals; nan if there are none."""
        filled = self.M > 0
        starts = self.spectra.offsets[:-1][filled]
        ends = np.full((2, len(self.M)), np.nan)
        ends[:, filled] = np.maximum.reduceat(low, starts), np.minimum.reduceat(high, starts)
        ends[:, ~(ends[0] <= ends[1])] = np.nan
        return ends[0], ends[1]
