"""Numbers of any length and precision, read from text without rounding."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from ..exact._integers import fraction, parse_digits
from ..io._text.numbers import doubtful_mark, is_grouped

Number = Fraction | Decimal

# Julia writes 1//3; Fortran 1.5D-3, and 1.5-300 for long exponents; Mathematica 1.5*^-3.
_RATIO = re.compile(r"([-+]?)(\d++)(?: *//? *(\d++))?", re.ASCII)
_DECIMAL = re.compile(
    r"([-+]?(?:\d++[.,]?\d*+|[.,]\d++))(?:(?:[ed]|\*\^)([-+]?\d{1,17})|(?<=\d{4})([-+]\d{3}))?",
    re.ASCII | re.IGNORECASE,
)
_SPECIAL = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_MISSING = {"", "-", "na", "n/a", "#n/a", "null", "none", "missing", "#num!", "#div/0!"}
_LARGEST_EXPONENT = 100_000


class CellError(Exception):
    """Says what is wrong with a cell, in words that follow its text."""


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    for cell in cells:
        if (
            _DECIMAL.fullmatch(cell)
            and not doubtful_mark(cell)
            and (mark := re.search("[.,]", cell))
        ):
            return mark[0]
    return None


def parse_number(cell: str, mark: str | None = ".") -> Number | None:
    """A Fraction for an integer or a ratio, a Decimal for a decimal, None for a missing value.

    `mark` is the file's decimal mark, which settles whether 1.200 has decimals or thousands.
    """
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2044", "/")
    if ratio := _RATIO.fullmatch(cell):
        top, bottom = parse_digits(ratio[2]), parse_digits(ratio[3] or "1")
        if not bottom:
            raise CellError("divides by zero")
        return fraction(-top if ratio[1] == "-" else top, bottom)
    if cell.lower() in _MISSING:
        return None
    if _SPECIAL.fullmatch(cell):
        return Decimal(cell)
    if mark is None and doubtful_mark(cell):
        raise _ambiguous(cell)
    integer, point, rest = cell.partition(mark) if mark else (cell, "", "")
    if is_grouped(integer):
        cell = re.sub(r"\D", "", integer) + point + rest
    if decimal := _DECIMAL.fullmatch(cell):
        return Decimal(f"{decimal[1].replace(',', '.')}e{decimal[2] or decimal[3] or 0}")
    raise CellError("is not a number")


def parse_fraction(cell: str, mark: str | None = ".") -> Fraction:
    """A finite number, exactly as it is written."""
    number = parse_number(cell, mark)
    if number is None or (isinstance(number, Decimal) and not number.is_finite()):
        raise CellError("is not a finite number")
    if isinstance(number, Decimal) and abs(number.adjusted()) > _LARGEST_EXPONENT:
        raise CellError(f"has an exponent past the limit of {_LARGEST_EXPONENT:,}")
    return Fraction(number)


def parse_whole(cell: str, mark: str | None = ".") -> int:
    """A whole number, which may be written 100.0 or 1e2."""
    number = parse_fraction(cell, mark)
    if number.denominator != 1:
        raise CellError("is not a whole number")
    return number.numerator


def _ambiguous(cell: str) -> CellError:
    thousands, decimals = re.sub(r"\D", "", cell), cell.replace(",", ".").rstrip("0").rstrip(".")
    return CellError(f"may mean {thousands} or {decimals}; write it without separators")
