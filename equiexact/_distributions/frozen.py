"""What the four frozen distributions share: the methods of a discrete `scipy.stats` law."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support.args import MAX_DRAWS, as_array, real_array, show, whole, whole_array
from .._support.search import first_true
from . import sampling

# A quantile at an exact step of the cdf must not depend on the last digits of that step.
_STEP_TOLERANCE = 1e-12
_LONGEST_SEARCH = 2**63 - 2
_FEW_DRAWS = 16
_AT_INFINITY = {"pmf": 0, "cdf": 1, "sf": 0, "logpmf": -np.inf, "logcdf": 0, "logsf": -np.inf}


def checked_draws(name: str, value: object, law: str) -> int:
    draws = whole(name, value)
    if draws > MAX_DRAWS:
        raise ValueError(
            f"{name} must be at most 2**53, got {show(value)}; equiexact.exact.{law} has no such "
            "limit"
        )
    return draws


def _levels(name: str, values: Any) -> NDArray[np.float64]:
    levels = real_array(name, values, 0)
    if levels.size and levels.max() > 1:
        raise ValueError(f"{name} must be at most 1, got {show(levels.max())}")
    return levels.astype(np.float64)


def _unwrapped(array: NDArray[Any]) -> Any:
    return array if array.ndim else array.item()


def shape_from_cumulants(cumulants: list[Any]) -> tuple[float, float]:
    """Skewness and excess kurtosis. The cumulants are mpmath numbers, and may be below 1e-308."""
    from ..exact._precision import precision

    with precision(64) as context:
        _, variance, third, fourth = map(context.convert, cumulants)
        if not variance:
            return math.nan, math.nan
        return float(third / variance**1.5), float(fourth / variance**2)


class Distribution(ABC):
    """A law on the integers, with the methods of a frozen `scipy.stats` distribution.

    Methods that take `k` or `q` accept arrays. Probabilities have a relative error of at most
    1e-10 in both tails, down to 1e-300, and the log forms go on below that.
    """

    @abstractmethod
    def support(self) -> tuple[int, Any]:
        """The least and the greatest possible value."""

    @abstractmethod
    def mean(self) -> float:
        """The expected value."""

    @abstractmethod
    def var(self) -> float:
        """The variance."""

    @abstractmethod
    def _shape(self) -> tuple[float, float]:
        """Skewness and excess kurtosis."""

    @abstractmethod
    def _at_whole(self, form: str, k: Any) -> Any:
        """The method `form` at an int, or at an array of whole numbers."""

    def _location(self) -> tuple[float, float]:
        """Roughly how far above its least value the law lies, and how wide it is."""
        return self.mean() - self.support()[0], self.std()

    def _at(self, form: str, k: Any) -> Any:
        if type(k) is int:
            return self._at_whole(form, k)
        points = as_array("k", k)
        infinite = np.asarray(points == math.inf)
        if (unbounded := infinite | (points == -math.inf)).any():
            points = np.where(unbounded, -1, points)
        points = real_array("k", points)
        floors = whole_array("k", np.array(points // 1, dtype=points.dtype), -math.inf)
        if form.endswith("pmf"):
            floors = np.where(floors == points, floors, -1)
        return _unwrapped(np.where(infinite, _AT_INFINITY[form], self._at_whole(form, floors)))

    def pmf(self, k: ArrayLike) -> Any:
        """P(X = k), which is 0 for a k that is impossible or not whole."""
        return self._at("pmf", k)

    def logpmf(self, k: ArrayLike) -> Any:
        """log P(X = k)."""
        return self._at("logpmf", k)

    def cdf(self, k: ArrayLike) -> Any:
        """P(X <= k)."""
        return self._at("cdf", k)

    def logcdf(self, k: ArrayLike) -> Any:
        """log P(X <= k)."""
        return self._at("logcdf", k)

    def sf(self, k: ArrayLike) -> Any:
        """P(X > k)."""
        return self._at("sf", k)

    def logsf(self, k: ArrayLike) -> Any:
        """log P(X > k)."""
        return self._at("logsf", k)

    def _values(self, offsets: NDArray[np.int64]) -> NDArray[Any]:
        """The points that lie `offsets` above the least value; Python integers past int64."""
        low = self.support()[0]
        fits = low + int(offsets.max(initial=0)) < 2**63
        return np.asarray(low + (offsets if fits else offsets.astype(object)))

    def _search(self, form: str, levels: NDArray[np.float64]) -> NDArray[np.int64]:
        """The first offsets at which the cdf has risen to, or the sf fallen to, each level."""
        slack = _STEP_TOLERANCE * np.minimum(levels, 1 - levels)

        def reached(offsets: NDArray[np.int64], which: NDArray[np.intp]) -> NDArray[np.bool_]:
            distinct_offsets, positions = np.unique(offsets, return_inverse=True)
            gap = self._at_whole(form, self._values(distinct_offsets))[positions] - levels[which]
            return np.asarray((gap if form == "cdf" else -gap) >= -slack[which])

        low, high = self.support()
        centre, width = self._location()
        last = min(high - low, _LONGEST_SEARCH)
        before = np.full(levels.size, -1, dtype=np.int64)
        return first_true(reached, before, last, min(int(centre), last), min(int(width) + 1, last))

    def _quantile(self, form: str, levels: NDArray[np.float64]) -> Any:
        low, high = self.support()
        inner = (levels > 0) & (levels < 1)
        found = self._values(self._search(form, levels[inner]))
        largest = found.max(initial=0) if high == math.inf else high
        values = np.full(levels.shape, low - 1, dtype=float if largest <= MAX_DRAWS else object)
        values[levels == (form == "cdf")] = high
        values[inner] = found
        return _unwrapped(values)

    def ppf(self, q: ArrayLike) -> Any:
        """The least k with cdf(k) >= q. As in SciPy, ppf(0) lies one below the support.

        The result is a float, or a Python integer where a float might not hold it.
        """
        return self._quantile("cdf", _levels("q", q))

    def isf(self, q: ArrayLike) -> Any:
        """The least k with sf(k) <= q. As in SciPy, isf(1) lies one below the support."""
        return self._quantile("sf", _levels("q", q))

    def median(self) -> Any:
        """ppf(0.5)."""
        return self.ppf(0.5)

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The ends of a range with at least this probability, from two equal tails."""
        outside = np.asarray((1 - _levels("confidence", confidence)) / 2)
        return self._quantile("cdf", outside), self._quantile("sf", outside)

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.var())

    def stats(self, moments: str = "mv") -> Any:
        """Those of mean, variance, skewness and excess kurtosis that `moments` names ("mvsk").

        They come in that order, and a single one is not put in a tuple. A law with only one value
        has no skewness or kurtosis, and gives nan.
        """
        if not isinstance(moments, str) or not moments or set(moments) - set("mvsk"):
            raise ValueError(f"moments must be letters from 'mvsk', got {show(moments)}")
        values = [get() for letter, get in (("m", self.mean), ("v", self.var)) if letter in moments]
        if set(moments) & set("sk"):
            shape = zip("sk", self._shape(), strict=True)
            values += [value for letter, value in shape if letter in moments]
        return values[0] if len(values) == 1 else tuple(values)

    def _bulk(self, tail: float) -> tuple[int, int]:
        """The offsets outside which each tail is at most `tail`."""
        level = np.array([tail])
        return int(self._search("cdf", level)[0]), int(self._search("sf", level)[0])

    def _draw(self, count: int, generator: np.random.Generator) -> NDArray[np.int64]:
        """Random offsets."""
        if count <= _FEW_DRAWS:
            return self._search("cdf", np.maximum(generator.random(count), sampling.SMALLEST_TAIL))
        return sampling.draw(
            lambda offsets: self._at_whole("pmf", self._values(offsets)),
            lambda offsets: self._at_whole("cdf", self._values(offsets)),
            *self._bulk(sampling.SMALLEST_TAIL),
            count,
            generator,
        )

    def rvs(self, size: Any = None, random_state: Any = None, *, rng: Any = None) -> Any:
        """Random values: one int, or an array of shape `size`.

        `rng`, or `random_state` as SciPy's distributions call it, is a seed or a NumPy generator.
        """
        shape = sampling.as_shape(size)
        offsets = self._draw(math.prod(shape), sampling.as_generator(rng, random_state))
        return _unwrapped(self._values(offsets).reshape(shape))
