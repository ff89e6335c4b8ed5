"""Exact values of a law: from one table of integer counts, or from a sum for each point."""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .. import exact
from .._support.args import real, show
from .._support.limits import WorkLimitError
from .._support.search import first_true
from ..exact._shift import Advance
from ..exact._table import build_table, table_cost, table_keys
from .layout import PARAMETERS

T = TypeVar("T")
# What to make of a probability, given as a numerator and a denominator.
Judge = Callable[[int, int], T]

# A waiting time has no last value, so its table ends where no more than this is left.
_LAST_TAIL = 1e-6
# Typical of one sum in mpmath at sizes where a table is possible at all. Empirical.
SECONDS_A_SUM = 0.01
_SPARE_DIGITS = 10


class Law(NamedTuple):
    name: str
    parameters: tuple[int, ...]

    def check(self) -> None:
        """Refuse parameters that do not fit together."""
        given = dict(zip(PARAMETERS[self.name], self.parameters, strict=True))
        for bound in ("N", "M"):
            if "S" in given and given["S"] > given.get(bound, math.inf):
                limit = f"{bound}={show(given[bound])}"
                raise ValueError(f"S must be at most {limit}, got {show(given['S'])}")

    def exact(self, max_seconds: float) -> Any:
        return getattr(exact, self.name)(*self.parameters, max_seconds=max_seconds)

    def floats(self) -> Any:
        from .. import _distributions  # here, since most tables do without it

        return getattr(_distributions, self.name)(*self.parameters)

    def values(self) -> range:
        """The k of a whole table."""
        if self.name == "occupancy":
            return table_keys(*self.parameters)
        if self.name == "waiting_time":
            S, _, times = self.parameters
            return range(S * times, int(self.floats().isf(_LAST_TAIL)) + 1)
        M, N = self.parameters
        first, last = {
            "distinct": (min(M, 1), min(M, N)),
            "collisions": (max(M - N, 0), max(M - 1, 0)),
            "max_count": (-(-M // N), M),
            "min_count": (M if N == 1 else 0, M // N),
        }[self.name]
        return range(first, last + 1)

    def occupancy(self) -> tuple[int, ...] | None:
        """The (i, M, N) of the table of K_i that holds this law, if one does."""
        if self.name == "occupancy":
            return self.parameters
        return (0, *self.parameters) if self.name in ("distinct", "collisions") else None

    def table_pays(self, points: int) -> bool:
        """Whether the whole table costs less than a sum for each of so many points."""
        sizes = self.occupancy()
        return sizes is not None and table_cost(*sizes)[0] <= SECONDS_A_SUM * min(points, 10**60)


class Deadline:
    """The limit on work whose cost is known only one sum at a time."""

    def __init__(self, max_seconds: float) -> None:
        self.max_seconds = max_seconds
        self._end = time.process_time() + float(min(max_seconds, 1e300))

    def check(self) -> None:
        if time.process_time() > self._end:
            raise WorkLimitError(
                f"the exact values have taken over the limit of max_seconds="
                f"{float(self.max_seconds):g}. Raise max_seconds, or ask for fewer."
            )


class Counted:
    """A law as a table of K_i, by k = origin + sign * K_i."""

    def __init__(self, law: Law, advance: Advance = lambda done: None) -> None:
        sizes = law.occupancy()
        assert sizes is not None
        i, M, N = sizes
        self._table = build_table(i, M, N, advance)
        self._origin, self._sign = {"distinct": (N, -1), "collisions": (M - N, 1)}.get(
            law.name, (0, 1)
        )
        self._law = law

    def judged(self, form: str, k: int, judge: Judge[T]) -> T:
        place = (k - self._origin) * self._sign
        if self._sign < 0 and form != "pmf":
            form, place = ("sf" if form == "cdf" else "cdf"), place - 1
        return judge(self._table._count(form, place), self._table.total)

    def critical(self, alpha: Fraction, upper: bool) -> int | None:
        """The least extreme possible k whose tail, k included, is at most alpha."""
        counts = [(k, self.judged("pmf", k, lambda count, _: count)) for k in self._law.values()]
        inwards = [(k, count) for k, count in (counts[::-1] if upper else counts) if count]
        limit, edge = math.floor(alpha * self._table.total), None
        for (k, _), tail in zip(inwards, accumulate(count for _, count in inwards), strict=True):
            if tail > limit:
                break
            edge = k
        return edge


class Summed:
    """A law with no gap among its values, from `equiexact.exact` one point at a time."""

    def __init__(self, law: Law, digits: int | None, deadline: Deadline) -> None:
        self._law, self._deadline = law, deadline
        self._exact = law.exact(deadline.max_seconds)
        self._precisions = [] if digits is None else [digits + _SPARE_DIGITS, 4 * digits + 200]

    def number(self, form: str, k: int, dps: int | None) -> Any:
        self._deadline.check()
        return getattr(self._exact, form)(k, dps=dps)

    def judged(self, form: str, k: int, judge: Judge[T]) -> T:
        """What `judge`, a monotone function, makes of the exact probability.

        A rounded value will do where both ends of its error give the same. Only a tie needs the
        fraction, which at large sizes is out of reach.
        """
        for dps in self._precisions:
            top, bottom = real(form, self.number(form, k, dps)).as_integer_ratio()
            scale = 10 ** (dps - 1)
            low, high = (judge(top * (scale + step), bottom * scale) for step in (-1, 1))
            if low == high:
                return low
        return judge(*self.number(form, k, None).as_integer_ratio())

    def critical(self, alpha: Fraction, upper: bool) -> int | None:
        """As `Counted.critical`. The floats say where to look, and exact values decide."""
        form = "sf" if upper else "cdf"

        def is_small(top: int, bottom: int) -> bool:
            return top * alpha.denominator <= alpha.numerator * bottom

        def is_past(points: Any, _: Any) -> Any:
            return np.array([self.judged(form, points[0], is_small) == upper])

        floats = self._law.floats()
        first, last = floats.support()
        level = min(max(float(alpha), 1e-300), 1 - 1e-15)
        guess = int(floats.isf(level) if upper else floats.ppf(level))
        found = first_true(is_past, np.array([int(first) - 1], object), last, guess, 1)[0]
        edge = found + 1 if upper else found - 1
        return edge if first <= edge <= last else None
