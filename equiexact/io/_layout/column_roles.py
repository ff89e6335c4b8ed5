"""Decide what kind of data a grid holds, and what each column is for."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from .._messages import option, quote
from .._options import Options
from .._text.delimited import WHITESPACE
from . import vocabulary as words
from .grid import Grid
from .splitting import COUNT_FIRST, COUNT_LAST, UNIQ

_MEANINGS = {
    "counts": "a count for each species",
    "labels": "one observation a row",
    "spectrum": "a count i beside the number of species seen i times",
    "table": "samples by species",
}
_PADDED = re.compile(r"0\d+")
_MOST_COLUMNS_BESIDE_COUNT = 4


@dataclass
class Roles:
    """The kind of data, with the columns of its labels, counts and sample names."""

    kind: str
    label: int | None = None
    values: list[int] = field(default_factory=list)
    sample: int | None = None


def _ambiguous(grid: Grid, what: str, *kinds: str) -> ValueError:
    ways = ", or ".join(f"{option('input', kind)} for {_MEANINGS[kind]}" for kind in kinds)
    return grid.text.error(f"{what} can be read in more than one way; give {ways}")


def _named(grid: Grid, columns: list[int], test: Callable[[str], bool]) -> list[int]:
    return [column for column in columns if test(grid.name(column))]


def _is_row_number(grid: Grid, column: int) -> bool:
    """Tell the unnamed index that R and pandas write."""
    if grid.header is None or grid.name(column) or column != grid.columns[0]:
        return False
    return all(cell.isdigit() for cell in grid.values(column))


def _is_padded(grid: Grid, column: int) -> bool:
    return any(map(_PADDED.fullmatch, grid.values(column)))


def _repeats(grid: Grid, column: int) -> bool:
    labels = [label for label in grid.values(column) if label]
    return len(set(labels)) < len(labels)


def _spectrum_by_header(grid: Grid, columns: list[int]) -> list[int] | None:
    """Give the columns of i and k, where their names say that they form a spectrum."""
    if len(columns) == 2:
        for i, k in (columns, columns[::-1]):
            first, second = grid.name(i), grid.name(k)
            by_k = words.names_k(second) and words.may_name_i(first)
            if by_k or words.names_i(first) or (first.lower(), second.lower()) == ("i", "k"):
                return [i, k]
    return None


def _spectrum_roles(grid: Grid, numeric: list[int]) -> Roles:
    if len(numeric) == 3 and _is_row_number(grid, numeric[0]):
        numeric = numeric[1:]
    if len(numeric) != 2:
        hint = f"; leave out the others with {option('ignore')}" if len(numeric) > 2 else ""
        raise grid.text.error(
            f"a spectrum needs two columns of numbers, and this file has {len(numeric)}{hint}"
        )
    # Counting the counts with uniq puts the number of species first.
    k_first = grid.splitting == UNIQ or words.names_k(grid.name(numeric[0]))
    order = _spectrum_by_header(grid, numeric) or (numeric[::-1] if k_first else numeric)
    return Roles("spectrum", values=order)


def _labels_roles(grid: Grid, columns: list[int], wanted: int | None) -> Roles:
    if wanted is not None:
        return Roles("labels", values=[wanted])
    filled = sorted((grid.numeric | grid.textual).intersection(columns))
    if len(filled) == 2 and _is_row_number(grid, filled[0]):
        filled = filled[1:]
    if len(filled) != 1:
        raise grid.text.error(
            f"there are {grid.titles(filled)}; name the one that holds the labels with "
            f"{option('column')}, or give {option('delimiter', 'none')} if each line is one label"
        )
    return Roles("labels", values=[filled[0]])


def _label_column(grid: Grid, columns: list[int]) -> int | None:
    textual = [column for column in columns if column in grid.textual]
    first = columns[0]
    labels_follow = _is_row_number(grid, first) and first + 1 in textual
    if grid.header is not None and not grid.name(first) and not labels_follow:
        return first
    for test in (words.names_species, words.names_sample, words.names_label):
        named = _named(grid, textual, test) or _named(grid, columns, test)
        if named:
            is_id = test is words.names_label and named[0] in grid.numeric
            return named[0] + 1 if is_id and named[0] + 1 in textual else named[0]
    if textual:
        return textual[0]
    return first if len(columns) > 1 and _is_padded(grid, first) else None


def _without_metadata(grid: Grid, numeric: list[int]) -> list[int]:
    """Drop columns such as an id or the year from either end; between counts they are species."""

    def describes(column: int) -> bool:
        name = grid.name(column)
        is_share = "%" in name
        return is_share or words.names_metadata(name) or words.names_label(name)

    kept = [column for column in numeric if not describes(column)]
    return [column for column in numeric if kept and kept[0] <= column <= kept[-1]]


def _count_column(grid: Grid, values: list[int]) -> int | None:
    """Give the one column that the header calls a count."""
    named = _named(grid, values, words.names_count)
    if not named and len(grid.columns) <= 3:
        named = _named(grid, values, words.may_name_count)
    if len(values) > 1:
        named = [column for column in named if not words.may_name_total(grid.name(column))]
    return named[0] if len(named) == 1 and len(values) <= _MOST_COLUMNS_BESIDE_COUNT else None


def _long_table(grid: Grid, columns: list[int], count: int | None) -> Roles | None:
    samples = _named(grid, columns, words.names_sample)
    species = _named(grid, columns, words.names_species)
    if count is None or len(samples) != 1 or not species:
        return None
    return Roles("table", species[0], [count], samples[0])


def _counts_roles(grid: Grid, label: int | None, values: list[int], count: int | None) -> Roles:
    if count is not None:
        others = [column for column in values if column != count]
        return Roles("counts", others[0] if label is None and others else label, [count])
    if len(values) == 1 or (len(grid.head) == 1 and (label is None or grid.header)):
        return Roles("counts", label, values)
    if len(values) == 2 and label is None:
        return Roles("counts", values[0], values[1:])
    raise grid.text.error(
        f"{grid.titles(values)} all hold numbers; name one with {option('column')}, "
        f"or give {option('input', 'table')}"
    )


def _detect(grid: Grid, label: int | None, values: list[int], count: int | None) -> Roles:
    """Decide between counts, labels and a table where the user has not."""
    if len(values) == 1:
        if label is None or _is_row_number(grid, label):
            if count is not None:
                return Roles("counts", label, values)
            if words.names_label(grid.name(values[0])) or _is_padded(grid, values[0]):
                return Roles("labels", values=[values[0]])
            raise _ambiguous(grid, "one column of numbers", "counts", "labels")
        if count is None and _repeats(grid, label):
            raise _ambiguous(grid, "a number beside labels that repeat", "counts", "labels")
        if label in grid.numeric and words.names_species(grid.name(label)) and label > values[0]:
            # "abundance, species" also heads spectra.
            raise _ambiguous(grid, "a pair of columns of numbers", "spectrum", "counts")
        return Roles("counts", label, values)
    if label is None and len(values) == 2:
        raise _ambiguous(grid, "a pair of columns of numbers", "spectrum", "counts", "table")
    if label is not None and count is not None and not words.names_sample(grid.name(label)):
        return Roles("counts", label, [count])
    if len(grid.head) == 1 and label is None:
        return Roles("counts", None, values)
    return Roles("table", label, values)


def _roles_of_column(grid: Grid, columns: list[int], wanted: int, kind: str | None) -> Roles:
    """Give the roles where the user has named a column."""
    others = [column for column in columns if column != wanted]
    count = _count_column(grid, [column for column in others if column in grid.numeric])
    name = grid.name(wanted)
    if wanted in grid.textual or words.names_label(name) or _is_padded(grid, wanted):
        if kind is None and count is None:
            return Roles("labels", values=[wanted])
        if kind is None:
            raise _ambiguous(grid, f"{grid.title(wanted)} beside counts", "counts", "labels")
        if values := [column for column in others if column in grid.numeric]:
            return _counts_roles(grid, wanted, values, count)
    elif kind is None and not words.names_count(name):
        raise _ambiguous(grid, grid.title(wanted), "counts", "labels")
    return Roles("counts", _label_column(grid, others) if others else None, [wanted])


def assign_roles(grid: Grid, options: Options) -> Roles:
    """Settle the reading from the options and the file, or name the option that would."""
    kind = options.input or ("table" if options.samples else None)
    ignored = {grid.find(column) for column in options.ignored}
    columns = [column for column in grid.columns if column not in ignored]
    if not columns:
        raise grid.text.error(f"{option('ignore')} leaves no column to read")
    wanted = None if options.column is None else grid.find(options.column)
    numeric = sorted(grid.numeric - ignored)

    if kind == "labels":
        return _labels_roles(grid, columns, wanted)
    if kind == "spectrum" or (kind is None and _spectrum_by_header(grid, numeric)):
        return _spectrum_roles(grid, numeric)
    if wanted is not None:
        return _roles_of_column(grid, columns, wanted, kind)
    if grid.splitting == UNIQ and kind != "table":
        if kind is None and 1 in numeric and not _is_padded(grid, 1):
            raise _ambiguous(grid, "a pair of columns of numbers", "counts", "spectrum")
        return Roles("counts", 1, [0])

    label = _label_column(grid, columns) if len(columns) > 1 else None
    values = [c for c in numeric if c != label and not _is_row_number(grid, c)]
    if options.ignore is None and len(values) > 1:
        values = _without_metadata(grid, values)
    if not values:
        at_spaces = grid.splitting in (WHITESPACE, COUNT_FIRST, COUNT_LAST)
        if kind is None and not at_spaces:
            return _labels_roles(grid, columns, None)
        if kind is None:
            raise _ambiguous(grid, "text with spaces and numbers", "labels", "counts")
        row = grid.head[0]
        raise grid.text.error(
            f"no column holds counts (found {quote(row.cells[columns[-1]])})",
            row.line,
            columns[-1] + 1,
        )
    count = _count_column(grid, values)
    if kind == "counts":
        return _counts_roles(grid, label, values, count)
    if long_table := _long_table(grid, columns, count):
        return long_table
    return Roles("table", label, values) if kind else _detect(grid, label, values, count)
