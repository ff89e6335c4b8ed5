"""Reading the grid and the values to validate from a CSV file."""

from decimal import Decimal
from functools import partial
from typing import Any

from .._tables.cells import CellError, parse_fraction, parse_number, parse_whole
from .._tables.records import Records
from ..io._text import Text
from .quantities import BRANCHES, NAMES, Quantity, checked_quantity


def read_values(
    text: Text, quantity: str | None, law: str | None, column: str | None
) -> tuple[Quantity, list[tuple[Any, ...]], list[Any]]:
    """The quantity, the rows of its arguments, and the value for each row."""
    records = Records(text)
    quantity = quantity or _named_quantity(records, column)
    asked = checked_quantity(quantity, _named_law(records, quantity, law))
    if quantity == "roots":
        if column is not None:
            raise ValueError("--column does not apply to roots, which are in lower and upper")
        columns: tuple[str, ...] = BRANCHES
    else:
        plain = records.has("value") and not records.has(quantity)
        columns = (column or ("value" if plain else quantity),)
    names = asked.arguments
    records.require(*names, *columns)

    rows, values = [], []
    for row in records:
        rows.append(tuple(records.read(row, n, partial(_argument, asked, n)) for n in names))
        found = [records.read(row, name, _value) for name in columns]
        values.append(found if quantity == "roots" else found[0])
    if not rows:
        raise text.error("there are no rows below the header, so there is nothing to check")
    return asked, rows, values


def _named_quantity(records: Records, column: str | None) -> str:
    if column is not None and column.casefold() in NAMES:
        return column.casefold()
    found = [name for name in NAMES if records.has(name)]
    if records.has("k") and all(map(records.has, BRANCHES)):
        found.append("roots")
    if len(found) != 1:
        options = ", ".join(found or NAMES)
        raise records.error(f"say with --quantity which of {options} the file holds")
    return found[0]


def _named_law(records: Records, quantity: str, law: str | None) -> str | None:
    stated = records.law()
    if law and stated and law != stated:
        raise ValueError(f"--law is {law}, but the file says {stated}")
    if law or stated:
        return law or stated
    if quantity == "pvalue":
        if records.has("N") and records.has("S"):
            raise records.error("say with --law chi2 or conditional_chi2 whether N is known")
        return "conditional_chi2" if records.has("S") else "chi2"
    if not records.has("i"):
        raise records.error("there is no column i, so say with --law which law the file holds")
    return None


def _argument(quantity: Quantity, name: str, cell: str, mark: str | None) -> Any:
    parse = parse_fraction if quantity.is_real(name) else parse_whole
    try:
        return quantity.checked(name, parse(cell, mark))
    except ValueError as error:
        raise CellError(f"is out of range: {error}") from None


def _value(cell: str, mark: str | None) -> Any:
    number = parse_number(cell, mark)
    return Decimal("nan") if number is None else number
