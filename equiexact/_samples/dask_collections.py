"""Spectra of Dask collections. Only tallies of a few rows reach the calling process."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from .._support.extras import require

Tally = Callable[[Any], Mapping[int, int]]


def is_collection(data: object) -> bool:
    return hasattr(type(data), "__dask_graph__") and type(data).__module__.startswith("dask")


def _check_one_dimensional(name: str, collection: Any) -> None:
    if getattr(collection, "ndim", None) != 1:
        raise ValueError(
            f"{name} must be a one-dimensional Dask array or series, got a "
            f"{type(collection).__name__} with {getattr(collection, 'ndim', 'no')} dimensions"
        )


def map_blocks(function: Callable[[Any], Any], collection: Any) -> tuple[Any, ...]:
    """`function` of each block or partition, in order, computed where the data are."""
    dask = require("dask", "dask")
    blocks = collection.to_delayed()
    tasks = map(dask.delayed(function), getattr(blocks, "flat", blocks))
    return tuple(dask.compute(*tasks))


def rows_from_counts(counts: Any, tally: Tally) -> Counter[int]:
    """Each species has one count, so the spectra of the partitions add up."""
    _check_one_dimensional("counts", counts)
    rows: Counter[int] = Counter()
    for part in map_blocks(tally, counts):
        rows.update(part)
    return rows


def _count_present(labels: Any) -> Any:
    if labels.hasnans:
        raise ValueError("labels holds a missing value; remove or name it first")
    counts = labels.value_counts(sort=False)
    counts = counts[counts > 0].astype("int64").rename("count")
    # Category codes differ between partitions; the labels themselves do not.
    if hasattr(counts.index, "categories"):
        counts.index = counts.index.astype(object)
    return counts.rename_axis("label").reset_index()


def _sum_by_label(counts: Any) -> Any:
    return counts.groupby("label", sort=False)["count"].sum().reset_index(drop=True)


def rows_from_labels(labels: Any, tally: Tally) -> Counter[int]:
    """Count within partitions, then shuffle so that each label's counts meet in one of them."""
    _check_one_dimensional("labels", labels)
    if not hasattr(labels, "map_partitions"):
        labels = require("dask.dataframe", "dask").from_dask_array(labels)
    partial = labels.map_partitions(_count_present, meta=_count_present(labels._meta))
    counts = partial.shuffle(on="label").map_partitions(_sum_by_label, meta=("count", "int64"))
    return rows_from_counts(counts, tally)
