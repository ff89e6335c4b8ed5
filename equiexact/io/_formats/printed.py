"""Layouts that are no grid: R's printed table(), and a sample on each line, of any length."""

from __future__ import annotations

import re
from itertools import pairwise, takewhile

import numpy as np

from .._layout.splitting import is_uniq_output
from .._messages import option, plural, quote
from .._readers.body import count_in
from .._readers.counts import note_spectrum_reading, spectrum_of
from .._sample import Counted, Result, distinct_names
from .._species import Species, merge_repeats
from .._text.delimited import WHITESPACE, Row, head_lines, is_comment
from .._text.numbers import is_grouped, is_number
from .head import Head, trimmed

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
    """Read the lines two by two, since R wraps a wide table."""
    return list(map(_aligned, lines[::2], lines[1::2])) + [None] * (len(lines) % 2)


def _table_lines(lines: list[str]) -> list[str]:
    """Drop prompts, comments, blank lines, and the variable's name above the table."""
    lines = [line for line in lines if line.strip() and not is_comment(line)]
    lines = [line for line in lines if not line.startswith("> ")]
    has_name = lines and len(lines[0].split()) == 1 and not is_number(lines[0].strip())
    return lines[1:] if has_name else lines


def is_r_table(head: Head) -> bool:
    """R prints the variable's name or a blank line, and ends each later line with a space."""
    first_lines = [line for _, line in head.text.peek_lines(2 * _LINES)]
    lines = _table_lines(first_lines)[:_LINES]
    pairs = _printed_pairs(lines)
    if not pairs or not all(pairs):
        return False
    labels = [label for pair in pairs for label, _ in pair or ()]
    if len(set(labels)) < len(labels) or len(pairs[0] or ()) < 2:
        return False
    if all(map(str.isdecimal, labels)) and not all(int(a) < int(b) for a, b in pairwise(labels)):
        return False
    # With neither mark, two rows of numbers could as well be two rows of a matrix.
    return all(line.endswith(" ") for line in lines) or (len(labels) > 2 and not first_lines[0])


def read_r_table(head: Head) -> Result:
    text = head.text
    pairs = _printed_pairs(_table_lines(text.whole().decode().split("\n")))
    if not all(pairs):
        raise text.error(f"part {pairs.index(None) + 1} of R's printed table does not line up")
    labels, counts = map(list, zip(*(cell for pair in pairs for cell in pair or ()), strict=True))
    if head.options.input != "spectrum":
        note_spectrum_reading(text, labels, head.options)
        species = Species(*merge_repeats(labels, np.array(counts, np.int64), text.notes))
        return head.sample(species, "counts below their labels")
    if bad := [label for label in labels if not _COUNT.fullmatch(label)]:
        raise text.error(f"the label {quote(bad[0])} is no count, so this is no spectrum")
    rows = [(text.line, int(i), k) for i, k in zip(labels, counts, strict=True)]
    return head.sample(spectrum_of(text, rows), "a spectrum")


def _name_and_counts(row: Row, delimiter: str) -> tuple[str, range]:
    """Give a row's name, which spaces may split, and the columns after it up to the last filled."""
    words = len(list(takewhile(lambda cell: not is_number(cell), row.cells)))
    if delimiter != WHITESPACE:
        words = min(words, 1)
    return " ".join(row.cells[:words]), range(words, len(trimmed([row])[0].cells))


def _data_rows(rows: list[Row]) -> list[Row]:
    """Drop a first row without numbers, if it is too short to name the columns."""
    if rows and not any(map(is_number, rows[0].cells)) and sum(map(bool, rows[0].cells)) <= 2:
        return rows[1:]
    return rows


def _has_ragged_lengths(lengths: list[int]) -> bool:
    """Most rows must hold several counts, and a short first row alone is a header."""
    below_header = len(lengths) > 2 and set(lengths[1:]) == {lengths[0] + 1}
    are_several = max(lengths) > 2 and 2 * lengths.count(1) <= len(lengths)
    return len(set(lengths)) > 1 and are_several and not below_header


def is_ragged(head: Head) -> bool:
    options, rows = head.options, _data_rows(head.rows)
    if options.header or options.samples == "columns" or options.column is not None or not rows:
        return False
    names, spans = zip(*(_name_and_counts(row, head.delimiter) for row in rows), strict=True)
    if not all(spans) or not _has_ragged_lengths(list(map(len, spans))):
        return False
    counts = [row.cells[span.start : span.stop] for row, span in zip(rows, spans, strict=True)]
    if not all(all(cells) and is_number(cells[0]) and is_number(cells[-1]) for cells in counts):
        return False
    if len({span.start > 0 for span in spans}) > 1 or any(names) != all(names):
        return False
    # 1,200,000 is one count, and uniq -c counts whole lines.
    if all(is_grouped(" ".join(cells)) for cells in counts if len(cells) > 1):
        return False
    if is_uniq_output(head_lines(head.text)):
        return False
    # A spreadsheet's short rows may be a grid with empty cells.
    is_grid = head.text.dialect.has_cells or len({len(row.cells) for row in rows}) == 1
    return options.samples == "rows" or not is_grid


def read_ragged(head: Head) -> Result:
    """A name, then as many counts as that sample has species."""
    text, kind = head.text, head.options.kind
    every_row = list(head.every_row())
    rows = _data_rows(every_row)
    if len(rows) < len(every_row):
        text.notes.append(f"Skipped line {every_row[0].line}, which holds no counts.")
    names, samples = [], []
    for row in rows:
        name, columns = _name_and_counts(row, head.delimiter)
        names.append(name or f"line {row.line}")
        samples.append(np.array([count_in(text, row, column) for column in columns], np.int64))
    if not _name_and_counts(rows[0], head.delimiter)[0]:
        if kind == "counts":
            return head.sample(np.concatenate(samples), "the counts of one sample")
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
    return head.table(data, f"{plural(len(data), 'sample')}, one a line")
