"""The laws of the counts of the commonest and of the rarest species."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._support.args import MAX_DRAWS, real, show, whole
from .._support.limits import DEFAULT_MAX_SECONDS, check_work
from .._support.pickling import pickled_in
from ..exact._float_ranges import covers_extremes
from . import sampling
from .frozen import Distribution
from .quantities import probability, seconds_per_limit

# Timed on one x86-64 core, for NumPy's multinomial sampler.
_SECONDS_PER_SIMULATED_COUNT = 1e-7
_SIMULATED_COUNTS_AT_ONCE = 2**20


@dataclass(frozen=True)
class _ExtremeCount(Distribution):
    M: int
    N: int
    max_seconds: float = field(repr=False, compare=False)

    _name: ClassVar[str]
    _extreme: ClassVar[np.ufunc]

    @property
    def _seconds_each(self) -> float:
        return seconds_per_limit(self.M / self.N)

    @property
    def _spread(self) -> float:
        """The standard deviation of one count."""
        return math.sqrt(self.M / self.N)

    def _check_work(self, what: str, probabilities: float) -> None:
        check_work(f"{what} of {self}", probabilities * self._seconds_each, self.max_seconds)

    def _at_whole(self, form: str, k: Any) -> Any:
        # Further from the mean count, by Bernstein's inequality, a binomial tail is the answer.
        middle, distance = self.M // self.N, self._spread * math.sqrt(80 + 2 * math.log(self.N))
        least, greatest = self.support()
        low, high = max(least, middle - int(distance)), min(greatest, middle + int(distance) + 40)
        costly = np.count_nonzero((k >= low) & (k <= high))
        self._check_work(f"{costly} value(s) of the {form}", float(costly))
        return probability(self._name, form, (k, self.M, self.N), seconds_each=self._seconds_each)

    def _search(self, form: str, levels: NDArray[np.float64]) -> NDArray[Any]:
        width = self._location()[1] + 1
        steps = levels.size * (math.log2(width) + 5)
        self._check_work(f"{levels.size} quantile(s)", min(steps, 40 * width))
        return super()._search(form, levels)

    def _sampler(self, count: int) -> sampling.Sampler:
        # With few species, drawing their counts is cheaper than tabulating the law.
        points = min(20 * self._location()[1] + 20, 4096 + 2 * count)
        simulating = count * self.N * _SECONDS_PER_SIMULATED_COUNT
        too_large = self.N > _SIMULATED_COUNTS_AT_ONCE or self.M > MAX_DRAWS
        if too_large or simulating > points * self._seconds_each:
            return super()._sampler(count)
        shares, rows = np.full(self.N, 1 / self.N), _SIMULATED_COUNTS_AT_ONCE // self.N

        def simulate(size: int, generator: np.random.Generator) -> NDArray[np.int64]:
            extremes = np.empty(size, dtype=np.int64)
            for start in range(0, size, rows):
                part = extremes[start : start + rows]
                counts = generator.multinomial(self.M, shares, size=part.size)
                part[:] = self._extreme.reduce(counts, axis=1)
            return extremes - self.support()[0]

        return simulate


@pickled_in("equiexact")
class MaxCount(_ExtremeCount):
    """The count of the commonest species."""

    _name, _extreme = "max_count", np.maximum

    def support(self) -> tuple[int, int]:
        return -(-self.M // self.N), self.M

    def _location(self) -> tuple[float, float]:
        return self._spread * math.sqrt(math.log(self.N)), self._spread / 2


@pickled_in("equiexact")
class MinCount(_ExtremeCount):
    """The count of the rarest species."""

    _name, _extreme = "min_count", np.minimum

    def support(self) -> tuple[int, int]:
        return self.M if self.N == 1 else 0, self.M // self.N

    def _location(self) -> tuple[float, float]:
        centre = self.M / self.N - self._spread * math.sqrt(math.log(self.N))
        return max(centre - self.support()[0], 0), self._spread / 2


def _checked(M: object, N: object, max_seconds: float) -> tuple[int, int, float]:
    draws, species = whole("M", M), whole("N", N, 1)
    if draws > MAX_DRAWS and not covers_extremes(draws, species):
        raise ValueError(
            "M must be at most 2**53, or else M / N at most 2**50 and N at most 2**512, "
            f"got M={show(M)} and N={show(N)}"
        )
    if max_seconds != math.inf:
        real("max_seconds", max_seconds, 0)
    return draws, species, max_seconds


def max_count(M: int, N: int, *, max_seconds: float = DEFAULT_MAX_SECONDS) -> MaxCount:
    """The distribution of the count of the commonest species: is it over-represented?

    Parameters
    ----------
    M, N : int
        The number of draws and the number of equally likely species. M may pass 2**53 if M / N is
        at most 2**50.
    max_seconds : float
        A call for so many probabilities that it is predicted to take longer raises
        `WorkLimitError`.

    Returns
    -------
    A frozen distribution with the methods listed under `occupancy`.

    Examples
    --------
    The chance that some face comes up at least 130 times in 600 rolls of a die:

    >>> print(f"{ee.max_count(600, 6).sf(129):.6f}")
    0.005232
    """
    return MaxCount(*_checked(M, N, max_seconds))


def min_count(M: int, N: int, *, max_seconds: float = DEFAULT_MAX_SECONDS) -> MinCount:
    """The distribution of the count of the rarest species, which is 0 while any is unseen.

    Arguments and result are as for `max_count`.

    Examples
    --------
    The chance that every face comes up at least twice in 30 rolls of a die:

    >>> print(f"{ee.min_count(30, 6).sf(1):.6f}")
    0.828548
    """
    return MinCount(*_checked(M, N, max_seconds))
