"""Judging values against the exact ones."""

import math
from typing import Any, NamedTuple

from .._support.args import Real, show
from .._tables.laws import Law
from ..exact._precision import bits_for, precision
from ..exact._support import is_possible, support
from . import reference
from .candidate import NoValue
from .numeric import to_context
from .quantities import BRANCHES, Quantity
from .report import Point, Validation

_LEAST_DIGITS = 30
_SPARE_DIGITS = 15


class Tolerance(NamedTuple):
    rtol: Real
    atol: Real
    floor: Real

    @property
    def digits(self) -> int:
        """The digits of the exact values that the comparison rests on."""
        top, bottom = (self.rtol or self.atol).as_integer_ratio()
        return max(_LEAST_DIGITS, math.ceil(math.log10(bottom) - math.log10(top)) + _SPARE_DIGITS)


def compare(
    quantity: Quantity,
    rows: list[tuple[Any, ...]],
    values: list[Any],
    truths: list[Any],
    tolerance: Tolerance,
) -> Validation:
    points, informative = [], 0
    bits = bits_for(tolerance.digits)
    with precision(bits) as context:
        limits = [to_context(context, limit) for limit in tolerance]
        for row, value, truth in zip(rows, values, truths, strict=True):
            arguments = dict(zip(quantity.arguments, row, strict=True))
            parts: list[tuple[str | None, Any, Any]] = [(None, value, truth)]
            if quantity.name == "roots":
                pair = [value] * 2 if isinstance(value, NoValue) else value
                parts = list(zip(BRANCHES, pair, truth, strict=True))
            for branch, given, exact in parts:
                right = context.convert(exact)
                error, status, problem = _judge(context, given, right, *limits)
                shown = None if isinstance(given, NoValue) else given
                points.append(Point(arguments, branch, shown, exact, error, status, problem))
                # A point is evidence only if the answer 0 would not have passed there.
                if status != "underflow" and context.isfinite(right):
                    informative += abs(right) > limits[1] + limits[0] * abs(right)
        distances = _total_variations(context, quantity, rows, points) if quantity.has_k else {}
    return Validation(
        quantity.name,
        tolerance.rtol,
        tolerance.atol,
        tuple(points),
        distances,
        vacuous=not informative,
        reference_digits=tolerance.digits,
        law=quantity.law,
    )


def _judge(
    context: Any, given: Any, exact: Any, rtol: Any, atol: Any, floor: Any
) -> tuple[float, str, str]:
    """The relative error, the status, and in words any problem but a plain miss."""
    if isinstance(given, NoValue):
        return math.inf, "failed", given.problem
    value = to_context(context, given)
    if value is None:
        return math.inf, "failed", f"gave {show(given)}, which is not a real number"
    if not (context.isfinite(value) and context.isfinite(exact)):
        # The exact side is nan for a root that does not exist, and inf for one at infinity.
        same = value == exact or (context.isnan(value) and context.isnan(exact))
        return (0.0, "passed", "") if same else (math.inf, "failed", "")
    miss = abs(value - exact)
    error = float(miss / abs(exact)) if exact else math.inf if miss else 0.0
    if miss <= atol + rtol * abs(exact):
        return error, "passed", ""
    if exact and abs(exact) < floor and abs(value) < floor:
        return error, "underflow", ""
    return error, "failed", ""


def _total_variations(
    context: Any, quantity: Quantity, rows: list[tuple[Any, ...]], points: list[Point]
) -> dict[tuple[int, ...], float]:
    """The distance of each law whose every possible k has a value."""
    distances = {}
    for law, places in reference.points_by_law(quantity, rows).items():
        by_k = {rows[place][0]: points[place] for place in places}
        listed = [by_k[k] for k in sorted(by_k)]
        if not _is_whole(law, by_k):
            continue
        given = [to_context(context, point.value) for point in listed]
        if any(value is None or not context.isfinite(value) for value in given):
            distances[law.parameters] = math.nan
            continue
        gaps = [value - context.convert(p.exact) for value, p in zip(given, listed, strict=True)]
        if quantity.name != "pmf":
            sign = 1 if quantity.name == "cdf" else -1
            gaps = [sign * (gap - before) for before, gap in zip([0, *gaps], gaps, strict=False)]
        # Mass that the approximation lacks lies on k that cannot occur.
        lacking = max(-context.fsum(gaps), 0)
        distances[law.parameters] = float((context.fsum(gaps, absolute=True) + lacking) / 2)
    return distances


def _is_whole(law: Law, listed: dict[int, Point]) -> bool:
    if law.name == "waiting_time":
        return False  # It has no last value.
    if law.name != "occupancy":
        return all(k in listed for k in law.values())
    low, high = support(*law.parameters)
    return high - low <= 2 * len(listed) + 2 and all(
        k in listed or not is_possible(k, *law.parameters) for k in range(low, high + 1)
    )
