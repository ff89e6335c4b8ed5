"""Progress of long work, shown on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .extras import optional

_QUIET_SECONDS = 0.5


@contextmanager
def progress(total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """Gives `advance(n)`. A bar if tqdm is installed, else a plain counter; erased at the end."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda done: None
    elif tqdm := optional("tqdm"):
        options = {"unit_scale": True, "leave": False, "delay": _QUIET_SECONDS}
        with tqdm.tqdm(total=total, unit=unit, **options) as bar:
            yield bar.update
    else:
        counter = _Counter(total, unit)
        try:
            yield counter.advance
        finally:
            counter.erase()


class _Counter:
    def __init__(self, total: int | None, unit: str) -> None:
        self.suffix = f" {unit}" if total is None else f" of {total:,} {unit}"
        self.done = 0
        self.width = 0
        self.due = time.monotonic() + _QUIET_SECONDS

    def advance(self, done: int) -> None:
        self.done += done
        if time.monotonic() >= self.due:
            line = f"{self.done:,}{self.suffix}"
            self.width, self.due = len(line), time.monotonic() + _QUIET_SECONDS
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self.width:
            print(f"\r{' ' * self.width}\r", end="", file=sys.stderr, flush=True)
