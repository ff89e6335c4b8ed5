"""Layouts that are no grid: R's printed table(), and a sample on each line, of any length."""

from __future__ import annotations

import re
from itertools import pairwise, takewhile

import numpy as np

from .._messages import option, plural, quote
from .._readers.body import count_in
from .._readers.counts import note_spectrum_reading, spectrum_of
from .._sample import Counted, Result, distinct_names
from .._species import Species, merge_repeats
from .._text.delimited import WHITESPACE, Row, is_comment
from .._text.numbers import is_grouped, is_number
from .head import Head

_COUNT = re.compile(r" *\d{1,15}")
_LINES = 20


def _aligned(names: str, counts: str) -> list[tuple[str, int]] | None:
    """Split two lines into cells of one width, which the counts fill from the right."""
    ends = [match.end() for match in re.finditer(r"\S+", counts)]
    starts = [0, *(end + 1 for end in ends[:-1])]
    if not ends or ends != [(ends[0] + 1) * n - 1 for n in range(1, len(ends) + 1)]:
        return None
    cells = [(names[a:b], counts[a:b], names[b : b + 1]) for a, b in zip(starts, ends, strict=True)]
    if len(names.rstrip()) != ends[-1]:
        return None
    if all(
        name[-1] != " " and _COUNT.fullmatch(count) and gap in " " for name, count, gap in cells
    ):
        return [(name.strip(), int(count)) for name, count, _ in cells]
    return None


def _printed_pairs(lines: list[str]) -> list[list[tuple[str, int]] | None]:
    """Read the lines below the variable's name two by two; R wraps a wide table."""
    body = [line for line in lines[1:] if line.strip()]
    return list(map(_aligned, body[::2], body[1::2])) + [None] * (len(body) % 2)


def _below_prompt(lines: list[str]) -> list[str]:
    return [line for line in lines if not (line.startswith("> ") or is_comment(line))]


def is_r_table(head: Head) -> bool:
    """R prints the variable's name or a blank line, and ends each later line with a space."""
    lines = _below_prompt([line for _, line in head.text.peek_lines(2 * _LINES + 1)])
    if lines and _aligned(lines[0], "".join(lines[1:2])) and lines[0].endswith(" "):
        lines = ["", *lines]
    filled = [line for line in lines[1:] if line.strip()]
    if len(filled) > _LINES:
        filled = filled[:_LINES]
    if len(filled) < 2 or len(lines[0].split()) > 1 or is_number(lines[0].strip()):
        return False
    pairs = _printed_pairs(["", *filled])
    if not all(pairs) or len(pairs[0] or ()) < 2:
        return False
    labels = [label for pair in pairs for label, _ in pair or ()]
    if len(set(labels)) < len(labels):
        return False
    if all(map(str.isdecimal, labels)) and not all(int(a) < int(b) for a, b in pairwise(labels)):
        return False
    # Without the spaces, two rows of numbers could as well be two rows of a matrix.
    return all(line.endswith(" ") for line in filled) or (len(pairs[0] or ()) > 2 and not lines[0])


def read_r_table(head: Head) -> Result:
    text = head.text
    lines = _below_prompt(text.whole().decode().split("\n"))
    pairs = _printed_pairs(["", *lines] if len(lines[0].split()) > 1 else lines)
    if not all(pairs):
        raise text.error(f"part {pairs.index(None) + 1} of R's printed table does not line up")
    labels, counts = map(list, zip(*(cell for pair in pairs for cell in pair or ()), strict=True))
    if head.options.input != "spectrum":
        note_spectrum_reading(text, labels, head.options)
        species = Species(*merge_repeats(labels, np.array(counts, np.int64), text.notes))
        return head.samples({text.name: species}, "counts below their labels")
    if bad := [label for label in labels if not _COUNT.fullmatch(label)]:
        raise text.error(f"the label {quote(bad[0])} is no count, so this is no spectrum")
    rows = [(text.line, int(i), k) for i, k in zip(labels, counts, strict=True)]
    return head.samples({text.name: spectrum_of(text, rows)}, "a spectrum")


def _name_and_counts(row: Row, delimiter: str) -> tuple[str, range]:
    """Give a row's name, which spaces may split, and the columns after it up to the last filled."""
    words = len(list(takewhile(lambda cell: not is_number(cell), row.cells)))
    if delimiter != WHITESPACE:
        words = min(words, 1)
    end = max(column for column, cell in enumerate(row.cells) if cell) + 1
    return " ".join(row.cells[:words]), range(words, end)


def _data_rows(head: Head, rows: list[Row]) -> list[Row]:
    """Drop a first row without numbers, if it is too short to name the columns."""
    if rows and not any(map(is_number, rows[0].cells)) and sum(map(bool, rows[0].cells)) <= 2:
        return rows[1:]
    return rows


def is_ragged(head: Head) -> bool:
    options = head.options
    if options.header or options.samples not in (None, "rows") or options.column is not None:
        return False
    rows = _data_rows(head, head.rows)
    lengths = set()
    for row in rows:
        columns = _name_and_counts(row, head.delimiter)[1]
        if not columns or not (
            is_number(row.cells[columns[0]]) and is_number(row.cells[columns[-1]])
        ):
            return False
        lengths.add(len(columns))
    if len(lengths) < 2 or max(lengths) < 3:
        return False
    names, spans = zip(*(_name_and_counts(row, head.delimiter) for row in rows), strict=True)
    if (any(names) and not all(names)) or not all(
        row.cells[column] for row, span in zip(rows, spans, strict=True) for column in span
    ):
        return False
    # 1,200,000 is one count. And a spreadsheet's short rows may be a grid with empty cells.
    several = (
        " ".join(r.cells[s[0] : s[-1] + 1]) for r, s in zip(rows, spans, strict=True) if s[1:]
    )
    if all(map(is_grouped, several)):
        return False
    is_grid = head.text.dialect.delimiter or len({len(row.cells) for row in rows}) == 1
    return options.samples == "rows" or not (is_grid or options.empty_as_zero)


def read_ragged(head: Head) -> Result:
    """A name, then as many counts as that sample has species."""
    text, kind = head.text, head.options.kind
    every_row = list(head.every_row())
    rows = _data_rows(head, every_row)
    if len(rows) < len(every_row):
        text.notes.append(f"Skipped line {every_row[0].line}, which holds no counts.")
    names, samples = [], []
    for row in rows:
        name, columns = _name_and_counts(row, head.delimiter)
        names.append(name or f"line {row.line}")
        samples.append(np.array([count_in(text, row, column) for column in columns], np.int64))
    if not _name_and_counts(rows[0], head.delimiter)[0]:
        if kind == "counts":
            return head.samples({text.name: np.concatenate(samples)}, "the counts of one sample")
        if kind is None:
            mark = {WHITESPACE: "space", "\t": "tab"}.get(head.delimiter, head.delimiter)
            raise text.error(
                f"rows of numbers can be read in more than one way; give "
                f"{option('samples', 'rows')} if each is a sample's counts, "
                f"{option('input', 'counts')} if all are one sample's, "
                f"or {option('split', mark)} if each number is a draw"
            )
    elif head.delimiter == WHITESPACE and len(set(names)) < len(names):
        raise text.error(
            "the rows' names repeat, so a number may be part of each; put the names in quotation "
            "marks, or set them off with tabs"
        )
    data: dict[str, Counted] = dict(zip(distinct_names(names, text.notes), samples, strict=True))
    return head.samples(data, f"{plural(len(data), 'sample')}, one a line")
