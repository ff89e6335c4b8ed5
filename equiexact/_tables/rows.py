"""What to tabulate, what that costs, and its rows as text."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from .._support.args import show
from .._support.limits import check_work
from ..exact._integers import flint, fraction, fraction_text, integer_text, scientific
from ..exact._shift import Advance
from ..exact._table import check_table_work, table_cost, table_keys
from . import chi2
from .laws import Counted, Deadline, Law, Summed
from .layout import CHI2_LAWS, PARAMETERS, columns_of

Cells = list[str | None]

_LEAST_SECONDS_A_TABLE = 3e-5
_LEAST_SECONDS_A_SUM = 2e-4
_SUMS_A_LEVEL = 8  # On each side, three to find the edge and one to print its tail.
_MOST_PRICED = 8000
_PRICED_PER_AXIS = 20


@dataclass(frozen=True)
class Request:
    """Every combination of a law's parameters. Each axis is a list of ranges, however long.

    The last axis changes fastest. A waiting time with no axis for S has S = N.
    """

    law: str
    axes: Mapping[str, Sequence[range]]
    quantity: str
    k: Sequence[range] | None
    alphas: Sequence[str]
    digits: int | None  # None asks for fractions

    @property
    def columns(self) -> tuple[str, ...]:
        return columns_of(self.law, self.quantity)

    def laws(self, axes: Iterable[Sequence[range]] | None = None) -> Iterator[Law]:
        for values in _combinations(list(axes or self.axes.values())):
            given = dict(zip(self.axes, values, strict=True))
            law = Law(
                self.law, tuple(given.get(n, given.get("N", 0)) for n in PARAMETERS[self.law])
            )
            law.check()
            yield law

    def check_cost(self, max_seconds: float) -> None:
        """Refuse a request that is too large; a big grid is priced from a part of it."""
        floats = "uniformity_test" if self.law in CHI2_LAWS else self.law
        instead = f"smaller ranges, or ee.{floats} in Python for floats"
        tables = math.prod(map(_length, self.axes.values()))
        what = "the table" if tables == 1 else f"writing {show(tables)} tables"
        check_work(what, min(tables, 10**60) * _LEAST_SECONDS_A_TABLE, max_seconds, instead)
        priced = self.laws(None if tables <= _MOST_PRICED else map(_spread, self.axes.values()))
        seconds, memory = zip(*map(self._cost, priced), strict=True)
        total = sum(seconds) / len(seconds) * min(tables, 10**60)
        if max(memory):
            check_table_work(what, total, max(memory), max_seconds, instead)
        elif self.quantity != "critical" and not self.k:
            instead = f"-k to name the values, {instead}"
        check_work(what, total, max_seconds, instead)

    def steps(self) -> int:
        """The sum of all that `rows` reports to `advance`."""
        return sum(
            self._row_count(law) + (len(table_keys(*sizes)) if (sizes := self._table(law)) else 0)
            for law in self.laws()
        )

    def rows(self, advance: Advance, max_seconds: float) -> Iterator[Cells]:
        """The rows, one table at a time."""
        deadline = Deadline(max_seconds)
        for law in self.laws():
            if self.law in CHI2_LAWS:
                rest = self._critical_chi2(law, deadline)
            else:
                values = (
                    Counted(law, advance)
                    if self._table(law)
                    else Summed(law, self.digits, deadline)
                )
                is_critical = self.quantity == "critical"
                rest = self._critical(values) if is_critical else self._by_k(law, values)
            start = [integer_text(n) for n in law.parameters]
            for cells in rest:
                yield [*start, *cells]
                advance(1)

    def _row_count(self, law: Law) -> int:
        if self.quantity == "critical":
            return len(self.alphas)
        return _length(self.k or [law.values()])

    def _sums(self, law: Law) -> int:
        return min(self._row_count(law), 10**60) * (
            _SUMS_A_LEVEL if self.quantity == "critical" else 1
        )

    def _table(self, law: Law) -> tuple[int, ...] | None:
        """The (i, M, N) of the table of counts to build, if any. K_i always takes one, since its
        values may have a gap."""
        return (
            law.occupancy() if law.name == "occupancy" or law.table_pays(self._sums(law)) else None
        )

    def _cost(self, law: Law) -> tuple[float, float]:
        """Seconds and bytes. Sums are priced at their least, and then kept to a deadline."""
        if self.law in CHI2_LAWS:
            return chi2.seconds(law, list(map(Fraction, self.alphas))), 0
        if not (sizes := self._table(law)):
            digits = min(self.digits or 0, 10**60)
            return self._sums(law) * (_LEAST_SECONDS_A_SUM + 1e-7 * digits), 0
        seconds, memory = table_cost(*sizes)
        bits = min(sizes[1], 10**60) * math.log2(sizes[2])
        # A fraction needs a gcd and all its digits; a decimal, one long division.
        length = bits if self.digits is None else min(self.digits, 10**60) * math.log2(10)
        row = 2e-5 + 2e-9 * bits + (3e-9 * length**1.3 if flint() else 5e-12 * length**2)
        return seconds + row * min(self._row_count(law), 10**60), memory

    def _text(self, top: int, bottom: int) -> str:
        if self.digits is None:
            return fraction_text(fraction(top, bottom))
        return scientific(top, bottom, self.digits)

    def _by_k(self, law: Law, values: Counted | Summed) -> Iterator[Cells]:
        for k in _each(self.k or [law.values()]):
            yield [integer_text(k), values.judged(self.quantity, k, self._text)]

    def _critical(self, values: Counted | Summed) -> Iterator[Cells]:
        for alpha in self.alphas:
            cells: Cells = [alpha]
            for upper, form in enumerate(("cdf", "sf")):
                if (k := values.critical(Fraction(alpha), bool(upper))) is None:
                    cells += [None, None]
                else:
                    cells += [integer_text(k), values.judged(form, k - upper, self._text)]
            yield cells

    def _critical_chi2(self, law: Law, deadline: Deadline) -> Iterator[Cells]:
        found = chi2.critical_values(law, list(map(Fraction, self.alphas)), deadline)
        for alpha, edges in zip(self.alphas, found, strict=True):
            cells: Cells = [alpha]
            for edge in edges:
                if edge is None:
                    cells += [None, None]
                    continue
                value = self._text(*chi2.statistic(law, edge.T).as_integer_ratio())
                plain = value if self.digits is None else format(Decimal(value), "g")
                cells += [plain, self._text(edge.samples, edge.total)]
            yield cells + [edge and integer_text(edge.T) for edge in edges]


def _combinations(axes: list[Sequence[range]]) -> Iterator[tuple[int, ...]]:
    """As itertools.product, which would first list every axis."""
    if not axes:
        yield ()
        return
    for first in _each(axes[0]):
        for rest in _combinations(axes[1:]):
            yield first, *rest


def _each(axis: Sequence[range]) -> Iterator[int]:
    for part in axis:
        yield from part


def _length(axis: Sequence[range]) -> int:
    # len() fails past 2**63.
    return sum((part[-1] - part.start) // part.step + 1 for part in axis)


def _spread(axis: Sequence[range]) -> list[range]:
    """A few values from evenly spaced places along an axis, with both its ends."""
    last, values = _length(axis) - 1, []
    for place in sorted({last * n // (_PRICED_PER_AXIS - 1) for n in range(_PRICED_PER_AXIS)}):
        for part in axis:
            if place < _length([part]):
                values.append(part[place : place + 1])
                break
            place -= _length([part])
    return values
