"""Searching for the first whole number at which a monotone condition holds, for many at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Condition = Callable[[NDArray[Any], NDArray[np.intp]], NDArray[np.bool_]]


def first_true(
    holds: Condition, fails: NDArray[Any], passes: Any, guess: Any, step: Any, resolution: float = 0
) -> NDArray[Any]:
    """For each condition, the least point above `fails` at which it holds.

    `holds(points, which)` tests the conditions `which`, one point each. They are known to be false
    at `fails` and true at `passes`. Points have the type of `fails`; as floats, `passes` may be
    infinite, and the search ends within the relative `resolution`.

    It walks away from `guess` in doubling steps, so that it never asks about a needlessly far
    point, and bisects once it has passed the answer.
    """
    fails = fails.copy()
    passes, step = np.full_like(fails, passes), np.full_like(fails, step)
    trial = np.clip(np.full_like(fails, guess), fails + 1, passes - 1)
    while (at := np.flatnonzero(passes - fails > np.maximum(1, resolution * fails))).size:
        points = trial[at]
        passed = holds(points, at)
        passes[at[passed]] = points[passed]
        fails[at[~passed]] = points[~passed]
        # Twice the step, but within the bracket; written so that int64 cannot overflow.
        step[at] += np.minimum(step[at], passes[at] - fails[at] - step[at])
        trial[at] = np.where(passed, points - step[at] // 2, points + step[at] // 2)
    return np.asarray(passes)
