"""A CSV file of numbers under named columns, whichever program saved it."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import TypeVar

from ..io._messages import quote, quote_all
from ..io._text import Text
from ..io._text.delimited import (
    HEAD_LINES,
    WHITESPACE,
    Row,
    declared_delimiter,
    head_lines,
    is_comment,
    likely_delimiter,
    read_rows,
    split_line,
)
from .cells import CellError, shown_mark
from .layout import PARAMETERS

T = TypeVar("T")


def _plain_name(name: str) -> str:
    return "_".join(name.lstrip("#").casefold().split())


def _known_law(cell: str, mark: str | None) -> str:
    if cell not in PARAMETERS:
        raise CellError(f"is not one of {', '.join(PARAMETERS)}")
    return cell


class Records:
    """The rows below the header, which is the first row that names two of i, M, N and S."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._law: str | None = None
        delimiter = declared_delimiter(text) or likely_delimiter(head_lines(text)) or WHITESPACE
        comments = [
            Row(number, split_line(line.lstrip("# "), delimiter) or [])
            for number, line in text.peek_lines(HEAD_LINES)
            if is_comment(line)
        ]
        rows = read_rows(text, delimiter)
        head = list(islice(rows, HEAD_LINES))
        usual_mark = "." if delimiter in (",", WHITESPACE) else None
        self._mark = shown_mark(cell for row in head for cell in row.cells) or usual_mark
        # NumPy's savetxt writes the header as a comment.
        for row in head + comments[::-1]:
            self._names = [_plain_name(cell) for cell in row.cells]
            if len({"i", "m", "n", "s"} & set(self._names)) >= 2:
                self._header = row
                self._rows = chain(
                    (below for below in head if below.line > self._header.line), rows
                )
                return
        raise text.error("no header was found: a row must name the columns, such as M and N")

    def has(self, name: str) -> bool:
        return _plain_name(name) in self._names

    def error(self, problem: str) -> ValueError:
        """The error for a problem with the header."""
        found = quote_all([cell for cell in self._header.cells if cell])
        return self._text.error(f"{problem}; its columns are {found}", self._header.line)

    def require(self, *names: str) -> None:
        for name in names:
            if (count := self._names.count(_plain_name(name))) != 1:
                raise self.error(f"the header has {count or 'no'} columns named {quote(name)}")

    def __iter__(self) -> Iterator[Row]:
        width = len(self._names)
        for row in self._rows:
            if row.cells == self._header.cells:
                continue  # Files that were joined end to end.
            if len(row.cells) < width - self._names[::-1].count("") or any(row.cells[width:]):
                problem = f"the row has {len(row.cells)} cells, and the header {width}"
                raise self._text.error(problem, row.line)
            if self._law and (other := self.read(row, "law", _known_law)) != self._law:
                problem = f"the law is {other} here and {self._law} above; a file holds one law"
                raise self._text.error(problem, row.line)
            yield row

    def law(self) -> str | None:
        """The law that a column of that name gives, which must be the same in every row."""
        if not self.has("law") or (first := next(iter(self), None)) is None:
            return None
        self._rows = chain([first], self._rows)
        self._law = self.read(first, "law", _known_law)
        return self._law

    def read(self, row: Row, name: str, parse: Callable[..., T]) -> T:
        """Parse one cell; an error names its line and column."""
        column = self._names.index(_plain_name(name))
        cell = row.cells[column] if column < len(row.cells) else ""
        try:
            return parse(cell, self._mark)
        except CellError as error:
            raise self._text.error(
                f"{name} = {quote(cell)} {error}", row.line, column + 1
            ) from None
