"""Immune repertoires: AIRR rearrangements, and the clonotypes of MiXCR, immunarch and VDJtools."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np

from .._layout.grid import Grid
from .._messages import option, plural
from .._readers.body import count_in
from .._sample import Result
from .._species import Species
from .._text.delimited import Row
from .head import Head, named, read_columns

# Molecules come before reads, since the reads of one molecule are not independent draws.
_MOLECULES = ("uniquemoleculecount", "uniqueumicount", "uniquetagcountumi")
_READS = ("readcount", "clonecount", "clones", "count")
_AIRR_COUNTS = ("umicount", "duplicatecount")
_CLONE_HEADERS = (
    ("clonecount", "clonefraction"),  # MiXCR 1 to 3
    ("readcount", "readfraction"),  # MiXCR 4
    ("cloneid", "clonecount"),
    ("cloneid", "readcount"),
    ("clones", "proportion", "cdr3aa"),  # immunarch
    ("count", "freq", "cdr3nt"),  # VDJtools
)


def is_clone_table(head: Head) -> Row | None:
    return next(filter(None, (head.header_with(*names) for names in _CLONE_HEADERS)), None)


def read_clone_table(head: Head) -> Result:
    """Each row is a clonotype, even where two have the same CDR3."""
    grid = head.grid(is_clone_table(head))
    reads, molecules = named(grid, *_READS) or 0, named(grid, *_MOLECULES)
    if molecules is not None and head.options.column is None:
        head.text.notes.append(
            f"Counted molecules; {option('column', grid.name(reads))} counts reads."
        )
    return read_columns(grid, None, [reads if molecules is None else molecules], head.options)


def is_airr(head: Head) -> Row | None:
    marks = ("sequenceid", "junction", "duplicatecount")
    return next(filter(None, (head.header_with("vcall", mark) for mark in marks)), None)


def _filled(grid: Grid, *names: str) -> int | None:
    """Give the first of the columns ``names`` that is there and not left empty."""
    columns = (named(grid, name) for name in names)
    return next((c for c in columns if c is not None and any(grid.values(c))), None)


def _airr_columns(head: Head, grid: Grid) -> tuple[list[int], int | None, int | None]:
    """Give the columns that define a clonotype (none for a row each), its count, and its cell."""
    options = head.options
    labels = list(map(grid.find, options.label_columns))
    count, cell = _filled(grid, *_AIRR_COUNTS), _filled(grid, "cellid")
    if options.column is not None and grid.find(options.column) in grid.textual:
        labels.append(grid.find(options.column))
    elif options.column is not None:
        count, cell = grid.find(options.column), None
    if cell is not None:
        count = None  # It is the molecules within a cell.
    if not labels and options.column is None and (clone := _filled(grid, "cloneid")) is not None:
        labels = [clone]
    if not labels and count is None:
        junction = _filled(grid, "junction", "cdr3", "junctionaa", "cdr3aa")
        if junction is None or cell is not None:
            raise head.text.error(
                "the AIRR table assigns no clone_id; name the columns that define a clonotype "
                f"with {option('label_column')}"
            )
        genes = (_filled(grid, "vcall"), _filled(grid, "jcall"))
        labels = [junction, *(column for column in genes if column is not None)]
    return labels, count, cell


def read_airr(head: Head) -> Result:
    """A row is a sequence. Cells are counted if the file has them, else copies, else rows."""
    text, grid = head.text, head.grid(is_airr(head))
    labels, count, cell = _airr_columns(head, grid)
    sample = _filled(grid, "repertoireid", "sampleid")
    if head.options.sample_column is not None:
        sample = grid.find(head.options.sample_column)
    tallies: dict[str, Counter[str]] = defaultdict(Counter)
    cells_seen, unassigned = set(), 0
    for row in grid.rows():
        name = "" if sample is None else row.cells[sample]
        label = " ".join(row.cells[c] for c in labels) if labels else f"line {row.line}"
        if labels and row.cells[labels[0]] in ("", "NA", "None"):
            unassigned += 1
        elif cell is None:
            tallies[name][label] += 1 if count is None else count_in(text, row, count)
        elif (key := (name, label, row.cells[cell] or row.line)) not in cells_seen:
            cells_seen.add(key)
            tallies[name][label] += 1
    if unassigned:
        text.notes.append(
            f"Left out {plural(unassigned, 'row')} with nothing in {grid.title(labels[0])}."
        )
    clonotypes = f"the clonotypes in {grid.titles(labels)}" if labels else "a clonotype a row"
    unit = "cells" if cell is not None else "rows" if count is None else grid.title(count)
    text.notes.append(
        f"Did not count the other columns; {option('label_column')} defines clonotypes otherwise, "
        f"and {option('column')} chooses another count."
    )
    data = {
        name or "unnamed": Species(list(tally), np.array(list(tally.values()), np.int64))
        for name, tally in tallies.items()
    }
    return head.one_or_table(data, f"{clonotypes}, counting {unit}")
