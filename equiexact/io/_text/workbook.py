"""Write one sheet of an xlsx workbook as tab-separated text, a line for each row."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

from ..._support.extras import require
from .._messages import option, quote, quote_all
from .stream import Text

_ROWS_INSPECTED = 200
_ROWS_PER_CHUNK = 256


@contextmanager
def _reporting_damage(text: Text) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # The zip, XML and workbook layers each raise their own kinds.
        raise text.error(f"the workbook is damaged ({error})") from error


def _rows(text: Text, worksheet: Any) -> Iterator[tuple[object, ...]]:
    with _reporting_damage(text):
        worksheet.reset_dimensions()  # Some programs record a wrong extent.
        yield from worksheet.iter_rows(values_only=True)


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        one_line = " ".join(value.splitlines())
        if '"' in one_line or "\t" in one_line:
            return '"' + one_line.replace('"', '""') + '"'
        return one_line
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def _choose_sheet(text: Text, sheets: dict[str, Any], wanted: str | None) -> str:
    if wanted is not None:
        if wanted not in sheets:
            raise text.error(f"there is no sheet {wanted!r}, only {quote_all(list(sheets))}")
        return wanted
    filled, tabular = [], []
    for name, worksheet in sheets.items():
        rows = islice(_rows(text, worksheet), _ROWS_INSPECTED)
        values = [value for row in rows for value in row if value is not None]
        if values:
            filled.append(name)
        # A sheet of notes holds different sentences: no numbers and no repeated labels.
        if len(set(values)) < len(values) or any(isinstance(v, int | float) for v in values):
            tabular.append(name)
    candidates = tabular or filled
    if not candidates:
        raise text.error("the workbook holds no data")
    if len(candidates) > 1:
        raise text.error(
            f"the sheets {quote_all(candidates)} all hold data; choose one with {option('sheet')}"
        )
    if others := [name for name in filled if name != candidates[0]]:
        text.notes.append(
            f"Read the sheet {quote(candidates[0])} and not {quote_all(others)}; "
            f"{option('sheet')} chooses another."
        )
    return candidates[0]


def _chunks(rows: Iterator[tuple[object, ...]]) -> Iterator[bytes]:
    while batch := list(islice(rows, _ROWS_PER_CHUNK)):
        yield "".join("\t".join(map(_cell_text, row)) + "\n" for row in batch).encode()


def sheet_as_text(text: Text, data: bytes, sheet: str | None, stack: ExitStack) -> Iterator[bytes]:
    """Choose a sheet of the workbook ``data``, record it in ``text`` and give its rows."""
    import zipfile

    with _reporting_damage(text), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        raise text.error("this zip archive is not an xlsx workbook; unpack it, or save it as CSV")
    text.check_size(sum(member.file_size for member in members))
    openpyxl = require("openpyxl", "excel")
    with _reporting_damage(text):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    stack.callback(book.close)
    sheets = {worksheet.title: worksheet for worksheet in book.worksheets}
    text.sheet = _choose_sheet(text, sheets, sheet)
    return _chunks(_rows(text, sheets[text.sheet]))
