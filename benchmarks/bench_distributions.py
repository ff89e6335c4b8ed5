"""Fast probabilities: whole tables beside exact arithmetic, and cost against size."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import equiexact as ee
from equiexact._distributions.distinct import distinct_cdf
from tests.references.table_baseline import table_baseline

from .harness import best_seconds, compare, duration, figure

_BATCH = 1000


def _one_deviation_up(M: int) -> int:
    return int(ee.mean(1, M, M) + ee.var(1, M, M) ** 0.5)


def rows() -> Iterator[str]:
    for i, M, target in ((1, 1000, 20), (2, 10_000, 500)):
        yield compare(
            f"`pmf`, whole support, i = {i}, M = N = {M:,}",
            partial(ee.pmf, np.arange(M // i + 1), i, M, M),
            "gmpy2 and python-flint",
            partial(table_baseline, i, M, M),
            target=target,
        )

    for function in (ee.pmf, ee.sf):
        # A batch as well, since most of the time of one value is spent in Python.
        for label, points in (("one value", int), (f"{_BATCH:,} values", partial(np.full, _BATCH))):
            large, small = (
                partial(function, points(_one_deviation_up(M)), 1, M, M) for M in (10**9, 1000)
            )
            work = f"`{function.__name__}`, {label}, i = 1, M = N = 1e9"
            yield compare(work, large, "M = N = 1,000", small)

    species = np.linspace(4.659e10, 4.663e10, _BATCH).round()
    calls = {
        f"cdf of `distinct`, {_BATCH:,} values of N, M = 1e10": partial(
            distinct_cdf, 9 * 10**9, 10**10, species
        ),
        "`distinct(1e9, 1e9).ppf(0.975)`": partial(ee.distinct(10**9, 10**9).ppf, 0.975),
        "`occupancy(1, 1e9, 1e9).rvs(100_000)`": partial(
            ee.occupancy(1, 10**9, 10**9).rvs, 100_000, rng=0
        ),
        "`max_count(1e9, 1e9).sf(12)`": partial(ee.max_count(10**9, 10**9).sf, 12),
        "`max_count(1e6, 6).sf(167_500)`": partial(ee.max_count(10**6, 6).sf, 167_500),
    }
    for work, call in calls.items():
        yield figure(work, duration(best_seconds(call)[0]))
