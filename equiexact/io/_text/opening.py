"""Open a path, standard input or a file object as a stream of UTF-8 text, within limits."""

from __future__ import annotations

import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import IO, Any, TypeAlias

from ..._support.args import whole
from ..._support.progress import progress
from .._messages import option
from .encoding import Transcoder
from .stream import CHUNK_BYTES, MAX_BYTES, MAX_LINE_BYTES, Text
from .workbook import sheet_as_text

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_MAGIC_BYTES = 200
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_DEFLATE_BEST_RATIO = 1032
_UNREAD_FORMATS = {
    rb"BZh\d1AY&SY": "is packed with bzip2; unpack it first",
    rb"\xfd7zXZ": "is packed with xz; unpack it first",
    rb"\x28\xb5\x2f\xfd": "is packed with zstd; unpack it first",
    rb"\xd0\xcf\x11\xe0": "is an old or encrypted workbook; save it as .xlsx or CSV",
    rb"%PDF-": "is a PDF document, not data",
}


class _Pipe(io.RawIOBase):
    """A binary file that reads from an iterator of chunks."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def _read_chunks(file: IO[Any], advance: Callable[[int], object]) -> Iterator[bytes]:
    while chunk := file.read(CHUNK_BYTES):
        advance(len(chunk))
        yield chunk.encode(errors="surrogatepass") if isinstance(chunk, str) else chunk


def _unpacked(text: Text, chunks: Iterator[bytes]) -> Iterator[bytes]:
    try:
        with gzip.GzipFile(fileobj=_Pipe(chunks), mode="rb") as file:
            while chunk := file.read(CHUNK_BYTES):
                yield chunk
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise text.error(f"the gzip data are damaged or cut short ({error})") from None


def _with_start(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Give enough bytes to tell the format, and the whole stream again."""
    start = b""
    while len(start) < _MAGIC_BYTES and (chunk := next(chunks, b"")):
        start += chunk
    return start, chain([start] if start else [], chunks)


def _size_on_disk(text: Text, file: IO[bytes]) -> int | None:
    """Measure a file just opened, and refuse at once one that is sure to be too large."""
    if not file.seekable():
        return None
    size = os.fstat(file.fileno()).st_size
    text.check_size(size)
    if size > 4 and file.read(2) == _GZIP:
        file.seek(-4, os.SEEK_END)
        declared = int.from_bytes(file.read(4), "little")
        if text.max_bytes is not None and text.max_bytes < declared <= size * _DEFLATE_BEST_RATIO:
            raise text.error(
                f"it is cut short, or its unpacked size is past the limit of "
                f"{text.max_bytes:,} bytes; raise the limit with {option('max_bytes')}"
            )
    file.seek(0)
    return size


@contextmanager
def open_text(
    source: Source,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    max_bytes: int | None = MAX_BYTES,
    max_line_bytes: int | None = MAX_LINE_BYTES,
) -> Iterator[Text]:
    """Open a path, ``"-"`` or a file object, which is left open; a limit of None is no limit.

    Gzip, workbooks and encodings are told by content, never by the file's name.
    """
    text = Text(
        "input",
        None if max_bytes is None else whole("max_bytes", max_bytes, minimum=1),
        None if max_line_bytes is None else whole("max_line_bytes", max_line_bytes, minimum=1),
    )
    with ExitStack() as stack:
        file: IO[Any]
        size = None
        if isinstance(source, str) and source == "-":
            text.name, file = "standard input", getattr(sys.stdin, "buffer", sys.stdin)
        elif isinstance(source, str | os.PathLike):
            text.name, file = os.fsdecode(source), stack.enter_context(open(source, "rb"))
            size = _size_on_disk(text, file)
        elif hasattr(source, "read"):
            file = source
            if isinstance(name := getattr(source, "name", None), str):
                text.name = name
        else:
            raise TypeError(f'source must be a path, "-" or an open file, not {source!r:.60}')
        if isinstance(file.read(0), str):
            encoding = "utf-8"

        advance = stack.enter_context(progress(size, "B"))
        start, chunks = _with_start(_read_chunks(file, advance))
        if start.startswith(_GZIP):
            start, chunks = _with_start(_unpacked(text, chunks))
        for magic, problem in _UNREAD_FORMATS.items():
            if re.match(magic, start):
                raise text.error(f"the file {problem}")
        if start.startswith(_ZIP):
            chunks = sheet_as_text(text, b"".join(text.measured(chunks)), sheet, stack)
            start, encoding = b"", "utf-8"
        elif sheet is not None:
            raise text.error(f"{option('sheet')} is for workbooks, and this is a text file")
        text.draw_from(chunks, Transcoder(start, encoding))
        yield text
