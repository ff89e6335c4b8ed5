"""The spectrum: all that a sample says about equally likely species."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.args import show, whole
from .._support.pickling import pickled_in
from . import dask_collections
from .counts import tally_counts
from .labels import tally_labels
from .libraries import is_dask


@pickled_in("equiexact")
class Spectrum(Mapping[int, int]):
    """How many species were seen once, twice, and so on: an immutable mapping ``{i: k}``.

    Only occupied rows are stored, so its size does not depend on M or on the largest i.

    Parameters
    ----------
    rows : mapping
        ``k`` species were seen exactly ``i`` times each, for ``i >= 1``.

    Attributes
    ----------
    M : int
        The number of draws.
    S : int
        The number of species seen.
    i, k : ndarray
        The occupied rows, by ascending i; read-only.

    Examples
    --------
    >>> spectrum = ee.Spectrum.from_labels("abracadabra")
    >>> spectrum
    Spectrum({1: 2, 2: 2, 5: 1})
    >>> spectrum.M, spectrum.S
    (11, 5)
    """

    M: int
    S: int
    i: NDArray[np.int64]
    k: NDArray[np.int64]
    _rows: dict[int, int]

    def __init__(self, rows: Mapping[int, int]) -> None:
        if not hasattr(rows, "items"):
            raise TypeError(
                f"rows must be a mapping {{i: k}}, got {show(rows)}; "
                "for a count for each species, use Spectrum.from_counts"
            )
        occupied: Counter[int] = Counter()
        for i, k in rows.items():
            if species := whole(f"k at i={show(i)}", k):
                occupied[whole("i", i, 1)] += species
        if not occupied:
            raise ValueError("the sample is empty: it has no positive count")
        if (largest := max(*occupied, *occupied.values())) >= 2**63:
            raise ValueError(f"i and k must be below 2**63, got {show(largest)}")
        self.__setstate__({"_rows": dict(sorted(occupied.items()))})

    @staticmethod
    def empty() -> Spectrum:
        """The spectrum of no draws, which stands for an empty sample in a batch."""
        spectrum = Spectrum.__new__(Spectrum)
        spectrum.__setstate__({"_rows": {}})
        return spectrum

    @staticmethod
    def from_counts(counts: Any) -> Spectrum:
        """From a count for each species: a sequence, array, Series, mapping or Dask collection.

        Zeros are allowed, and say nothing about N.

        >>> ee.Spectrum.from_counts([3, 1, 0, 1])
        Spectrum({1: 2, 3: 1})
        """
        if isinstance(counts, Spectrum):
            return counts
        if is_dask(counts):
            return Spectrum(dask_collections.rows_from_counts(counts))
        return Spectrum(tally_counts(counts))

    @staticmethod
    def from_labels(labels: Iterable[Hashable]) -> Spectrum:
        """From the species of each draw: any iterable, array, column, index or Dask collection.

        A missing label (None, nan, NA, null) is an error, since it names no species.

        >>> ee.Spectrum.from_labels(["fox", "owl", "fox"])
        Spectrum({1: 1, 2: 1})
        """
        if is_dask(labels):
            return Spectrum(dask_collections.rows_from_labels(labels))
        return Spectrum.from_counts(tally_labels(labels).counts)

    def __getitem__(self, i: int) -> int:
        return self._rows[i]

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __hash__(self) -> int:
        return hash(tuple(self._rows.items()))

    def __repr__(self) -> str:
        if len(self) <= 30:
            return f"Spectrum({self._rows})"
        return f"<Spectrum of M={self.M} draws, S={self.S} species, {len(self)} rows>"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Spectrum is immutable: cannot set {name}")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a Spectrum is immutable: cannot delete {name}")

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("M", "S", "i", "k")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        rows = state["_rows"]
        # An array over bytes cannot be made writeable again.
        i, k = (
            np.frombuffer(np.fromiter(column, np.int64).tobytes(), np.int64)
            for column in (rows, rows.values())
        )
        M = sum(map(operator.mul, rows, rows.values()))
        vars(self).update(state, i=i, k=k, M=M, S=sum(rows.values()))
