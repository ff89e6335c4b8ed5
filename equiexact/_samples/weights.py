"""Stated chances: checking them, and matching counts or limits to their cells."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.args import as_array, real_array, show, whole_array
from .counts import Integers
from .libraries import is_a
from .tables import as_table, given_names

Labels = tuple[Any, ...] | None


class Weights(NamedTuple):
    """Numbers in proportion to the chances, none rounded, and the labels of their cells."""

    values: NDArray[Any]
    labels: Labels


def checked_weights(p: Any) -> Weights:
    if isinstance(p, str) or not (isinstance(p, Iterable) or np.ndim(p)):
        raise TypeError(f"p must hold a chance or weight for each cell, got {show(p)}")
    values, labels = one_row("p", p)
    values = real_array("p", values, 0)
    if not values.any():
        raise ValueError("p must hold a positive weight")
    return Weights(values, labels)


def one_row(name: str, data: Any) -> tuple[NDArray[Any], Labels]:
    values, names = as_table(name, data)
    if not isinstance(values, np.ndarray) or values.ndim != 1:
        raise ValueError(f"{name} must be one row, with a number for each cell")
    return values, given_names(names[0])


def places_of(
    name: str, labels: Sequence[Any], cells: Sequence[Any], owner: str = "p"
) -> list[int]:
    """Where each label stands among the cells. Messages call the two `name` and `owner`."""
    for where, names in ((name, labels), (owner, cells)):
        if len(set(names)) < len(names):
            ((label, _),) = Counter(names).most_common(1)
            raise ValueError(f"the label {show(label)} occurs more than once in {where}")
    places = {label: place for place, label in enumerate(cells)}
    if unknown := [label for label in labels if label not in places]:
        raise ValueError(
            f"{owner} has no weight for {show(unknown)} of {name}; "
            f"its labels are {show(list(cells))}. Give each label a weight, which may be 0"
        )
    return [places[label] for label in labels]


def matched_counts(data: Any, counts: Integers, labels: Labels, weights: Weights) -> Integers:
    """The rows of counts that came from `data`, in the order of the weights.

    Where both have labels, a cell that the counts do not name was never drawn.
    """
    cells = len(weights.values)
    if labels is not None and weights.labels is not None:
        matched = np.zeros((len(counts), cells), dtype=np.int64)
        matched[:, places_of("counts", labels, weights.labels)] = counts
        return matched
    if counts.shape[1] != cells:
        raise ValueError(
            f"counts has {counts.shape[1]} cells but p has {cells}; "
            "give a count for each cell, zeros included, or label both"
        )
    if _is_tally(data) and (weights.values != weights.values[0]).any():
        raise ValueError(
            "the order of a Counter or of value_counts() depends on the data, so it cannot be "
            "matched to p by position; label p, as in {label: weight}, or pass a list of the counts"
        )
    return counts


def _is_tally(data: Any) -> bool:
    if is_a(data, "pandas", "Series") and data.name == "count":
        return bool(data.is_monotonic_decreasing and not data.index.is_monotonic_increasing)
    return isinstance(data, Counter)


def checked_box(low: Any, high: Any, M: int, weights: Weights) -> tuple[NDArray[Any], NDArray[Any]]:
    """The least and greatest count of each cell. Neither is above M + 1."""
    least, most = _limits("low", low, 0, M, weights), _limits("high", high, M, M, weights)
    return np.maximum(least, 0), np.minimum(most, M * (weights.values > 0).astype(most.dtype))


def _limits(name: str, limits: Any, default: int, M: int, weights: Weights) -> NDArray[Any]:
    cells = len(weights.values)
    limits = default if limits is None else limits
    if isinstance(limits, Iterable) and getattr(limits, "ndim", None) != 0:
        values, labels = one_row(name, limits)
    else:
        values, labels = np.repeat(as_array(name, [limits]), cells), None
    if values.dtype.kind in "fO":
        values = np.where(values == math.inf, M + 1, np.where(values == -math.inf, -1, values))
    values = whole_array(name, values, -math.inf).clip(-1, M + 1).astype(np.int64)
    if labels is not None and weights.labels is not None:
        matched = np.full(cells, default, dtype=np.int64)
        matched[places_of(name, labels, weights.labels)] = values
        return matched
    if len(values) != cells:
        raise ValueError(f"{name} has {len(values)} cells but p has {cells}")
    return values
