"""Coverage and width of the interval of `unevenness`, over five shapes and N from 2 to 1e5."""

import bisect
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

import equiexact as ee

# Draws for each N: from a sparse sample to one with many draws a species.
DRAWS = {
    2: (20, 3000),
    3: (15, 300),
    6: (30, 300, 3000),
    20: (20, 200, 2000),
    100: (50, 300, 3000),
    1000: (100, 1000, 5000),
    10**5: (500, 3000),
}
TRUE_CV = (0, 0.05, 0.2, 0.5, 1)
SAMPLES = 10_000


def _tuned(weights: Callable[[float], Any], cv: float) -> Any:
    """The chances at which a family that grows uneven from 0 to 1 comes nearest to `cv`."""
    low, high = 0.0, 1.0
    for _ in range(30):
        middle = (low + high) / 2
        p = weights(middle)
        low, high = (middle, high) if p.std() < cv * p.mean() else (low, middle)
    return weights(low) / weights(low).sum()


def shapes(N: int, cv: float) -> dict[str, Any]:
    rank = np.arange(N)
    normal = np.sort(np.random.default_rng(0).normal(size=N))
    families = {
        "one common": lambda x: (1 - x) / N + x * (rank == 0),
        "slope": lambda x: np.maximum(1 + 4 * x * np.linspace(-1, 1, N), 0),
        "two levels": lambda x: np.where(rank < N // 2, 1, 1 - x),
        "missing": lambda x: np.clip(rank + 1 - x * (N - 1), 0, 1),
        "lognormal": lambda x: np.exp(10 * x * normal),
    }
    return {name: _tuned(weights, cv) for name, weights in families.items()}


def samples(p: Any, M: int, size: int, rng: np.random.Generator) -> Any:
    if len(p) <= M:
        return rng.multinomial(M, p, size)
    # Each species seen leaves its count at the place of its last draw, in M columns rather than N.
    draws = np.searchsorted(np.cumsum(p), np.sort(rng.random((size, M))))
    ends = np.flatnonzero(np.diff(draws, append=-1))
    counts = np.zeros(size * M, dtype=np.int64)
    counts[ends] = np.diff(ends, prepend=-1)
    return counts.reshape(size, M)


def misses(table: Any, N: int, cv: float) -> tuple[float, float]:
    """The share of 95% intervals that miss `cv`, and the width for the median sample.

    Both ends rise with the matching pairs, so a bisection finds the samples that miss."""
    order = np.argsort((table**2).sum(axis=1))

    def interval(rank: int) -> Any:
        return ee.unevenness(table[order[rank]], N).confidence_interval()

    ranks = range(len(table))
    too_low = bisect.bisect(ranks, False, key=lambda rank: interval(rank)[1] >= cv - 1e-9)
    not_too_high = bisect.bisect(ranks, False, key=lambda rank: interval(rank)[0] > cv + 1e-9)
    low, high = interval(len(table) // 2)
    return 1 - (not_too_high - too_low) / len(table), high - low


def misses_without_n(table: Any, cv: float) -> float:
    """The lower bound is at most the estimate, so only high estimates can miss."""
    low, _ = ee.unevenness(table[ee.unevenness(table).cv > cv]).confidence_interval()
    return float(np.sum(low > cv + 1e-9) / len(table))


def main() -> None:
    rng = np.random.default_rng(0)
    names = list(shapes(2, 0))
    print(f"| N | M | equal | {' | '.join(names)} | N unknown | Width at 0 | Width at 0.5 |")
    print("|---" * (len(names) + 6) + "|")
    for N, sizes in DRAWS.items():
        laws = {cv: shapes(N, cv) for cv in TRUE_CV}
        for M in sizes:
            size = SAMPLES if N <= 100 else SAMPLES // 5
            worst, widths = dict.fromkeys(["equal", *names, "N unknown"], 0.0), {}
            for cv, name in itertools.product(TRUE_CV, names):
                if cv or name == "one common":
                    p = laws[cv][name]
                    table = samples(p, M, size, rng)
                    missed, widths[cv, name] = misses(table, N, p.std() * N)
                    column = name if cv else "equal"
                    worst[column] = max(worst[column], missed)
                    if name == "one common" and cv in (0.2, 1):
                        missed = misses_without_n(table[: SAMPLES // 10], p.std() * N)
                        worst["N unknown"] = max(worst["N unknown"], missed)
            cells = [f"{100 * (1 - missed):.1f}" for missed in worst.values()]
            cells += [f"{widths[cv, 'one common']:.2g}" for cv in (0, 0.5)]
            print(f"| {N:,} | {M:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
