"""What to tabulate, what that costs, and its rows as text."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, product

from .._support.args import show
from .._support.limits import check_work
from ..exact._integers import flint, fraction, fraction_text, integer_text, scientific
from ..exact._shift import Advance
from ..exact._table import Table, build_table, check_table_work, table_cost, table_keys
from .layout import COLUMNS

Cells = list[str | None]

_INSTEAD = "smaller ranges, or ee.occupancy in Python for floats"
_LEAST_SECONDS_A_TABLE = 3e-5
_MOST_PRICED = 8000
_PRICED_PER_AXIS = 20


@dataclass(frozen=True)
class Request:
    """Every combination of i, M and N. Each axis is a list of ranges, however long."""

    i: Sequence[range]
    M: Sequence[range]
    N: Sequence[range]
    quantity: str
    k: Sequence[range] | None
    alphas: Sequence[str]
    digits: int | None  # None asks for fractions

    @property
    def columns(self) -> tuple[str, ...]:
        return COLUMNS[self.quantity]

    def laws(self) -> Iterator[tuple[int, int, int]]:
        for M in _each(self.M):
            for N in _each(self.N):
                for i in _each(self.i):
                    yield i, M, N

    def check_cost(self, max_seconds: float) -> None:
        """Refuse a request that is too large; a big grid is priced from a part of it."""
        axes = (self.i, self.M, self.N)
        tables = math.prod(map(_length, axes))
        what = "the table" if tables == 1 else f"writing {show(tables)} tables"
        check_work(what, min(tables, 10**60) * _LEAST_SECONDS_A_TABLE, max_seconds, _INSTEAD)
        priced = self.laws() if tables <= _MOST_PRICED else product(*map(_spread, axes))
        seconds, memory = zip(*(self._cost(*law) for law in priced), strict=True)
        total = sum(seconds) / len(seconds) * min(tables, 10**60)
        check_table_work(what, total, max(memory), max_seconds, _INSTEAD)

    def steps(self) -> int:
        """The sum of all that `rows` reports to `advance`."""
        return sum(len(keys := table_keys(*law)) + self._row_count(keys) for law in self.laws())

    def rows(self, advance: Advance) -> Iterator[Cells]:
        """The rows, one table at a time."""
        for law in self.laws():
            table = build_table(*law, advance)
            start = [integer_text(n) for n in law]
            rest = self._critical(table) if self.quantity == "critical" else self._by_k(table)
            for cells in rest:
                yield [*start, *cells]
                advance(1)

    def _row_count(self, keys: range) -> int:
        if self.quantity == "critical":
            return len(self.alphas)
        return _length(self.k or [keys])

    def _cost(self, i: int, M: int, N: int) -> tuple[float, float]:
        seconds, memory = table_cost(i, M, N)
        bits = min(M, 10**60) * math.log2(N)
        # A fraction needs a gcd and all its digits; a decimal, one long division.
        length = bits if self.digits is None else min(self.digits, 10**60) * math.log2(10)
        row = 2e-5 + 2e-9 * bits + (3e-9 * length**1.3 if flint() else 5e-12 * length**2)
        return seconds + row * min(self._row_count(table_keys(i, M, N)), 10**60), memory

    def _probability(self, count: int, table: Table) -> str:
        if self.digits is None:
            return fraction_text(fraction(count, table.total))
        return scientific(count, table.total, self.digits)

    def _by_k(self, table: Table) -> Iterator[Cells]:
        for k in _each(self.k or [table.k]):
            yield [integer_text(k), self._probability(table._count(self.quantity, k), table)]

    def _critical(self, table: Table) -> Iterator[Cells]:
        possible = [(k, count) for k in table.k if (count := table._count("pmf", k))]
        for alpha in self.alphas:
            limit = math.floor(Fraction(alpha) * table.total)
            cells: Cells = [alpha]
            for inwards in (possible, possible[::-1]):
                tails = accumulate(count for _, count in inwards)
                edge = None
                for (k, _), tail in zip(inwards, tails, strict=True):
                    if tail > limit:
                        break
                    edge = k, tail
                if edge is None:
                    cells += [None, None]
                else:
                    cells += [integer_text(edge[0]), self._probability(edge[1], table)]
            yield cells


def _each(axis: Sequence[range]) -> Iterator[int]:
    for part in axis:
        yield from part


def _length(axis: Sequence[range]) -> int:
    # len() fails past 2**63.
    return sum((part[-1] - part.start) // part.step + 1 for part in axis)


def _spread(axis: Sequence[range]) -> list[int]:
    """A few values from evenly spaced places along an axis, with both its ends."""
    last, values = _length(axis) - 1, []
    for place in sorted({last * n // (_PRICED_PER_AXIS - 1) for n in range(_PRICED_PER_AXIS)}):
        for part in axis:
            if place < _length([part]):
                values.append(part[place])
                break
            place -= _length([part])
    return values
