"""Turn bytes in the encodings that people save into UTF-8 with Unix line ends."""

from __future__ import annotations

import codecs
import re

import numpy as np

from .._messages import option

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Accented letters and punctuation of UTF-8, which make no sense in Windows-1252.
_LOOKS_LIKE_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80")


class UndecodableError(Exception):
    """Bytes that are no text; ``lines_before`` counts whole lines of their chunk."""

    def __init__(self, problem: str, lines_before: int) -> None:
        super().__init__(f"{problem}; if the file is text, name its {option('encoding')}")
        self.lines_before = lines_before


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Mostly Latin UTF-16 with no mark has a zero in every other byte.
    even, odd = start[0:200:2], start[1:200:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and odd and 0 not in odd:
        return "utf-16-be"
    return None


def _unix_line_ends(data: bytes) -> bytes:
    codes = np.frombuffer(data, np.uint8)
    if ((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any():
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # With no lone return, deleting is several times faster than replacing.
    return data.translate(None, b"\r") + b"\n" * data.endswith(b"\r")


def _checked_name(encoding: object) -> str:
    if not isinstance(encoding, str):
        raise TypeError(f"encoding must be a string, not {encoding!r}")
    try:
        "".encode(encoding)
    except LookupError:
        raise ValueError(f"encoding must name a text encoding, not {encoding!r}") from None
    return codecs.lookup(encoding).name


class Transcoder:
    """Convert a file chunk by chunk; an empty chunk marks its end.

    With no mark and no stated encoding the file is UTF-8, unless its first bytes
    outside ASCII are not: then it is Windows-1252, and ``guessed`` is set.
    """

    def __init__(self, start: bytes, encoding: str | None) -> None:
        known = _marked_encoding(start) if encoding is None else _checked_name(encoding)
        self._use(known or "utf-8")
        self._may_guess = known is None
        self._at_start = True
        self._after_return = False
        self.guessed = False

    def convert(self, chunk: bytes) -> bytes:
        """Give the UTF-8 text that ``chunk`` completes."""
        data = self._to_utf8(chunk)
        if not data:
            return data
        if self._at_start:
            data, self._at_start = data.removeprefix(codecs.BOM_UTF8), False
        if self._after_return:
            data = data.removeprefix(b"\n")
        self._after_return = data.endswith(b"\r")
        if b"\r" in data:
            data = _unix_line_ends(data)
        if b"\0" in data:
            raise UndecodableError(
                "a zero byte has no place in plain text",
                data.count(b"\n", 0, data.index(0)),
            )
        return data

    def _use(self, encoding: str) -> None:
        self._encoding = encoding
        self._decoder = codecs.getincrementaldecoder(encoding)()

    def _to_utf8(self, chunk: bytes) -> bytes:
        held = self._decoder.getstate()[0]
        if self._encoding == "utf-8" and not held and chunk.isascii():
            return chunk
        if self.guessed and (mixed := _LOOKS_LIKE_UTF8.search(chunk)):
            raise UndecodableError(
                "this line is UTF-8, but some text before it is not",
                chunk.count(b"\n", 0, mixed.start()),
            )
        try:
            text = self._decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            before = error.object[: error.start]
            if not (self._may_guess and before.isascii()):
                raise UndecodableError(
                    f"the byte 0x{error.object[error.start]:02x} is not valid {self._encoding}",
                    before.count(b"\n"),
                ) from None
            self._use("cp1252")
            self._may_guess, self.guessed = False, True
            return self._to_utf8(held + chunk)
        if not text.isascii():
            self._may_guess = False
        return text.encode()
