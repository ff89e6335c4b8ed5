"""The pieces of text that reports share."""

import math
import textwrap
from collections.abc import Iterator, Sequence

from .._support.escape import terminal_text
from ._records import Record

SMALLEST_P = 1e-300

_WIDTH = 88
_NAMED_SAMPLES = 5
_ERRORS = {"monte-carlo": "standard error", "bounded": "error at most"}


def wrap(text: str, first: str = "", later: str = "") -> list[str]:
    """Lines with the indents `first` and `later`."""
    wrapper = textwrap.TextWrapper(_WIDTH, first, later, break_on_hyphens=False)
    return wrapper.wrap(terminal_text(text))


def remark(text: str) -> list[str]:
    return wrap(text, "  ", "  ")


def number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    if isinstance(value, int):
        return f"{value:,}"
    if math.isinf(value):
        return "unbounded"
    if value >= 1e15 or 0 < value < 1:
        return f"{value:.3g}"
    return f"{value:,.0f}" if value >= 1000 else f"{value:.1f}"


def probability(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.3g}" if value >= SMALLEST_P else f"< {SMALLEST_P:g}"


def level(record: Record) -> str:
    return f"{100 * (1 - record['alpha']):.10g}%"


def columns(rows: Sequence[Sequence[str]], left: Sequence[int] = ()) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(width) if at in left else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield ("  " + "  ".join(cells)).rstrip()


def pvalue_line(record: Record, test: str) -> str:
    method = record["method"]
    if method != "exact" and record["pvalue_error"] >= SMALLEST_P:
        method += f", {_ERRORS.get(method, 'estimated error')} {record['pvalue_error']:.1g}"
    return f"p-value: {probability(record['pvalue'])} ({method}; {test})"


def span(record: Record, key: str) -> str:
    """The interval of the estimate `key`."""
    low, high = (number(record[f"{key}_{end}"]) for end in ("low", "high"))
    return f"{level(record)} interval {low} to {high}"


def chao_key(record: Record) -> str:
    return "chao1" if record["occasions"] is None else "chao2"


def equal_chances_line(record: Record) -> str:
    if math.isinf(record["N"]):
        low = number(record["N_low"])
        return f"Species: no finite estimate; at least {low} ({level(record)} interval)"
    return f"Species: N = {number(record['N'])} ({span(record, 'N')})"


def sample_line(record: Record) -> str:
    draws = f"{record['M']:,} draw{'s' * (record['M'] > 1)}"
    if (occasions := record["occasions"]) is not None:
        count = occasions if isinstance(occasions, int) else len(occasions)
        draws += f" on {count:,} occasion{'s' * (count > 1)}"
        draws += "" if isinstance(occasions, int) else " of known size"
    parts = record["sample"], draws, f"{record['S']:,} species seen"
    return terminal_text(f"Sample: {', '.join(filter(None, parts))}")


def warning_lines(records: list[Record]) -> Iterator[str]:
    """A paragraph for each kind of warning, and for each of the reader's own."""
    warned: dict[str, list[tuple[str, str]]] = {}
    for record in records:
        for warning in record["warnings"]:
            warned.setdefault(warning["kind"], []).append((record["sample"], warning["message"]))
    for kind, cases in warned.items():
        first, message = cases[0]
        if len(records) > 1:
            names = [name for name, _ in cases[:_NAMED_SAMPLES]]
            names += ["..."] * (len(cases) > _NAMED_SAMPLES)
            where = f"{len(cases):,} of {len(records):,} samples ({', '.join(names)})"
            message = f"{kind} in {where}. In {first}: {message}"
        yield from ("", *wrap(f"Warning: {message}", later="  "))
    for note in _notes(records):
        if note.startswith("Warning:"):
            yield from ("", *wrap(note, later="  "))


def reading_lines(records: list[Record]) -> Iterator[str]:
    if records[0]["reading"]:
        yield ""
    for sentence in (records[0]["reading"], *_notes(records)):
        if not sentence.startswith("Warning:"):
            yield from wrap(sentence)


def _notes(records: list[Record]) -> list[str]:
    return list(dict.fromkeys(note for record in records for note in record["notes"]))
