"""Refusing work that would take too long, before it starts."""

import math

from .args import real
from .pickling import pickled_in

DEFAULT_MAX_SECONDS = 60.0


@pickled_in("equiexact")
class WorkLimitError(ValueError):
    """The work would pass a documented limit. The message names it and the way to raise it."""


def _duration(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3_600)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.4g} s" if seconds >= 1000 else f"{seconds:.3g} s"


def check_work(what: str, seconds: float, max_seconds: float, instead: str = "") -> None:
    """Raise if `what` is predicted to take over `max_seconds`; `instead` names a cheaper call."""
    if max_seconds != math.inf and seconds > real("max_seconds", max_seconds, 0):
        advice = f", or use {instead}" if instead else ""
        raise WorkLimitError(
            f"{what} would take about {_duration(seconds)}, over the limit of "
            f"max_seconds={float(max_seconds):g}. Raise max_seconds{advice}."
        )
