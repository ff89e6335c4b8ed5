"""Find the titles, the header and the kind of each column from the first lines of a file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from .._messages import option, plural, quote, quote_all
from .._options import Options
from .._text import Text
from .._text.delimited import HEAD_LINES, WHITESPACE, WHOLE_LINE, Row
from .._text.numbers import is_missing, is_number
from .splitting import COUNT_FIRST, COUNT_LAST, UNIQ, choose_splitting, rows_of
from .vocabulary import is_header_word, names_label

_MOST_TITLES = 20
_CELLS_JUDGED = 50  # of a column, to tell numbers from text
_INDEX_NAME = re.compile(r"|Unnamed: 0(\.\d)?|\.\.\.1|row\.?names")  # by pandas, readr and R
_FORMS = {
    ",": "comma-separated",
    ";": "semicolon-separated",
    "\t": "tab-separated",
    WHITESPACE: "space-separated",
    COUNT_FIRST: "space-separated",
    COUNT_LAST: "space-separated",
    UNIQ: "output of uniq -c",
}


@dataclass
class Grid:
    """The layout of a file. Columns count from 0; ``text`` stands at the first row of data."""

    text: Text
    splitting: str
    header: list[str] | None
    head: list[Row]  # the first rows of data, all as wide as the grid
    columns: list[int]  # those with a name or a value
    numeric: set[int]
    textual: set[int]
    origin: str = ""  # the known format, if the file has one

    @property
    def width(self) -> int:
        """Cells from here on must be empty."""
        return self.columns[-1] + 1

    def name(self, column: int) -> str:
        """Give the column's name in the header, or an empty string."""
        return self.header[column] if self.header else ""

    def title(self, column: int) -> str:
        """Give the words for a column in a sentence."""
        return f"column {quote(self.name(column)) if self.name(column) else column + 1}"

    def titles(self, columns: list[int]) -> str:
        """Give the words for some columns in a sentence."""
        if len(columns) == 1:
            return self.title(columns[0])
        return "columns " + quote_all([self.name(c) or str(c + 1) for c in columns])

    def describe(self, how: str) -> str:
        """Give the sentence that says how the file was read."""
        if self.text.dialect.name:
            form = f"{self.text.dialect.name}, "
        elif self.splitting == WHOLE_LINE:
            form = ""
        else:
            form = _FORMS.get(self.splitting, f"split at {self.splitting!r}") + ", "
        if self.header is None:
            header = "no header"
        elif len(self.columns) == 1:
            header = f"header {quote(self.name(self.columns[0]))}"
        else:
            header = "with a header"
        return f"Read {self.origin and self.origin + ' '}as {how} ({form}{header})."

    def note_unused(self, used: list[int | None]) -> None:
        """Tell the user of the columns that were not read."""
        if unused := sorted(set(self.columns).difference(used)):
            self.text.notes.append(f"Did not count {self.titles(unused)}.")

    def values(self, column: int) -> list[str]:
        """Give the column's first cells."""
        return [row.cells[column] for row in self.head]

    def counts_up(self, column: int) -> bool:
        """Tell a column that starts 0, 1, 2 or 1, 2, 3."""
        cells = self.values(column)
        return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))

    def is_index(self, column: int) -> bool:
        """Tell the columns of row names that R and pandas write first, without a real heading."""

        def is_unnamed(c: int) -> bool:
            # R calls the row numbers X when it reads its own file back.
            read_back = self.name(c) == "X" and len(self.columns) > 2 and self.counts_up(c)
            return read_back or _INDEX_NAME.fullmatch(self.name(c)) is not None

        if self.header is None or (column != self.columns[0] and not self.name(column)):
            return False
        return is_unnamed(column) and all(is_unnamed(c) for c in self.columns if c < column)

    def is_row_number(self, column: int) -> bool:
        """Tell an index of numbers."""
        return self.is_index(column) and all(map(str.isdigit, self.values(column)))

    def find(self, wanted: str | int) -> int:
        """Find a column by its name, else by its number from 1."""
        if isinstance(wanted, str):
            for spell in (str, str.casefold):
                found = [c for c in self.columns if spell(self.name(c)) == spell(wanted.strip())]
                if len(found) > 1:
                    raise self.text.error(
                        f"{len(found)} columns are named {wanted!r}; give a number"
                    )
                if found:
                    return found[0]
        if str(wanted).isdecimal() and int(wanted) - 1 in self.columns:
            return int(wanted) - 1
        raise self.text.error(f"there is no column {wanted!r}, only {self.titles(self.columns)}")

    def rows(self, lines: Iterable[tuple[int, str]] | None = None) -> Iterator[Row]:
        """Yield every row of data, or those in ``lines``, as wide as the grid."""
        width = self.width
        unused = sorted(set(range(width)) - set(self.columns))
        for row in rows_of(self.text, lines or self.text.lines(), self.splitting):
            if _is_remark(self.text, row, width):
                continue
            if unused or len(row.cells) != width:
                row.cells.extend([""] * (width - len(row.cells)))
                for column in (*unused, *range(width, len(row.cells))):
                    if row.cells[column]:
                        raise self.stray_cell(row, column)
            yield row

    def stray_cell(self, row: Row, column: int) -> ValueError:
        """Make the error for a cell that lies outside the columns."""
        return self.text.error(
            f"{quote(row.cells[column])} lies outside the {plural(len(self.columns), 'column')} "
            f"of this file; quote a cell that holds the delimiter, or name the "
            f"{option('delimiter')}",
            row.line,
            column + 1,
        )


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _is_marked(text: Text, row: Row) -> bool:
    return text.dialect.comments and row.cells[0].startswith("#")


