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
_COUNT_NAME = re.compile(r"n|(?i:counts?|count_all|\w+_count|len|size|freq|frequency|abundance)")
# What reset_index, read_csv, with_row_index and Parquet call a column that was an index.
_INDEX_NAME = re.compile(r"|index|level_0|Unnamed: 0|row_nr|__index_level_\d+__")
_TOTAL_NAME = re.compile(r"All|(?i:(grand |row |column )?(total|sum)s?)")
# Five counts fall in order by chance about once in 5! = 120 times.
_PAIRS_BEYOND_CHANCE = 5


def was_index(name: object) -> bool:
    return isinstance(name, str) and _INDEX_NAME.fullmatch(name) is not None


def count_column(names: Sequence[Any]) -> int | None:
    """The place of the one name that says "count", as in a tally of labels and their counts."""
    places = [
        place
        for place, name in enumerate(names)
        if isinstance(name, str) and _COUNT_NAME.fullmatch(name)
    ]
    # reset_index calls the values of an unnamed Series 0, and its unnamed index "index".
    if not places and len(names) == 2 and isinstance(names[0], str):
        return 1 if names[1] == 0 or was_index(names[0]) else None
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
    # One count equal to another is common, unless it is so in every sample of a batch.
    if species is None or counts.ndim > 2 or len(species) < 4 - counts.ndim or not counts.size:
        return
    rows = np.atleast_2d(counts)
    # pandas gives both margins of a crosstab one name, which may be any.
    shared = _outer_level(samples[-1]) if samples is not None and len(samples) > 1 else None
    # The first sample alone rules out nearly every species, and cheaply.
    for place in np.flatnonzero(_sums_of_the_rest(rows[:1])).tolist():
        label = _outer_level(species[place])
        is_named = isinstance(label, str) and (label == shared or _TOTAL_NAME.fullmatch(label))
        if is_named and rows.any() and _sums_of_the_rest(rows)[place]:
            raise ValueError(
                f"{name} has a margin: {show(species[place])} is the sum of the other species. "
                "Leave it out (margins=False in pandas), or rename it if it is a species"
            )


def _outer_level(label: Any) -> Any:
    return label[0] if isinstance(label, tuple) and label else label


def _sums_of_the_rest(rows: NDArray[Any]) -> NDArray[np.bool_]:
    """Which columns are the sum of the others in every row. A bad count is named later."""
    if rows.dtype == object and not set(map(type, rows.flat)) <= {int, float, np.int64}:
        return np.zeros(rows.shape[1], bool)
    with np.errstate(all="ignore"):
        totals = rows.sum(
            axis=1, keepdims=True, dtype=rows.dtype if rows.dtype == object else float
        )
        return np.asarray((totals - rows == rows).all(axis=0))
