"""The right values, from the exact back end, and what they cost."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from .. import exact
from .._tables import chi2
from .._tables.laws import Counted, Deadline, Law, Summed
from ..exact import _pairs
from ..exact._precision import bits_for, export, precision
from ..exact._sieve import Sieve
from ..exact._support import support
from ..exact._table import check_table_work, table_cost
from ..io._messages import plural
from .numeric import ratio
from .quantities import LEAST_SECONDS_A_POINT, Quantity

Rows = list[tuple[Any, ...]]

_SECONDS_A_POINT = {"mean": 4e-4, "var": 7e-4, "cov": 8e-4, "roots": 2e-3}
_BYTES_A_POINT = 1000.0
_CHEAP_TABLE_SECONDS = 0.01
_PRICED_POINTS = 8


def points_by_law(quantity: Quantity, rows: Rows) -> dict[Law, list[int]]:
    """The places in `rows` of each law, where a row is a point and then the law's parameters."""
    places = defaultdict(list)
    for place, row in enumerate(rows):
        places[Law(quantity.law, row[1:])].append(place)
    return places


def _route(law: Law, ks: list[int]) -> tuple[bool, float]:
    """Whether one table is cheaper than a sum for each k, and the seconds of the cheaper. Only the
    sums for K_i are priced beforehand; the others are kept to a deadline."""
    sizes = law.occupancy()
    table_seconds = table_cost(*sizes)[0] if sizes else 0
    if law.name != "occupancy":
        return (True, table_seconds) if law.table_pays(len(ks)) else (False, 0)
    if table_seconds <= _CHEAP_TABLE_SECONDS:
        return True, table_seconds
    priced = ks[:: len(ks) // _PRICED_POINTS + 1]
    sums_seconds = len(ks) * sum(_sum_seconds(k, *law.parameters) for k in priced) / len(priced)
    return table_seconds <= sums_seconds, min(table_seconds, sums_seconds)


def _sum_seconds(k: int, i: int, M: int, N: int) -> float:
    low, high = support(i, M, N)
    if not low <= k < high:
        return 0.0
    sieve = Sieve(k, i, M, N, at_least=False)
    growth = sieve.growth()
    return sieve.rounded_seconds(growth, 3 * growth + 200)


def check_cost(quantity: Quantity, rows: Rows, max_seconds: float) -> None:
    what = f"validating {plural(len(rows), 'point')}"
    seconds = len(rows) * _SECONDS_A_POINT.get(quantity.name, LEAST_SECONDS_A_POINT)
    memory = _BYTES_A_POINT * len(rows)
    has_points = quantity.has_k or quantity.name == "pvalue"
    for law, places in points_by_law(quantity, rows).items() if has_points else ():
        law.check()
        points = [rows[place][0] for place in places]
        if quantity.name == "pvalue":
            seconds += _pairs.seconds(_largest_urn(law, points))
            continue
        by_table, law_seconds = _route(law, points)
        seconds += law_seconds
        if by_table and (sizes := law.occupancy()):
            memory = max(memory, table_cost(*sizes)[1])
    check_table_work(what, seconds, memory, max_seconds, "a smaller grid")


def exact_values(
    quantity: Quantity, rows: Rows, dps: int, max_seconds: float, advance: Callable[[int], object]
) -> list[Any]:
    """An mpf for each row, or a pair of them for roots."""
    values: list[Any] = [None] * len(rows)
    deadline = Deadline(max_seconds)
    if not (quantity.has_k or quantity.name == "pvalue"):
        for place, row in enumerate(rows):
            values[place] = _moment(quantity, row, dps, deadline)
            advance(1)
        return values
    for law, places in points_by_law(quantity, rows).items():
        points = [rows[place][0] for place in places]
        value_at = _law_function(quantity.name, law, points, dps, deadline)
        for place, point in zip(places, points, strict=True):
            values[place] = value_at(point)
            advance(1)
    return values


def _moment(quantity: Quantity, row: tuple[Any, ...], dps: int, deadline: Deadline) -> Any:
    if quantity.law == "occupancy":
        return getattr(exact, quantity.name)(*row, dps=dps)
    deadline.check()
    return getattr(Law(quantity.law, row).exact(deadline.max_seconds), quantity.name)(dps=dps)


def _law_function(
    form: str, law: Law, points: list[Any], dps: int, deadline: Deadline
) -> Callable[[Any], Any]:
    def rounded(top: int, bottom: int) -> Any:
        with precision(bits_for(dps)) as context:
            return export(ratio(context, top, bottom), bits_for(dps))

    if form == "pvalue":
        counts, total = _pairs.law_up_to(_largest_urn(law, points))

        def pvalue(statistic: Any) -> Any:
            observed = chi2.pairs_at(law, statistic)
            return rounded(total - sum(n for T, n in counts.items() if T < observed), total)

        return pvalue
    if _route(law, points)[0]:
        return partial(Counted(law).judged, form, judge=rounded)
    return partial(Summed(law, dps, deadline).number, form, dps=dps)


def _largest_urn(law: Law, statistics: list[Any]) -> _pairs.Urn:
    return chi2.urn_of(law, max(chi2.pairs_at(law, statistic) for statistic in statistics))
