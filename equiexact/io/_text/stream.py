"""Open a path, standard input or a file object as a stream of UTF-8 text, within limits."""

from __future__ import annotations

import gzip
import io
import os
import re
import sys
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import IO, Any, TypeAlias

import numpy as np

from .._support.args import whole
from .._support.progress import progress
from ._encoding import Transcoder, UndecodableError
from ._messages import option
from ._workbook import sheet_as_text

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

MAX_BYTES = 2_000_000_000
MAX_LINE_BYTES = 16_000_000

_CHUNK_BYTES = 1 << 18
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


def _count_lines(data: bytes) -> int:
    # Several times faster than bytes.count when lines are short.
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


class Text:
    r"""UTF-8 text with ``\n`` line ends, to be read once; `peek` looks ahead freely.

    ``notes`` collects sentences for the user. ``sheet`` is set where the text is
    a worksheet, written out with tabs.
    """

    def __init__(self, name: str, max_bytes: int | None, max_line_bytes: int | None) -> None:
        self.name = name
        self.notes: list[str] = []
        self.sheet: str | None = None
        self.max_bytes = max_bytes
        self.max_line_bytes = max_line_bytes
        self.line = 1  # of the next byte to be handed out
        self._size = 0  # unpacked; a lower bound until the end is reached
        self._chunks: Iterator[bytes] = iter(())
        self._ahead: deque[bytes] = deque()

    def error(self, problem: str, line: int | None = None, column: int | None = None) -> ValueError:
        """Make the error for a problem in this file; lines and columns count from 1."""
        place = self.name
        if line is not None:
            place += f", line {line}"
        if column is not None:
            place += f", column {column}"
        return ValueError(f"{place}: {problem}")

    def check_size(self, size: int = 0) -> None:
        """Refuse the file if it is known, from ``size`` or before, to pass ``max_bytes``."""
        self._size = max(self._size, size)
        if self.max_bytes is not None and self._size > self.max_bytes:
            raise self.error(
                f"its unpacked size is past the limit of {self.max_bytes:,} bytes; "
                f"raise the limit with {option('max_bytes')}"
            )

    def check_line(self, size: int, line: int) -> None:
        """Refuse a line of ``size`` bytes if that passes ``max_line_bytes``."""
        if self.max_line_bytes is not None and size > self.max_line_bytes:
            raise self.error(
                f"the line is past the limit of {self.max_line_bytes:,} bytes; "
                f"raise the limit with {option('max_line_bytes')}",
                line,
            )

    def peek(self, size: int) -> bytes:
        """Give the next ``size`` bytes, or all that are left, without using them up."""
        missing = size - sum(map(len, self._ahead))
        while missing > 0 and (chunk := next(self._chunks, b"")):
            self._ahead.append(chunk)
            missing -= len(chunk)
        return b"".join(self._ahead)[:size]

    def peek_lines(self, count: int) -> list[tuple[int, str]]:
        """Give the next ``count`` lines with their numbers; fewer if they are very long."""
        size = _CHUNK_BYTES
        while True:
            data = self.peek(size)
            self._check_lines(data, self.line)
            lines = data.split(b"\n", count)
            unfinished = lines.pop()
            if len(lines) < count and len(data) < size:
                lines += [unfinished] if unfinished else []
                break
            if len(lines) == count or (size >= 16 * _CHUNK_BYTES and len(lines) >= 3):
                break
            size *= 4
        return list(enumerate((line.decode() for line in lines), self.line))

    def skip_to(self, line: int) -> None:
        """Drop everything before ``line``."""
        while self.line < line and (chunk := self._take()):
            *dropped, rest = chunk.split(b"\n", min(line - self.line, len(chunk)))
            self.line += len(dropped)
            if rest and self.line == line:
                self._ahead.appendleft(rest)

    def chunks(self) -> Iterator[bytes]:
        """Yield the rest in pieces that may end anywhere; lines may have any length."""
        while chunk := self._take():
            yield chunk

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """Yield the rest in runs of whole lines, each with the number of its first line."""
        pieces: list[bytes] = []
        for chunk in self.chunks():
            end = chunk.rfind(b"\n") + 1
            if end:
                block = b"".join([*pieces, chunk[:end]])
                pieces.clear()
                self._check_lines(block, self.line)
                yield self.line, block
                self.line += _count_lines(block)
            pieces.append(chunk[end:])
            self.check_line(sum(map(len, pieces)), self.line)
        if any(pieces):
            yield self.line, b"".join([*pieces, b"\n"])

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield the remaining lines, without their ends, each with its number."""
        for first, block in self.blocks():
            yield from enumerate(block.decode().split("\n")[:-1], first)

    def _take(self) -> bytes:
        return self._ahead.popleft() if self._ahead else next(self._chunks, b"")

    def _check_lines(self, data: bytes, first: int) -> None:
        limit, start = self.max_line_bytes, 0
        while limit is not None and len(data) - start > limit:
            end = data.rfind(b"\n", start, start + limit + 1)
            if end < 0:
                self.check_line(limit + 1, first + data.count(b"\n", 0, start))
            start = end + 1

    def _measured(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        size = 0
        for chunk in chunks:
            size += len(chunk)
            self.check_size(size)
            yield chunk

    def _decoded(self, chunks: Iterator[bytes], transcoder: Transcoder) -> Iterator[bytes]:
        line, guess_noted = 1, False
        for chunk in chain(self._measured(chunks), [b""]):
            try:
                data = transcoder.convert(chunk)
            except UndecodableError as error:
                raise self.error(str(error), line + error.lines_before) from None
            if transcoder.guessed and not guess_noted:
                guess_noted = True
                self.notes.append(
                    "The file is not UTF-8 and was read as Windows-1252; "
                    f"if its labels look wrong, name its {option('encoding')}."
                )
            line += _count_lines(data)
            if data:
                yield data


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
    while chunk := file.read(_CHUNK_BYTES):
        advance(len(chunk))
        yield chunk.encode(errors="surrogatepass") if isinstance(chunk, str) else chunk


def _unpacked(text: Text, chunks: Iterator[bytes]) -> Iterator[bytes]:
    try:
        with gzip.GzipFile(fileobj=_Pipe(chunks), mode="rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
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
            chunks = sheet_as_text(text, b"".join(text._measured(chunks)), sheet, stack)
            start, encoding = b"", "utf-8"
        elif sheet is not None:
            raise text.error(f"{option('sheet')} is for workbooks, and this is a text file")
        text._chunks = text._decoded(chunks, Transcoder(start, encoding))
        yield text
