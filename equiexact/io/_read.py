"""The one way in for files."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, overload

from .._support.args import whole
from ._layout.column_roles import assign_roles
from ._layout.grid import read_grid
from ._options import Options
from ._readers.counts import read_counts, read_spectrum
from ._readers.labels import read_labels
from ._readers.sequences import holds_sequences, read_sequences
from ._readers.table import read_table
from ._sample import Sample
from ._text import MAX_BYTES, MAX_LINE_BYTES, Source, open_text

# Counts, spectra and tables are held in memory, while labels and sequences stream.
MAX_HELD_BYTES = 200_000_000


@overload
def read(source: Source, input: Literal["table"], **options: Any) -> dict[str, Sample]: ...
@overload
def read(
    source: Source, input: Literal["counts", "labels", "spectrum", "fasta"], **options: Any
) -> Sample: ...
@overload
def read(
    source: Source, input: str | None = None, **options: Any
) -> Sample | dict[str, Sample]: ...
def read(  # type: ignore[misc]
    source: Source,
    input: str | None = None,
    *,
    column: str | int | None = None,
    samples: str | None = None,
    ignore: str | int | Iterable[str | int] | None = None,
    word_length: int | None = None,
    step: int | None = None,
    header: bool | None = None,
    skip: int = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
    totals: bool | None = None,
    empty_as_zero: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    max_bytes: int | None = None,
    max_line_bytes: int = MAX_LINE_BYTES,
) -> Sample | dict[str, Sample]:
    r"""Read counts, labels, a spectrum, a table of samples, or the words of DNA sequences.

    What the file settles needs no option. Where it can be read in more than one way,
    the error names the option that settles it.

    Parameters
    ----------
    source : path, "-" or file object
        Text, which may be gzipped, or an xlsx workbook. ``"-"`` is standard input.
    input : {"counts", "labels", "spectrum", "table", "fasta"}, optional
        What the file holds. ``"fasta"`` covers FASTQ.
    column : str or int, optional
        The column of labels or of counts, by name or by number from 1.
    samples : {"rows", "columns"}, optional
        Which way a table lies.
    ignore : str, int or a list of them, optional
        Columns that hold no counts. By default, those with names such as ``year``.
    word_length : int, optional
        Bases in a word, 6 by default.
    step : int, optional
        Bases from the start of one word to the next, ``word_length`` by default.
        Words that overlap are not independent draws, and get a warning in ``notes``.
    header : bool, optional
        Whether the first row names the columns.
    skip : int
        Lines to pass over at the top.
    delimiter : str, optional
        One character, ``"tab"``, ``"space"``, or ``"none"`` for whole lines.
    decimal : {".", ","}, optional
        The decimal mark; the other one then sets off thousands.
    totals : bool, optional
        True leaves out whatever is named as a total, even if it is not the sum of the
        rest. False counts every row and column.
    empty_as_zero : bool
        Read an empty cell as a count of 0 instead of refusing it.
    sheet : str, optional
        The sheet of a workbook.
    encoding : str, optional
        Needed only beyond UTF-8, UTF-16, UTF-32 and Windows-1252.
    max_bytes : int, optional
        Limit on the unpacked size: by default 2 GB for labels and sequences, else 200 MB.
    max_line_bytes : int
        Limit on the length of a line. It does not apply to sequences.

    Returns
    -------
    Sample or dict
        For a table, a dict from name to `Sample` in the order of the file.

    Raises
    ------
    ValueError
        If the file is ambiguous, past a limit, or has a bad cell, which is named by
        line and column.

    Examples
    --------
    >>> from io import StringIO
    >>> sample = ee.read(StringIO("species;count\nwren;1.200\nrobin;35\nTotal;1.235\n"))
    >>> sample.M, sample.S, sample.species
    (1235, 2, {'wren': 1200, 'robin': 35})
    >>> sample.notes[-1]
    "Left out line 4, 'Total', as a total."
    """
    options = Options(
        input=input,
        column=column,
        samples=samples,
        ignore=ignore,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        totals=totals,
        empty_as_zero=empty_as_zero,
        word_length=word_length,
        step=step,
    )
    skip = whole("skip", skip)
    if input is not None:
        options.check_used_by(input)
    with open_text(
        source,
        encoding=encoding,
        sheet=sheet,
        max_bytes=MAX_BYTES if max_bytes is None else max_bytes,
        max_line_bytes=max_line_bytes,
    ) as text:
        text.skip_to(1 + skip)
        if input == "fasta" or (input is None and holds_sequences(text)):
            options.check_used_by("fasta")
            return read_sequences(text, options)
        grid = read_grid(text, options)
        roles = assign_roles(grid, options)
        options.check_used_by(roles.kind)
        if roles.kind == "labels":
            return read_labels(grid, roles.values[0], options)
        if max_bytes is None:
            text.max_bytes = MAX_HELD_BYTES
            text.check_size()
        if roles.kind == "table":
            return read_table(grid, roles, options)
        return (read_counts if roles.kind == "counts" else read_spectrum)(grid, roles, options)
