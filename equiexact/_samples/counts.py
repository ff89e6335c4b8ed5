"""Checking counts: how often each species was drawn."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.args import as_array, real_array, show, whole_array


def unchecked_counts(name: str, counts: Any) -> NDArray[Any]:
    """The counts in a sequence, iterator, array, Series or mapping, as an array."""
    if isinstance(counts, Mapping):
        counts = list(counts.values())
    elif isinstance(counts, str | bytes | Set) or not isinstance(counts, Iterable):
        if not hasattr(counts, "__array__"):
            raise TypeError(f"{name} must hold a count for each species, got {show(counts)}")
    elif not hasattr(counts, "__array__"):
        counts = list(counts)
    array = as_array(name, counts)
    if array.ndim == 0:
        raise TypeError(f"{name} must hold a count for each species, got {show(counts)}")
    return array


def checked_counts(name: str, array: NDArray[Any]) -> NDArray[np.int64]:
    """The same counts as int64, or an error that names a bad one."""
    try:
        numbers = real_array(name, array, 0)
    except TypeError as error:
        if any(isinstance(item, str) for item in array.flat):
            raise TypeError(f"{error}; to count labels, use Spectrum.from_labels") from None
        raise
    try:
        counts = whole_array(name, numbers)
    except ValueError as error:
        raise ValueError(
            f"{error}: raw counts are needed, not relative abundances or normalised values"
        ) from None
    if counts.dtype == object:
        raise ValueError(f"{name} must be below 2**63, got {show(counts.max())}")
    return counts
