"""Read the weights of categories, with or without their labels, as exact fractions."""

from __future__ import annotations

from fractions import Fraction

from .._messages import quote
from .._species import tidy
from .._text import Source, Text, open_text
from .._text.delimited import WHITESPACE, Row, find_delimiter, read_rows
from .._text.numbers import NotACountError, is_missing, is_number, parse_number


def _is_weight(cell: str) -> bool:
    return all(is_number(term.strip()) for term in cell.split("/", 1))


def _weight(text: Text, row: Row, decimal: str | None) -> Fraction:
    cell, place = row.cells[-1], (row.line, len(row.cells))
    try:
        terms = [Fraction(parse_number(term.strip(" %"), decimal)[0]) for term in cell.split("/")]
        weight = terms[0] / terms[1] if len(terms) == 2 else terms[0]
    except (NotACountError, ZeroDivisionError):
        raise text.error(f"{quote(cell)} is not a weight", *place) from None
    if weight < 0 or len(terms) > 2:
        raise text.error(f"{quote(cell)} is not a weight of zero or more", *place)
    return weight / 100 if cell.endswith("%") else weight


def _weight_rows(text: Text, delimiter: str) -> list[Row]:
    """Give the rows below any header, each as a weight or as a label and a weight."""
    rows = list(read_rows(text, delimiter))
    if len(rows) > 1 and not any(map(_is_weight, rows[0].cells)):
        header = rows[0].cells
        if header[-1] and not is_missing(header[-1]):
            row_numbers = len(header) == 3 and not header[0]
            rows = [Row(line, cells[row_numbers:]) for line, cells in rows[1:]]
    if not rows:
        raise text.error("the file holds no weights")
    if delimiter == WHITESPACE and not all(map(_is_weight, rows[0].cells)):
        rows = [Row(line, [" ".join(cells[:-1]), cells[-1]]) for line, cells in rows]
    for row in rows:
        if len(row.cells) != min(len(rows[0].cells), 2):
            raise text.error("every row must hold a weight, or a label and a weight", row.line)
    return rows


def read_weights(source: Source) -> tuple[list[str] | None, list[Fraction]]:
    """Read rows of a weight such as 0.25, 25% or 1/4, each of which may follow a label."""
    with open_text(source) as text:
        delimiter = find_delimiter(text)
        rows = _weight_rows(text, delimiter)
        commas = delimiter == ";" and any("," in row.cells[-1] for row in rows)
        weights = [_weight(text, row, "," if commas else None) for row in rows]
        if len(rows[0].cells) == 1:
            return None, weights
        labels: dict[str, int] = {}
        for line, (label, _) in rows:
            if not label or labels.setdefault(tidy(label), line) != line:
                raise text.error(f"the label {quote(label)} is empty or comes twice", line, 1)
        return list(labels), weights
