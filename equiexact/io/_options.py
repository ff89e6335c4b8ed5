"""The checked options of `read`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from .._bindings.tally import MAX_WORD_LENGTH
from .._support.args import choice, whole
from ._messages import option
from ._text.delimited import WHITESPACE, WHOLE_LINE

INPUTS = ("counts", "labels", "spectrum", "table", "fasta")
ORIENTATIONS = ("rows", "columns")
DECIMAL_MARKS = (".", ",")

_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "none": WHOLE_LINE}
_LONGEST_STEP = 2**53

# An option that would have no effect is refused, since its user expects one.
_USED_BY = {
    "column": ("counts", "labels"),
    "samples": ("table",),
    "ignore": ("counts", "spectrum", "table"),
    "header": ("counts", "labels", "spectrum", "table"),
    "delimiter": ("counts", "labels", "spectrum", "table"),
    "word_length": ("fasta",),
    "step": ("fasta",),
}


def _delimiter(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"delimiter must be a string, not {value!r}")
    mark = _NAMED_DELIMITERS.get(value, value)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\0\r':
        raise ValueError(
            f'delimiter must be a punctuation mark, "tab", "space" or "none", not {value!r}'
        )
    return mark


def _column(name: str, value: object) -> str | int:
    return value if isinstance(value, str) else whole(name, value, minimum=1)


@dataclass
class Options:
    """What the user has settled; None leaves a matter to the file."""

    input: str | None
    column: str | int | None
    samples: str | None
    ignore: str | int | Iterable[str | int] | None
    header: bool | None
    delimiter: str | None
    decimal: str | None
    totals: bool | None
    empty_as_zero: bool
    word_length: int | None
    step: int | None

    def __post_init__(self) -> None:
        choices = {"input": INPUTS, "samples": ORIENTATIONS, "decimal": DECIMAL_MARKS}
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                choice(name, getattr(self, name), allowed)
        for name in ("header", "totals", "empty_as_zero"):
            if not isinstance(getattr(self, name), bool | None):
                raise TypeError(f"{name} must be True or False, not {getattr(self, name)!r}")
        for name, most in (("word_length", MAX_WORD_LENGTH), ("step", _LONGEST_STEP)):
            if getattr(self, name) is not None:
                setattr(self, name, whole(name, getattr(self, name), minimum=1))
                if getattr(self, name) > most:
                    raise ValueError(f"{name} must be at most {most}, not {getattr(self, name)}")
        if self.column is not None:
            self.column = _column("column", self.column)
        if self.delimiter is not None:
            self.delimiter = _delimiter(self.delimiter)
        self.ignored: list[str | int] = []
        if isinstance(self.ignore, Iterable) and not isinstance(self.ignore, str):
            self.ignored = [_column("ignore", column) for column in self.ignore]
        elif self.ignore is not None:
            self.ignored = [_column("ignore", self.ignore)]

    def check_used_by(self, kind: str) -> None:
        """Refuse the options that mean nothing for this kind of input."""
        for name, kinds in _USED_BY.items():
            if getattr(self, name) is not None and kind not in kinds:
                raise ValueError(f"{option(name)} does not apply to {option('input', kind)}")
