"""The one way in for files."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, cast, overload

from .._support.args import whole
from ._formats import read_known_format
from ._layout.column_roles import assign_roles
from ._layout.grid import read_grid
from ._layout.unknown_cells import settle_unknown_cells
from ._options import OVER_COLUMNS, Columns, Options
from ._readers import occasions
from ._readers.counts import read_counts, read_spectrum
from ._readers.labels import read_labels
from ._readers.listed import read_over_columns
from ._readers.table import read_table
from ._sample import Result, Sample
from ._text import MAX_BYTES, MAX_LINE_BYTES, Source, Text, open_text

# Counts, spectra and tables are held in memory, while labels and sequences stream.
MAX_HELD_BYTES = 200_000_000


@overload
def read(source: Source, input: Literal["table"], **options: Any) -> dict[str, Sample]: ...
@overload
def read(
    source: Source,
    input: Literal["counts", "labels", "spectrum", "fasta", "histories", "incidence"],
    **options: Any,
) -> Sample: ...
@overload
def read(source: Source, input: str | None = None, **options: Any) -> Result: ...
def read(  # type: ignore[misc]
    source: Source,
    input: str | None = None,
    *,
    column: str | int | None = None,
    label_column: Columns = None,
    sample_column: str | int | None = None,
    split: str | None = None,
    samples: str | None = None,
    ignore: Columns = None,
    rank: str | None = None,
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
) -> Result:
    r"""Read counts, labels, a spectrum, a table, DNA sequences, or a known tool's output.

    What the file settles needs no option. Where it can be read in more than one way,
    the error names the option that settles it.

    Parameters
    ----------
    source : path, "-" or file object
        Text, an xlsx workbook or a BIOM file, which may be packed with gzip, bzip2, xz or zip.
        ``"-"`` is standard input.
    input : {"counts", "labels", "spectrum", "table", "fasta", "histories", "incidence"}, optional
        What the file holds. ``"fasta"`` covers FASTQ. ``"histories"`` has a row of zeros and ones
        for each individual, and ``"incidence"`` is a table of them whose samples are occasions.
    column : str or int, optional
        The column of labels or of counts, by name or by number from 1.
    label_column : str, int or a list of them, optional
        The column that names the rows of counts. Several are joined into one name.
    sample_column : str or int, optional
        In a long table, the column that names each row's sample.
    split : str, optional
        The mark between several labels in one cell: one character, ``"tab"`` or ``"space"``.
        ``"columns"`` reads a label from each cell of a row, from ``column`` on.
    samples : {"rows", "columns"}, optional
        Which way a table lies.
    ignore : str, int or a list of them, optional
        Columns that hold no counts. By default, those with names such as ``year``.
    rank : str, optional
        The rank at which to read a Kraken or Bracken report, such as ``"genus"`` or ``"G"``.
        By default, species.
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
    Sample, Summary or dict
        For several samples, a dict by name in the order of the file. A report of duplicates
        gives a `Summary`, which holds only M and S.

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
        label_column=label_column,
        sample_column=sample_column,
        split=split,
        samples=samples,
        ignore=ignore,
        rank=rank,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        totals=totals,
        empty_as_zero=empty_as_zero,
        word_length=word_length,
        step=step,
    )
    skip = whole("skip", skip)
    with open_text(
        source,
        encoding=encoding,
        sheet=sheet,
        max_bytes=MAX_BYTES if max_bytes is None else max_bytes,
        max_line_bytes=max_line_bytes,
    ) as text:
        if max_bytes is None:
            text.max_held_bytes = MAX_HELD_BYTES
        text.skip_to(1 + skip)
        result = read_known_format(text, options)
        if result is None:
            result = _read_by_layout(text, options)
        if input == "incidence" and isinstance(result, dict):
            return occasions.from_table(text, cast(Mapping[str, Sample], result))
        return result


def _read_by_layout(text: Text, options: Options) -> Result:
    if options.kind is not None:
        options.check_used_by(options.kind)
    grid = read_grid(text, options)
    if options.kind == "histories":
        settle_unknown_cells(grid, None, options)
        return occasions.read_histories(grid, options)
    roles = assign_roles(grid, options)
    options.check_used_by(roles.kind)
    settle_unknown_cells(grid, roles, options)
    if options.input == "incidence" and options.split is not None:
        return occasions.read_listed(grid, roles.values[0], options)
    if options.split == OVER_COLUMNS:
        return read_over_columns(grid, roles.values[0], options)
    if roles.kind == "labels":
        return read_labels(grid, roles.values[0], options)
    if roles.kind == "table":
        return read_table(grid, roles, options)
    return (read_counts if roles.kind == "counts" else read_spectrum)(grid, roles, options)