def _is_remark(text: Text, row: Row, width: int) -> bool:
    """Tell ``#a remark`` from a row of data whose label starts with ``#``."""
    return _is_marked(text, row) and width > 1 and not any(map(is_number, row.cells[1:]))


def _kinds(rows: list[Row]) -> tuple[list[int], list[int]]:
    """Give the columns that hold mostly numbers, and those that hold mostly text."""
    numeric, textual = [], []
    for column, cells in enumerate(zip_longest(*(row.cells for row in rows), fillvalue="")):
        filled = list(filter(None, cells))
        judged = filled[:: len(filled) // _CELLS_JUDGED + 1]
        if "".join(judged).isdecimal():
            numeric.append(column)
            continue
        numbers = sum(map(is_number, judged))
        if numbers and 2 * numbers >= len(judged) - sum(map(is_missing, judged)):
            numeric.append(column)
        elif filled:
            textual.append(column)
    return numeric, textual


class _Top:
    """Judges the rows at the top of a file by the rows further down."""

    def __init__(self, text: Text, rows: list[Row], options: Options) -> None:
        self.text = text
        self.rows = rows
        self.options = options
        self.body = rows[min(len(rows) // 2, _MOST_TITLES) :]
        self.numeric, textual = _kinds(self.body)
        self.corner = min(self.numeric + textual)
        self.width = len(self.numeric + textual)
        self.length = Counter(len(row.cells) for row in self.body).most_common(1)[0][0]

    def split(self) -> tuple[int, bool]:
        """Give the number of title rows, and whether a header follows them."""
        if self.options.header is not False:
            scores = []
            for index, row in enumerate(self.rows[:_MOST_TITLES]):
                scores.append(self._header_score(row))
                if not scores[-1] and self._is_data(row) and not self._stands_apart(index):
                    break
            if max(scores):
                return scores.index(max(scores)), True
        titles = 0
        while titles < min(len(self.rows) - 1, _MOST_TITLES) and self._is_title(titles):
            titles += 1
        if self.options.header is not None:
            return titles, self.options.header
        return titles, self._is_header(titles)

    def _holds_numbers(self, row: Row) -> bool:
        cells = [row.cells[c] for c in self.numeric if c < len(row.cells) and row.cells[c]]
        numbers = sum(is_number(cell) or is_missing(cell) for cell in cells)
        return numbers > 0 and 2 * numbers >= len(cells)

    def _recurs(self, row: Row) -> bool:
        return sum(other.cells == row.cells for other in self.rows) > 1

    def _is_data(self, row: Row) -> bool:
        if self.width > 1:
            return self._holds_numbers(row) if self.numeric else _filled(row) >= self.width
        is_phrase = " " in "".join(row.cells) or _is_marked(self.text, row)
        return self._holds_numbers(row) or self._recurs(row) or not is_phrase

    def _stands_apart(self, index: int) -> bool:
        """Tell a row that a blank line sets off from an unbroken run of rows."""
        gaps = [b.line - a.line > 1 for a, b in pairwise(self.rows[index : index + 50])]
        return index < 3 and len(gaps) > 1 and gaps[0] and not any(gaps[1:])

    def _header_score(self, row: Row) -> int:
        """Count the names in a row that mark it as the header."""
        for wanted in (
            self.options.column,
            self.options.sample_column,
            *self.options.label_columns,
        ):
            if isinstance(wanted, str) and not (wanted.isdecimal() and int(wanted) <= self.length):
                return wanted.strip().casefold() in map(str.casefold, row.cells)
        if 2 * _filled(row) <= self.width or (self.width == 1 and self._recurs(row)):
            return 0
        if self._holds_numbers(row):
            # Samples may be named by numbers, such as years.
            corner = row.cells[self.corner]
            return names_label(corner) and (len(self.numeric) > 1 or corner.startswith("#"))
        return sum(map(is_header_word, row.cells[:100]))

    def _is_title(self, index: int) -> bool:
        row = self.rows[index]
        if self.width == 1:
            if _is_marked(self.text, row):
                return not any(_is_marked(self.text, other) for other in self.body)
            if self._is_data(row):
                return False
            over_name = self.numeric and not self._holds_numbers(self.rows[index + 1])
            return bool(over_name) or self._stands_apart(index)
        if self._has_empty_corner(row):
            return False
        if _filled(row) == 1:
            return not self._holds_numbers(row)
        is_ragged = len(row.cells) not in (self.length, self.length - 1)
        is_sparse = 2 * _filled(row) <= self.width and self.numeric
        return not self._holds_numbers(row) and bool(is_ragged or is_sparse)

    def _has_empty_corner(self, row: Row) -> bool:
        names = row.cells[self.corner + 1 :]
        if any(row.cells[: self.corner + 1]) or _filled(row) < self.width - 1:
            return False
        # Over a single column, pandas writes 0; any other number there is a count.
        return self.width > 2 or names[0] == "0" or not is_number(names[0])

    def _is_header(self, index: int) -> bool:
        row, below = self.rows[index], self.rows[index + 1 :]
        if not below:
            return False
        if self.width == 1:
            only_text = not self._holds_numbers(row) and not self._recurs(row)
            if self.options.kind == "labels":
                return only_text and all(map(self._holds_numbers, below))
            return only_text and bool(self.numeric)
        if self._has_empty_corner(row):
            return True
        return bool(self.numeric and _kinds(below)[0]) and not self._holds_numbers(row)


def _lacks_corner(header: list[str], head: list[Row], splitting: str) -> bool:
    """Tell the header of R's write.table, which has no cell above the row names."""
    if splitting not in (WHITESPACE, "\t", ",", ";") or (header and names_label(header[0])):
        return False
    longer = sum(len(row.cells) == len(header) + 1 and is_number(row.cells[-1]) for row in head)
    return longer == len(head)


def _first_rows(text: Text, splitting: str) -> list[Row]:
    lines = text.peek_lines(HEAD_LINES)
    size = sum(len(line.encode()) + 1 for _, line in lines)
    rows = list(rows_of(text, lines, splitting, partial=len(text.peek(size + 1)) > size))
    if not rows:
        where = f" in its first {HEAD_LINES:,} lines" if len(lines) == HEAD_LINES else ""
        raise text.error(f"the file holds no data{where}")
    return rows


def read_grid(text: Text, options: Options) -> Grid:
    """Work out the layout, and move ``text`` past the titles and the header."""
    splitting = choose_splitting(text, options)
    rows = _first_rows(text, splitting)
    titles, has_header = (0, False) if splitting == UNIQ else _Top(text, rows, options).split()
    keeps_remarks = options.kind == "labels" or splitting == WHOLE_LINE
    return _grid(text, splitting, rows, titles, has_header, keeps_remarks)


def grid_at(text: Text, splitting: str, line: int, has_header: bool) -> Grid:
    """Do as `read_grid` does for a table that is known to start at ``line``."""
    rows = _first_rows(text, splitting)
    return _grid(text, splitting, rows, sum(row.line < line for row in rows), has_header, False)


def _grid(
    text: Text, splitting: str, rows: list[Row], titles: int, has_header: bool, keeps_remarks: bool
) -> Grid:
    for row in rows[:titles]:
        title = " ".join(filter(None, row.cells))
        text.notes.append(f"Skipped line {row.line} as a title: {quote(title)}.")
    header = rows[titles].cells if has_header else None
    head = rows[titles + has_header :]
    if not head:
        raise text.error(
            f"there are no data below the header; if it is data, give {option('header', False)}",
            rows[titles].line,
        )
    text.skip_to(head[0].line)

    if header is not None and _lacks_corner(header, head, splitting):
        header = ["", *header]
    width = len(header) if header else Counter(len(r.cells) for r in head).most_common(1)[0][0]
    if splitting == UNIQ:
        width = 2
    if not keeps_remarks:
        head = [row for row in head if not _is_remark(text, row, width)] or head
    head = [Row(line, (cells + [""] * width)[:width]) for line, cells in head]
    numeric, textual = _kinds(head)
    named = [column for column, name in enumerate(header or ()) if name]
    columns = sorted({*numeric, *textual, *named})
    if not numeric and not textual:
        raise text.error("no row has a cell below the header", head[0].line)
    return Grid(text, splitting, header, head, columns, set(numeric), set(textual))
