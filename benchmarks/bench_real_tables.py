"""The exact chi2 test on tables whose rows differ, beside release 0.1.0 and `chisquare`.

Both versions run on one thread with an empty cache. Real tables are read from ../shared/data, or
from the folder that EQUIEXACT_DATA names, and are left out if it is absent.
"""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from scipy.io import mmread
from scipy.stats import chisquare

from .harness import best_seconds, duration, figure
from .release import ROOT, in_release

DATA = Path(os.environ.get("EQUIEXACT_DATA", ROOT.parent / "shared" / "data"))
EACH_TARGET, MEAN_TARGET = 5, 10


def tables() -> Iterator[tuple[str, Any, bool]]:
    """The name and counts of each table, and whether the targets apply to it."""
    rng = np.random.default_rng(0)
    if DATA.is_dir():
        for name in ("mite.csv", "BCI.csv"):
            counts = np.genfromtxt(DATA / name, delimiter=",", skip_header=1)[:, 1:]
            yield f"`{name}`", counts.astype(np.int64), True
        cells = mmread(DATA / "matrix.mtx.gz").toarray().T
        yield "`matrix.mtx.gz`", np.ascontiguousarray(cells, dtype=np.int64), False
    uniform = rng.multinomial(100 + np.arange(1000), np.full(100, 0.01))
    yield "uniform, M from 100 to 1,099", uniform, True
    dice = rng.multinomial(rng.integers(30, 601, 10_000), np.full(6, 1 / 6))
    yield "dice, M from 30 to 600", dice, True
    skewed = rng.multinomial(rng.integers(100, 1000, 20), rng.dirichlet(np.full(50, 2), 20))
    yield "Dirichlet(2) weights, M from 100 to 999", skewed, False


def timed_test(counts: Any, N: int | None) -> Callable[[], tuple[float, Any]]:
    """A call that gives the best time and the p-values, under either version."""

    def call() -> tuple[float, Any]:
        import time

        import equiexact as ee
        from equiexact._bindings.uniformity import clear_cache

        ee.uniformity_test([[3, 2, 1]])  # loads the modules
        times: list[float] = []
        while sum(times) < 0.3:
            clear_cache()
            start = time.perf_counter()
            result = ee.uniformity_test(counts, N, method="exact")
            times.append(time.perf_counter() - start)
        return min(times), result.pvalue

    return call


def target_of(ratio: float, target: int) -> str:
    return f"{target}×" + ("" if ratio >= target else " **missed**")


def rows() -> Iterator[str]:
    ratios: dict[str, list[float]] = {"N unknown": [], "N known": []}
    if not DATA.is_dir():
        yield figure("real tables", f"left out, because {DATA} is absent")
    for name, counts, has_target in tables():
        size, species = counts.shape
        (scipy,) = best_seconds(partial(chisquare, counts, axis=1))
        for given, N in zip(ratios, (None, species), strict=True):
            call = timed_test(counts, N)
            (ours, pvalues), (released, released_pvalues) = call(), in_release(call)
            np.testing.assert_allclose(pvalues, released_pvalues, rtol=2e-10, atol=2e-310)
            ratio = released / ours
            ratios[given] += [ratio] * has_target
            goal = target_of(ratio, EACH_TARGET) if has_target else ""
            work = f"exact test, a row of {size:,} × {species}, {name}, {given}"
            for beside, seconds, ending in (
                (f"| {work} | {duration(ours / size)} | release 0.1.0", released, goal),
                (f"| the same | {duration(ours / size)} | `chisquare(axis=1)`", scipy, ""),
            ):
                yield f"{beside} | {duration(seconds / size)} | {seconds / ours:.3g}× | {ending} |"
    for given, each in ratios.items():
        mean = geometric_mean(each)
        text = f"{mean:.3g}×, for a target of {target_of(mean, MEAN_TARGET)}"
        yield figure(f"geometric mean of those {len(each)} ratios with a target, {given}", text)
