"""Read the rows of a grid into labels and a matrix of counts."""

from __future__ import annotations

from array import array
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from .._layout.column_roles import Roles
from .._layout.grid import Grid
from .._layout.vocabulary import names_total
from .._messages import option, plural, quote
from .._options import Options
from .._text.delimited import WHOLE_LINE, Row
from .._text.numbers import NotACountError, doubtful_mark, is_missing, other_mark, parse_count

EMPTY = -1

_SAFE_DIGITS = 15  # fewer than 2**53 has
_SAFE_SUM = 2.0**62


@dataclass
class Body:
    """Counts by row and column, with ``EMPTY`` for an empty cell."""

    counts: NDArray[np.int64]
    lines: NDArray[np.int64]
    columns: list[int]
    labels: list[str]  # empty strings where the file has none
    samples: list[str]  # of each row, in a long table

    def keep_rows(self, kept: NDArray[np.bool_]) -> None:
        """Drop the other rows."""
        if not kept.all():
            self.counts, self.lines = self.counts[kept], self.lines[kept]
            self.labels = list(compress(self.labels, kept))
            self.samples = list(compress(self.samples, kept))

    def keep_columns(self, kept: NDArray[np.bool_]) -> None:
        """Drop the other columns."""
        if not kept.all():
            self.counts, self.columns = self.counts[:, kept], list(compress(self.columns, kept))


class _Cells:
    """Collects counts. One like 1.200 waits until the file has shown its decimal mark."""

    def __init__(self, grid: Grid, decimal: str | None) -> None:
        self.grid = grid
        self.decimal = decimal or ("." if grid.text.sheet is not None else None)
        self.counts = array("q")
        self._marks_shown: set[str | None] = set()
        self._doubtful: list[tuple[int, str, int, int]] = []

    def add(self, row: Row, columns: list[int]) -> None:
        cells = [row.cells[column] for column in columns]
        digits = "".join(cells)
        if digits.isdecimal() and all(cells) and max(map(len, cells)) <= _SAFE_DIGITS:
            self.counts.extend(map(int, cells))
            return
        for cell, column in zip(cells, columns, strict=True):
            if self.decimal is None and doubtful_mark(cell):
                self._doubtful.append((len(self.counts), cell, row.line, column))
                self.counts.append(0)
            else:
                self.counts.append(self._parse(cell, row.line, column) if cell else EMPTY)

    def settle(self) -> None:
        """Fill in the doubtful counts."""
        if not self._doubtful:
            return
        self.decimal = self._decimal_mark()
        for index, cell, line, column in self._doubtful:
            self.counts[index] = self._parse(cell, line, column)
        index, cell, line, _ = self._doubtful[0]
        self.grid.text.notes.append(
            f"Read {cell} on line {line} as {self.counts[index]}; "
            f"{option('decimal', other_mark(self.decimal))} reads such numbers the other way."
        )

    def _decimal_mark(self) -> str:
        shown = [mark for mark in ".," if mark in self._marks_shown]
        if len(shown) == 1:
            return shown[0]
        _, cell, line, column = self._doubtful[0]
        mark = cell[-4]
        # Beside counts with no decimals, the mark sets off thousands if it is the local one:
        # the point is so only where semicolons stand in for commas.
        beside_plain = max(self.counts) > 0
        if mark == ",":
            thousands = beside_plain or self.grid.splitting in (",", WHOLE_LINE)
        else:
            thousands = beside_plain and max(self.counts) < 1000 and self.grid.splitting == ";"
        if thousands and not shown:
            return other_mark(mark)
        raise self.grid.text.error(
            f"{quote(cell)} may have decimals or thousands. Raw counts are needed: give "
            f"{option('decimal', other_mark(mark))} if it is {cell.replace(mark, '')}, "
            f"or else {option('decimal', mark)}",
            line,
            column + 1,
        )

    def _parse(self, cell: str, line: int, column: int) -> int:
        try:
            count, mark = parse_count(cell, self.decimal)
        except NotACountError as error:
            problem = f"{quote(cell)} {error}"
            if column in self.grid.textual:
                problem += f"; a column of text can be left out with {option('ignore')}"
            elif line == self.grid.head[0].line and cell[0].isalpha() and not is_missing(cell):
                problem += f"; lines above the header can be passed over with {option('skip')}"
            raise self.grid.text.error(problem, line, column + 1) from None
        self._marks_shown.add(mark)
        return count


def read_body(grid: Grid, roles: Roles, options: Options) -> Body:
    """Read every row; a cell that is no count is named by line and column."""
    cells = _Cells(grid, options.decimal)
    lines = array("q")
    labels, samples = [], []
    for row in grid.rows():
        first = row.cells[grid.columns[0]]
        if roles.label is None and not first.isdigit() and names_total(first):
            grid.text.notes.append(f"Left out line {row.line}, {quote(first)}, as a total.")
            continue
        cells.add(row, roles.values)
        lines.append(row.line)
        labels.append("" if roles.label is None else row.cells[roles.label])
        if roles.sample is not None:
            samples.append(row.cells[roles.sample])
    cells.settle()
    counts = np.array(cells.counts, np.int64).reshape(len(lines), len(roles.values))
    if counts.sum(dtype=np.float64) > _SAFE_SUM:
        raise grid.text.error("the counts add up to more than 2**53")
    return Body(counts, np.array(lines, np.int64), list(roles.values), labels, samples)


def fill_empty_cells(grid: Grid, body: Body, options: Options) -> None:
    """Read empty cells as zero if the user has said so; else name the first."""
    empty = body.counts == EMPTY
    if not empty.any():
        return
    if not options.empty_as_zero:
        row, column = divmod(int(empty.argmax()), empty.shape[1])
        raise grid.text.error(
            f"the count is missing; if empty cells mean zero, give {option('empty_as_zero', True)}",
            int(body.lines[row]),
            body.columns[column] + 1,
        )
    body.counts[empty] = 0
    grid.text.notes.append(f"Read {plural(int(empty.sum()), 'empty cell')} as zero.")
