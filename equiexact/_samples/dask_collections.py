"""Spectra of Dask collections. Only tallies of a few rows reach the calling process."""

import datetime
import numbers
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.extras import require
from .counts import tally_counts
from .labels import Tally, tally_labels

# The graph has a task for each block and bucket, so their product must stay modest.
_MOST_BUCKETS = 64
# 2**64 over the golden ratio: the top bits of a product with it depend on every bit of the factor.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def _blocks(collection: Any) -> list[Any]:
    blocks = collection.to_delayed()
    return list(blocks.flat) if isinstance(blocks, np.ndarray) else list(blocks)


def _check_one_dimensional(name: str, collection: Any) -> None:
    if getattr(collection, "ndim", None) != 1:
        raise ValueError(
            f"{name} must be a one-dimensional Dask array or series, got a "
            f"{type(collection).__name__} with {getattr(collection, 'ndim', 'no')} dimensions"
        )


def map_blocks(function: Callable[[Any], Any], collection: Any) -> tuple[Any, ...]:
    """`function` of each block or partition, in order, computed where the data are."""
    dask = require("dask", "dask")
    return tuple(dask.compute(*map(dask.delayed(function), _blocks(collection))))


def _added(spectra: Iterable[Mapping[int, int]]) -> Counter[int]:
    """Spectra of parts that share no species add up."""
    rows: Counter[int] = Counter()
    for part in spectra:
        rows.update(part)
    return rows


def rows_from_counts(counts: Any) -> Counter[int]:
    _check_one_dimensional("counts", counts)
    return _added(map_blocks(tally_counts, counts))


def rows_from_labels(labels: Any) -> Counter[int]:
    """Count within each block, and deal the labels into buckets so that equal ones meet.

    Dask's own shuffle would not do: it hashes a label by its type, which may differ between
    partitions, and by its bits, which differ for 0.0 and -0.0.
    """
    _check_one_dimensional("labels", labels)
    dask = require("dask", "dask")
    blocks = _blocks(labels)
    buckets = min(len(blocks), _MOST_BUCKETS)
    dealt = [dask.delayed(_deal, nout=buckets)(block, buckets) for block in blocks]
    spectra = [dask.delayed(_spectrum_of_bucket)(*parts) for parts in zip(*dealt, strict=True)]
    return _added(dask.compute(*spectra))


def _deal(block: Any, buckets: int) -> list[Tally]:
    labels, counts = tally_labels(block)
    bits = (_keys(labels) + 0.0).view(np.uint64)  # Adding 0.0 turns -0.0 into 0.0.
    half = np.uint64(32)
    bucket = (((bits ^ bits >> half) * _MIXER) >> half) % np.uint64(buckets)
    return [Tally(labels[mine], counts[mine]) for mine in (bucket == b for b in range(buckets))]


def _spectrum_of_bucket(*parts: Tally) -> dict[int, int]:
    return tally_counts(Tally.merge(parts).counts)


def _keys(labels: NDArray[Any]) -> NDArray[np.float64]:
    if labels.dtype.kind in "biufmM":
        return labels.astype(np.float64)
    return np.fromiter(map(_key, labels.tolist()), np.float64, len(labels))


def _key(label: Any) -> float:
    """A number that equal labels share in every process, as `hash` of a string does not.

    Unequal labels may share one too; that costs only balance between the buckets.
    """
    if isinstance(label, str):
        label = label.encode("utf-8", "surrogatepass")
    if isinstance(label, bytes):
        return zlib.crc32(label)
    if isinstance(label, tuple):
        return zlib.crc32((np.array([*map(_key, label)], np.float64) + 0.0).tobytes())
    if isinstance(label, datetime.datetime) and label.tzinfo:
        label = label.astimezone(datetime.UTC)
    if isinstance(label, datetime.date):
        return label.toordinal()
    if isinstance(label, numbers.Number | np.bool_):
        try:
            return complex(label).real  # type: ignore[arg-type]
        except (OverflowError, TypeError):
            pass
    return 0
