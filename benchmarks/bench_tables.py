"""Exact tables beside a script that uses gmpy2 and python-flint."""

from collections.abc import Iterator
from functools import partial

import equiexact as ee
from tests.references.table_baseline import table_baseline

from .harness import compare


def rows() -> Iterator[str]:
    for i, size in ((1, 1000), (2, 10_000)):
        yield compare(
            f"`exact.table`, i = {i}, M = N = {size:,}",
            partial(ee.exact.table, i, size, size),
            "gmpy2 terms, `fmpz_poly` composition",
            partial(table_baseline, i, size, size),
            target=1,
        )
