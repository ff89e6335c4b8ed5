"""Objects that hold only whole numbers, some of which are not counts: labels, edges or totals."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.args import show

# What value_counts and group_by call their result in pandas, Polars and Arrow, and the usual
# names that people give it.
_COUNT_NAME = re.compile(r"n|(?i:counts?|count_all|\w+_count|len|size|freq|frequency)")
_TOTAL_NAME = re.compile(r"All|(?i:(grand |row |column )?(total|sum)s?)")
# Five counts fall in order by chance about once in 5! = 120 times.
_PAIRS_BEYOND_CHANCE = 5


def count_column(names: Sequence[Any]) -> int | None:
    """The place of the one name that says "count", as in a tally of labels and their counts."""
    places = [
        place
        for place, name in enumerate(names)
        if isinstance(name, str) and _COUNT_NAME.fullmatch(name)
    ]
    if not places and len(names) == 2 and isinstance(names[0], str) and names[1] == 0:
        return 1  # groupby(...).size().reset_index()
    return places[0] if len(places) == 1 else None


def refuse_labels_with_counts(name: str, items: Sequence[Any]) -> None:
    """Plain tuples say nothing of their meaning, so these could as well be batches of samples."""
    if type(items) is tuple and len(items) == 2 and all(map(_is_vector, items)):
        first, second = items
        if len(first) == len(second) and _rises(first) and _are_tallies(second):
            raise ValueError(
                f"{name} looks like the labels and counts that np.unique returns: pass {name}[1]. "
                f"If it is two samples, pass list({name})"
            )
        if len(first) + 1 == len(second) and _rises(second):
            raise ValueError(
                f"{name} looks like the counts and edges that np.histogram returns: "
                f"pass {name}[0]. If it is two samples, pass list({name})"
            )
    if len(items) >= _PAIRS_BEYOND_CHANCE and all(map(_is_label_and_count, items)):
        labels, counts = zip(*items, strict=True)
        if len(set(labels)) == len(labels) and all(a >= b for a, b in pairwise(counts)):
            raise ValueError(
                f"{name} looks like the pairs that Counter.most_common returns: pass dict({name}). "
                f"If each pair is a sample, pass np.array({name})"
            )


def _is_vector(item: object) -> bool:
    return type(item) is np.ndarray and item.ndim == 1 and len(item) > 1 and item.dtype != object


def _rises(values: NDArray[Any]) -> bool:
    return bool((values[1:] > values[:-1]).all())


def _are_tallies(values: NDArray[Any]) -> bool:
    return values.dtype == np.intp and bool(values.min() > 0)


def _is_label_and_count(item: Any) -> bool:
    if type(item) is not tuple or len(item) != 2:
        return False
    return isinstance(item[0], int | float | str | np.generic) and type(item[1]) is int


def refuse_margin(name: str, counts: NDArray[Any], species: Any, samples: Any = None) -> None:
    """Refuse a "species" that is the total of the others. Species lie along the last axis.

    Its name must say so too, since a real count may equal the sum of the rest. A margin across the
    samples needs no refusal: it is the pooled sample, under its own name.
    """
    if species is None or counts.ndim > 2 or len(species) < 3 or not counts.size:
        return
    # The first count of a single sample is often its largest, and so proves too little.
    for place in (-1, 0)[: counts.ndim]:
        label = _outer_level(species[place])
        if not isinstance(label, str):
            continue
        # pandas gives both margins of a crosstab one name, which may be any.
        shared = samples is not None and len(samples) > 1 and label == _outer_level(samples[place])
        if (shared or _TOTAL_NAME.fullmatch(label)) and _is_total(counts, place):
            raise ValueError(
                f"{name} has a margin: {show(species[place])} is the sum of the other species. "
                "Leave it out (margins=False in pandas), or rename it if it is a species"
            )


def _outer_level(label: Any) -> Any:
    return label[0] if isinstance(label, tuple) and label else label


def _is_total(counts: NDArray[Any], place: int) -> bool:
    try:
        values = counts.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        return False  # The check of the counts names the bad one.
    return bool(values.any() and (2 * values[..., place] == values.sum(axis=-1)).all())
