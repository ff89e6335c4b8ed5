"""Running blocks of work on threads.

Threads live for one call, so a forked child inherits none. Blocks do not depend on the number of
workers, so neither do results.
"""

import os
import threading
from collections.abc import Callable
from typing import TypeVar

from .args import whole

T = TypeVar("T")


def worker_count(workers: int) -> int:
    """`workers` as a positive number; -1 stands for every processor this process may use."""
    count = whole("workers", workers, -1)
    if count == 0:
        raise ValueError("workers must be positive, or -1 for all processors, got 0")
    if count > 0:
        return count
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_blocks(task: Callable[[int, int], T], size: int, block: int, workers: int) -> list[T]:
    """`task(start, stop)` for each block of range(size), in order. Ctrl-C stops between blocks."""
    starts = range(0, size, block)
    threads_needed = min(worker_count(workers), len(starts))
    if threads_needed <= 1:
        return [task(start, min(start + block, size)) for start in starts]

    pending = iter(starts)
    taking = threading.Lock()
    stopped = threading.Event()
    results: dict[int, T] = {}
    failures: dict[int, Exception] = {}

    def work() -> None:
        while not stopped.is_set():
            with taking:
                start = next(pending, None)
            if start is None:
                return
            try:
                results[start] = task(start, min(start + block, size))
            except Exception as failure:
                failures[start] = failure
                stopped.set()

    threads = [threading.Thread(target=work) for _ in range(threads_needed - 1)]
    try:
        for thread in threads:
            thread.start()
        work()
    finally:
        stopped.set()
        for thread in threads:
            if thread.is_alive():
                thread.join()
    if failures:
        raise failures[min(failures)]
    return [results[start] for start in starts]
