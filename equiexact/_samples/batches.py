"""Whatever a user passes as `data`, seen as a flat list of samples."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.args import MAX_DRAWS, as_array, whole
from .._support.extras import require
from . import dask_collections
from .counts import unchecked_counts
from .reduction import CountMatrix, Spectra, Totals, refuse_total
from .spectrum import Spectrum


@dataclass(frozen=True)
class Samples:
    """`shape` is that of the results: () for one sample. `labels` is a pandas Index, a tuple of
    names, or None."""

    source: CountMatrix | Spectra
    shape: tuple[int, ...]
    labels: Any = None

    @property
    def single(self) -> bool:
        return not self.shape

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def totals(self, workers: int = 1) -> Totals:
        source = self.source
        return source.totals() if isinstance(source, Spectra) else source.totals(workers)

    def spectra(self, workers: int = 1) -> Spectra:
        return self.source if isinstance(self.source, Spectra) else self.source.spectra(workers)

    def wrap(self, values: NDArray[Any]) -> Any:
        """A value for each sample, as the user gets it: a scalar, an array or a Series."""
        if self.single:
            return values.item()
        return labelled(values.reshape(self.shape), self.labels)


def labelled(values: NDArray[Any], labels: Any) -> Any:
    if labels is None or isinstance(labels, tuple):
        return values
    return require("pandas", "pandas").Series(values, index=labels)


def as_samples(data: Any, axis: int = -1) -> Samples:
    """`axis` is the one along which the species of a sample lie."""
    if dask_collections.is_collection(data):
        return _from_dask(data, axis)
    if isinstance(data, Spectrum):
        _species_axis(axis, 1)
        return Samples(_join([data]), ())
    if isinstance(data, Mapping | list | tuple):
        items = list(data.values() if isinstance(data, Mapping) else data)
        if items and all(isinstance(item, Spectrum) for item in items):
            names = tuple(data) if isinstance(data, Mapping) else None
            return Samples(_join(items), (len(items),), names)
    if hasattr(data, "tocsr"):
        return _from_sparse(data, axis)
    if hasattr(data, "columns") and hasattr(data, "iloc"):
        return _from_frame(data, axis)

    array = unchecked_counts("data", data)
    array = np.moveaxis(array, _species_axis(axis, array.ndim), -1)
    shape = array.shape[:-1]
    return Samples(CountMatrix(array.reshape(math.prod(shape), array.shape[-1])), shape)


def _species_axis(axis: int, ndim: int) -> int:
    if not -ndim <= (index := whole("axis", axis, -math.inf)) < ndim:
        raise ValueError(f"axis {axis} is out of range for data with {ndim} dimension(s)")
    return index % ndim


def _join(spectra: list[Spectrum]) -> Spectra:
    if (M := max(spectrum.M for spectrum in spectra)) > MAX_DRAWS:
        refuse_total(M)
    return Spectra.join([([len(spectrum)], spectrum.i, spectrum.k) for spectrum in spectra])


def _from_sparse(data: Any, axis: int) -> Samples:
    if data.ndim > 2:
        raise ValueError(f"sparse data may have at most two dimensions, got shape {data.shape}")
    shape = data.shape
    species_axis = _species_axis(axis, len(shape))
    if not getattr(data, "has_canonical_format", True) and data.dtype.kind in "iu":
        # Entries stored twice are summed below, which must not wrap in a narrow type.
        data = type(data)(data, copy=True)
        data.data = data.data.astype(np.int64)
    if len(shape) == 1:
        data = data.reshape(1, -1)
    matrix = (data.T if len(shape) == 2 and species_axis == 0 else data).tocsr()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return Samples(CountMatrix(matrix), matrix.shape[: len(shape) - 1])


def _from_frame(frame: Any, axis: int) -> Samples:
    for name, dtype in frame.dtypes.items():
        if dtype.kind not in "iuf" and dtype != np.dtype(object):
            raise TypeError(
                f"data must hold only counts, but column {name!r} has type {dtype}; "
                "labels belong in the index"
            )
    species_axis = _species_axis(axis, 2)
    labels = frame.index if species_axis else frame.columns
    is_sparse = len(frame.columns) and all(
        getattr(dtype, "fill_value", None) == 0 for dtype in frame.dtypes
    )
    values = frame.sparse.to_coo() if is_sparse else as_array("data", frame)
    return Samples(as_samples(values, species_axis).source, (len(labels),), labels)


def _reduce_block(block: Any) -> tuple[Spectra, Any]:
    samples = as_samples(block)
    return samples.spectra(), samples.labels


def _from_dask(data: Any, axis: int) -> Samples:
    """Workers reduce their own blocks of samples, and send back only the spectra."""
    species_axis = _species_axis(axis, getattr(data, "ndim", 1))
    if getattr(data, "ndim", 1) == 1:
        return as_samples(Spectrum.from_counts(data))
    is_frame = hasattr(data, "columns")
    if data.ndim > 2 or (is_frame and species_axis == 0):
        raise ValueError(
            "a Dask batch must be a two-dimensional array, or a frame with a sample in each row; "
            f"got {data.ndim} dimensions and axis={axis}"
        )
    if not is_frame:
        data = data if species_axis else data.T
        data = data.rechunk({1: -1}) if data.numblocks[1] > 1 else data

    parts, labels = zip(*dask_collections.map_blocks(_reduce_block, data), strict=True)
    spectra = Spectra.join([(np.diff(part.offsets), part.i, part.k) for part in parts])
    index = labels[0].append(list(labels[1:])) if is_frame else None
    return Samples(spectra, (len(spectra.offsets) - 1,), index)
