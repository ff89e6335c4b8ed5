"""The law of the count of the commonest species."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bindings.distributions import MAX_MEAN_COUNT
from .._support.args import real, show, whole
from .._support.limits import DEFAULT_MAX_SECONDS, WorkLimitError, check_work
from .._support.pickling import pickled_in
from .frozen import Distribution, checked_draws
from .quantities import probability

_MOMENT_POINTS = 1024
_MOMENT_TAIL = 1e-22
# The law rises from its least value like a power N - 2. Up to this N, a sum over every h-th point
# notices that corner.
_SHARP_START = 12
_EXTRAPOLATIONS = 5
_SECONDS_PER_SIMULATED_COUNT = 1e-7
_SIMULATED_COUNTS_AT_ONCE = 2**20


def _stride_weights(stride: int, levels: int) -> NDArray[np.float64]:
    """Weights that turn every `stride`-th term of a smooth, vanishing series into its whole sum.

    Trapezoid sums with the steps stride, 2 stride, ... are extrapolated to the step 1.
    """
    steps = [stride << level for level in range(levels)]
    weights = np.zeros(_MOMENT_POINTS)
    for level, step in enumerate(steps):
        share = math.prod((1 - h**2) / (step**2 - h**2) for h in steps if h != step)
        weights[:: 1 << level] += share * step
    weights[0] = (weights[0] + 1) / 2
    return weights


@pickled_in("equiexact")
@dataclass(frozen=True)
class MaxCount(Distribution):
    """The count of the commonest species."""

    M: int
    N: int
    max_seconds: float = field(repr=False, compare=False)

    def support(self) -> tuple[int, int]:
        return -(-self.M // self.N), self.M

    def _location(self) -> tuple[float, float]:
        spread = math.sqrt(self.M / self.N)
        return spread * math.sqrt(math.log(self.N)), spread / 2

    @property
    def _seconds_each(self) -> float:
        """The cost of one probability in the bulk of the law. Those far above it cost less."""
        per_root = 0 if self.N <= 2 else 5e-5 if self.N < 84 else 2e-6
        return 5e-5 + per_root * math.sqrt(self.M / self.N)

    def _check_work(self, what: str, probabilities: float) -> None:
        check_work(f"{what} of {self}", probabilities * self._seconds_each, self.max_seconds)

    def _at_whole(self, form: str, k: Any) -> Any:
        low = self.support()[0]
        reach = math.sqrt(2 * low * (40 + math.log(self.N))) + 40
        costly = np.count_nonzero((k >= low) & (k <= low + int(reach)))
        self._check_work(f"{costly} value(s) of the {form}", float(costly))
        block = 1 + int(0.05 / self._seconds_each)
        return probability("max_count", form, (k, self.M, self.N), block=block)

    def _search(self, form: str, levels: NDArray[np.float64]) -> NDArray[np.int64]:
        width = self._location()[1] + 1
        steps = levels.size * (math.log2(width) + 5)
        self._check_work(f"{levels.size} quantile(s)", min(steps, 40 * width))
        return super()._search(form, levels)

    def _quadrature(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Offsets and their probabilities, weighted to stand for the points between them."""
        self._check_work("the moments", min(_MOMENT_POINTS, 40 * self._location()[1]))
        first, last = self._bulk(_MOMENT_TAIL)
        # The variance of a law that is nearly a point mass comes from the neighbouring points.
        first, last = max(first - 3, 0), last + 3
        stride = -((first - last) // _MOMENT_POINTS)
        if stride == 1:
            offsets = np.arange(first, last + 1)
            return offsets, self._at_whole("pmf", self._values(offsets))
        # The least value stands apart: it is the only one that two species can tie at.
        offsets = np.append(first, first + 1 + stride * np.arange(_MOMENT_POINTS))
        levels = _EXTRAPOLATIONS if self.N <= _SHARP_START else 1
        weights = np.append(1, _stride_weights(stride, levels))
        return offsets, weights * self._at_whole("pmf", self._values(offsets))

    @functools.cached_property
    def _summary(self) -> tuple[float, ...]:
        offsets, chances = self._quadrature()
        mode = int(offsets[chances.argmax()])
        shift = math.fsum(chances * (offsets - mode))
        deviations = (offsets - mode) - shift
        var, third, fourth = (math.fsum(chances * deviations**power) for power in (2, 3, 4))
        mean = self.support()[0] + mode + shift
        if var == 0:
            return mean, 0.0, math.nan, math.nan
        return mean, var, third / var / math.sqrt(var), fourth / var / var - 3

    def mean(self) -> float:
        return self._summary[0]

    def var(self) -> float:
        return self._summary[1]

    def _shape(self) -> tuple[float, float]:
        return self._summary[2], self._summary[3]

    def _draw(self, count: int, generator: np.random.Generator) -> NDArray[np.int64]:
        # With few species, drawing their counts is cheaper than tabulating the law.
        points = min(20 * self._location()[1] + 20, 4096 + 2 * count)
        too_many = self.N > _SIMULATED_COUNTS_AT_ONCE
        if too_many or count * self.N * _SECONDS_PER_SIMULATED_COUNT > points * self._seconds_each:
            return super()._draw(count, generator)
        largest = np.empty(count, dtype=np.int64)
        shares, rows = np.full(self.N, 1 / self.N), _SIMULATED_COUNTS_AT_ONCE // self.N
        for start in range(0, count, rows):
            part = largest[start : start + rows]
            part[:] = generator.multinomial(self.M, shares, size=part.size).max(axis=1)
        return largest - self.support()[0]


def max_count(M: int, N: int, *, max_seconds: float = DEFAULT_MAX_SECONDS) -> MaxCount:
    """The distribution of the count of the commonest species: is it over-represented?

    Parameters
    ----------
    M, N : int
        The number of draws (at most 2**53) and the number of equally likely species. With three
        or more species, M / N is at most 1e9.
    max_seconds : float
        One probability costs time in proportion to sqrt(M / N). A call that is predicted to
        take longer than this raises `WorkLimitError`.

    Returns
    -------
    A frozen distribution with the methods listed under `occupancy`.

    Examples
    --------
    The chance that some face comes up at least 130 times in 600 rolls of a die:

    >>> print(f"{ee.max_count(600, 6).sf(129):.6f}")
    0.005232
    """
    M, N = checked_draws("M", M, "max_count"), whole("N", N, 1)
    if N > 2 and M > MAX_MEAN_COUNT * N:
        raise WorkLimitError(
            f"M / N must be at most {MAX_MEAN_COUNT:,} for the law of the largest count, whose "
            f"memory grows with it, got M={show(M)} and N={show(N)}. This limit is fixed."
        )
    if max_seconds != math.inf:
        real("max_seconds", max_seconds, 0)
    return MaxCount(M, N, max_seconds)
