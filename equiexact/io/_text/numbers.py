"""Read counts as people write them: 12, 12.0, 1.2e1, 1,200, 1.200 or 1 200."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal

MAX_COUNT = 2**53

_NUMBER_LIKE = re.compile(r"[-+\u2212(]?[.,]?\d[\d.,'\u2019\s]*([eE][-+]?\d+)?[-)%]?")
_MISSING = re.compile(r"na|n/a|nan|null|none|-?inf|[-?.]|#[a-z/0]+[!?]|#n/a", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '\u2019])\d{3}(\1\d{3})*")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_SEVERAL = re.compile(r"\d+(?:(?: +|[,;|-] *)\d+)+")
_LONGEST_NUMBER = 100
_NUMBER = {
    mark: re.compile(
        rf"([-+]?)(\d*|[1-9]\d{{0,2}}(?P<group>[{other} '\u2019])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?P<fraction>[{mark}]\d*)?(?P<exponent>[eE][-+]?\d{{1,4}})?"
    )
    for mark, other in (".,", ",.")
}


class NotACountError(Exception):
    """Says what is wrong with a cell, in words that follow its text."""


def is_number(cell: str) -> bool:
    """Tell a cell that is meant as a number, whether or not it is a count."""
    return _NUMBER_LIKE.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Tell the marks that stand for a missing number."""
    return _MISSING.fullmatch(cell) is not None


def is_grouped(cell: str) -> bool:
    """Tell a whole number with thousands separators."""
    return _GROUPED.fullmatch(cell) is not None


def holds_several(cell: str) -> bool:
    """Tell a cell such as ``03 08 11``, which lists numbers and is not one."""
    return _SEVERAL.fullmatch(cell) is not None and not is_grouped(cell)


def doubtful_mark(cell: str) -> str | None:
    """Give the mark of a number such as 1.200, which may set off decimals or thousands."""
    match = _EITHER_WAY.fullmatch(cell)
    return match[1] if match else None


def other_mark(mark: str) -> str:
    """Give the comma for the point, and the point for the comma."""
    return "," if mark == "." else "."


def parse_number(cell: str, decimal: str | None) -> tuple[Decimal, str | None]:
    """Give the number in ``cell``, and the decimal mark that its spelling shows, if any."""
    plain = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if len(plain) > _LONGEST_NUMBER or not is_number(plain):
        raise NotACountError("is not a count")
    for mark in decimal or ".,":
        match = _NUMBER[mark].fullmatch(plain)
        if match:
            break
    else:
        raise NotACountError("is not a count")
    fraction = (match["fraction"] or "").replace(mark, ".")
    digits = re.sub(r"\D", "", match[2])
    value = Decimal(match[1] + digits + fraction + (match["exponent"] or ""))
    return value, mark if fraction or match["group"] == other_mark(mark) else None


def parse_count(cell: str, decimal: str | None) -> tuple[int, str | None]:
    """Do as `parse_number` does, but refuse a number that is no count."""
    value, mark = parse_number(cell, decimal)
    if value < 0:
        raise NotACountError("is negative, so it is not a count")
    if value > MAX_COUNT:
        raise NotACountError("is above the largest count, 2**53")
    if value != int(value):
        raise NotACountError(
            "is not a whole number; raw counts are needed, not relative abundances"
        )
    return int(value), mark
