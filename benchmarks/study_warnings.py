"""How often uniform samples draw the warnings of missing singletons and of a common factor."""

import numpy as np

import equiexact as ee
from equiexact._inference.assumptions import common_factor, missing_singletons

SPECIES = (2, 3, 4, 6, 8, 12, 13, 20, 50, 200, 500)
MEAN_COUNTS = (0.2, 1, 2, 3, 4, 5, 6, 8, 12, 30, 1000)
SAMPLES = 50_000


def false_alarms(M: int, N: int, size: int, rng: np.random.Generator) -> tuple[float, float]:
    table = rng.multinomial(M, np.full(N, 1 / N), size)
    # Only the few samples that pass these plain conditions can draw a warning.
    once, thrice = (table == 1).sum(axis=1), (table == 3).sum(axis=1)
    edge = np.where(table > 1, table, M + 1).min(axis=1)
    at_edge = (table == edge[:, None]).sum(axis=1)
    abrupt = (at_edge >= 5) & (10 * once * (thrice + 1) < at_edge**2)
    abrupt &= (edge == 2) | (2 * edge * (table > 0).sum(axis=1) <= M)
    singletons = sum(
        missing_singletons(ee.Spectrum.from_counts(counts), ee.estimate(counts).N) is not None
        for counts in table[abrupt]
    )
    # The other warning looks only at M, S and the factor, so one sample stands for its like.
    like = np.gcd.reduce(table, axis=1) * (N + 1) + (table > 0).sum(axis=1)
    _, firsts, sizes = np.unique(like, return_index=True, return_counts=True)
    factors = sum(
        times * (common_factor(ee.Spectrum.from_counts(counts)) is not None)
        for counts, times in zip(table[firsts], sizes, strict=True)
    )
    return singletons / size, factors / size


def main() -> None:
    rng = np.random.default_rng(0)
    shapes = [(max(2, round(mean * N)), N) for N in SPECIES for mean in MEAN_COUNTS]
    rates = np.array(
        [false_alarms(M, N, SAMPLES if N <= 50 else SAMPLES // 5, rng) for M, N in shapes]
    )
    print(f"| Warning | Highest rate in {len(shapes)} shapes | M | N |\n|---|---|---|---|")
    for name, column in zip(("missing singletons", "common factor"), rates.T, strict=True):
        M, N = shapes[column.argmax()]
        print(f"| {name} | {column.max():.5f} | {M} | {N} |")


if __name__ == "__main__":
    main()
