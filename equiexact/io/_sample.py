"""A spectrum that remembers the file it came from."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._samples.spectrum import Spectrum
from .._support.pickling import pickled_in
from ._species import Species
from ._text import Text

Counted: TypeAlias = Spectrum | Species | NDArray[np.int64]

_MOST_NOTES = 50


@pickled_in("equiexact.io")
class Sample(Spectrum):
    """One sample from `read`: a `Spectrum` with its labels, and the way it was read.

    Samples compare equal when their spectra do.

    Attributes
    ----------
    name : str
        The sample's name in a table, else the name of the file.
    species : mapping or None
        The count of each label that was seen, in the order of the file; None if the file
        has no labels.
    reading : str
        One sentence on how the file was read.
    notes : tuple of str
        A sentence on each thing that was left out, joined or assumed.

    Examples
    --------
    >>> from io import StringIO
    >>> sample = ee.read(StringIO(">gene\\nGATAGGgataggCCNTTA"), word_length=6)
    >>> sample.species, sample.notes
    ({'GATAGG': 2}, ('Skipped 1 word with ambiguous bases.',))
    """

    name: str
    species: Mapping[str, int] | None
    reading: str
    notes: tuple[str, ...]

    def __init__(
        self,
        spectrum: Spectrum,
        name: str,
        species: Mapping[str, int] | None = None,
        reading: str = "",
        notes: tuple[str, ...] = (),
    ) -> None:
        described = {"name": name, "species": species, "reading": reading, "notes": notes}
        self.__setstate__({**spectrum.__getstate__(), **described})

    def __repr__(self) -> str:
        return f"<Sample {self.name!r}: M={self.M}, S={self.S}>"


def _spectrum_of(data: Counted) -> Spectrum:
    if isinstance(data, Spectrum):
        return data
    counts = data.counts if isinstance(data, Species) else data
    return Spectrum.from_counts(counts) if counts.any() else Spectrum.empty()


def make_samples(text: Text, data: Mapping[str, Counted], reading: str) -> dict[str, Sample]:
    """Wrap the samples of one file, which share its reading and notes."""
    notes = tuple(text.notes[:_MOST_NOTES])
    if len(text.notes) > _MOST_NOTES:
        notes += (f"There are {len(text.notes) - _MOST_NOTES:,} more notes like these.",)
    samples = {}
    for name, counted in data.items():
        species = counted if isinstance(counted, Species) else None
        samples[name] = Sample(_spectrum_of(counted), name, species, reading, notes)
    if not any(samples.values()):
        raise text.error("the file holds no count above zero")
    return samples


def make_sample(text: Text, data: Counted, reading: str) -> Sample:
    """Wrap the only sample of a file."""
    return make_samples(text, {text.name: data}, reading)[text.name]
