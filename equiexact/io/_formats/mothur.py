"""mothur's files of OTUs. A row starts with the label of a clustering, such as the distance 0.03,
and says how many numbers follow."""

from __future__ import annotations

import os
import re

import numpy as np
from numpy.typing import NDArray

from ..._samples.spectrum import Spectrum
from .._messages import option, plural, quote
from .._readers.body import count_in
from .._sample import Counted, Result, distinct_names
from .._species import Species
from .._text import Text
from .._text.delimited import Row
from .head import Head, read_columns, trimmed

_LABEL = re.compile(r"unique|ASV|userLabel|dummy|0\.\d+")
_LONG_ROW = 10  # A row this long is unlikely to give its own length by chance.


def _gives_length(row: Row, column: int) -> bool:
    return row.cells[column : column + 1] == [str(len(row.cells) - column - 1)]


def _numbers(text: Text, row: Row, column: int) -> NDArray[np.int64]:
    """Read the numbers after ``column``, which says how many they are."""
    if not _gives_length(row, column):
        found = plural(max(len(row.cells) - column - 1, 0), "number")
        raise text.error(f"{found} follow, which is not what this cell says", row.line, column + 1)
    return np.array([count_in(text, row, c) for c in range(column + 1, len(row.cells))], np.int64)


def _is_header(row: Row) -> bool:
    return row.cells[0].lower() == "label" and any(c[:3].lower() == "num" for c in row.cells[1:3])


def is_shared(head: Head) -> bool:
    if header := head.header_with("label", "group"):
        return _is_header(header) and header.cells[1].lower() == "group"
    rows = trimmed(head.rows)
    return bool(rows) and all(
        _LABEL.fullmatch(row.cells[0]) and _gives_length(row, 2) and not _gives_length(row, 1)
        for row in rows
    )


def _kept_columns(head: Head, header: Row) -> list[int]:
    names = [{cell, str(column + 1)} for column, cell in enumerate(header.cells)]
    ignored = set(map(str, head.options.ignored))
    if unknown := ignored.difference(*names):
        raise head.text.error(f"there is no column {quote(min(unknown))}", header.line)
    return [column for column in range(3, len(names)) if ignored.isdisjoint(names[column])]


def read_shared(head: Head) -> Result:
    """The label, the sample, the number of OTUs, then their counts. Old files have no header."""
    text = head.text
    if head.options.samples not in (None, "rows"):
        raise text.error(f"the samples of {head.name} are its rows")
    rows = trimmed(head.every_row())
    first = next((index for index, row in enumerate(rows) if _is_header(row)), 0)
    otus: list[str] = []
    kept: list[int] = []
    found: list[tuple[str, str, Counted]] = []
    for row in rows[first:]:
        if _is_header(row):
            kept = _kept_columns(head, row)
            otus, length = [row.cells[column] for column in kept], len(row.cells)
        elif otus and len(row.cells) == length:
            counts = _numbers(text, row, 2)[np.array(kept) - 3]
            found.append((row.cells[0], row.cells[1], Species(otus, counts)))
        else:  # The header names the OTUs of the first clustering only.
            found.append((row.cells[0], "".join(row.cells[1:2]), _numbers(text, row, 2)))
    several = len({label for label, _, _ in found}) > 1
    text.notes.append("Did not count the columns of the clustering and of the number of OTUs.")
    if several:
        text.notes.append("The file has several clusterings, each of which is read as a sample.")
    names = [f"{group} at {label}" if several else group for label, group, _ in found]
    data = dict(zip(distinct_names(names, text.notes), (row[2] for row in found), strict=True))
    return head.table(data, f"{plural(len(data), 'sample')} in rows")


def _suffix(text: Text) -> str | None:
    suffixes = re.findall(r"\.([rs]abund)\b", os.path.basename(text.name).lower())
    return suffixes[-1] if suffixes else None


def is_abund(head: Head) -> bool:
    rows = [row for row in trimmed(head.rows) if not _is_header(row)]
    if not rows or len(rows[0].cells) < 3 or not rows[0].cells[1].isdecimal():
        return False
    if _suffix(head.text) or rows[0].cells[0] == "unique":
        return _suffix(head.text) is not None or _gives_length(rows[0], 1)
    if not all(_gives_length(row, 1) for row in rows):
        return False
    is_long = len(rows[0].cells) > _LONG_ROW and not rows[0].cells[0].isdecimal()
    lengths = {len(row.cells) for row in rows}
    return bool(_LABEL.fullmatch(rows[0].cells[0])) or is_long or len(lengths) > 1


def _holds_spectra(head: Head, rows: list[NDArray[np.int64]]) -> bool:
    """Tell sabund from rabund, which look alike.

    No OTU of a rabund file is empty, and every clustering of a file has the same reads.
    """
    if any(0 in row[:-1] for row in rows):
        return True
    same_as_counts = len({int(row.sum()) for row in rows}) == 1
    same_as_spectra = len({int(row @ np.arange(1, len(row) + 1)) for row in rows}) == 1
    if same_as_counts != same_as_spectra:
        return same_as_spectra
    if suffix := _suffix(head.text):
        return suffix == "sabund"
    if head.options.kind in ("counts", "spectrum"):
        return head.options.kind == "spectrum"
    raise head.text.error(
        "the file may be mothur's sabund or its rabund; end its name in .sabund or .rabund, or "
        f"give {option('input', 'spectrum')} for the first or {option('input', 'counts')} for "
        "the second"
    )


def read_abund(head: Head) -> Result:
    """The label and the length, then each OTU's count (rabund) or a spectrum from 1 (sabund)."""
    text, options = head.text, head.options
    rows = [row for row in trimmed(head.every_row()) if not _is_header(row)]
    numbers = [_numbers(text, row, 1) for row in rows]
    spectra = _holds_spectra(head, numbers)
    head.name = f"a mothur {'sabund' if spectra else 'rabund'} file"
    fitting = "spectrum" if spectra else "counts"
    if options.kind not in (None, "table", fitting) or options.samples not in (None, "rows"):
        raise text.error(f"the file is {head.name}, which holds {fitting}; leave out the options")
    if len(rows) > 1:
        text.notes.append("Each row is the same sample, clustered at the distance in its name.")
    names = distinct_names([row.cells[0] for row in rows], text.notes)
    data = {
        name: Spectrum(dict(enumerate(row.tolist(), 1))) if spectra and row.any() else row
        for name, row in zip(names, numbers, strict=True)
    }
    return head.one_or_table(data, f"{'a spectrum' if spectra else 'counts'} in each row")


def is_count_table(head: Head) -> Row | None:
    return head.header_with("representativesequence", "total")


def read_count_table(head: Head) -> Result:
    """The sequence, its total, then a column for each sample if there are samples."""
    grid = head.grid(is_count_table(head))
    return read_columns(grid, 0, grid.columns[2:] or [1], head.options)
