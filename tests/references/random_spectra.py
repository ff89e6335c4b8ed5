"""Seeded spectra of every shape, with options for the test of uniformity."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

import equiexact as ee
from equiexact._inference.uniformity.pvalues import ALTERNATIVES, STATISTICS

SHAPES = ("small", "sparse", "any")


def random_spectrum(rng: np.random.Generator, shape: str) -> ee.Spectrum:
    """Anywhere from too even to wildly uneven. The first two shapes are promised exact."""

    def spread(low: float, high: float) -> int:
        return int(np.exp(rng.uniform(np.log(low), np.log(high + 1))))

    M = int(rng.integers(2, 1001)) if shape == "small" else spread(1000, 1e15)
    S = spread(2, M)
    if shape == "sparse":
        S = M - int(rng.integers(2, 501))
    if min(S, M - S) > 10**5:
        rate, width = M / S - 1, 3 * (M / S) ** 0.5 + 3
        i = np.unique(np.linspace(max(0, rate - width), rate + width, 60).astype(np.int64))
        shares = np.exp(-((i - rate) ** 2) / (2 * rate * rng.uniform(0.9, 1.1) + 1))
        k = rng.multinomial(S, shares / shares.sum())
        return ee.Spectrum(dict(zip((i + 1).tolist(), k.tolist(), strict=True)))
    holders = min(S, 10**5)
    weights = rng.gamma(10 ** rng.uniform(-1, 3), size=holders) + 1e-12
    weights[0] += weights.sum() * rng.choice([0, 10 ** rng.uniform(-2.5, 0.5)])
    evenly = int(rng.choice([0, 0, rng.random()]) * (M - S) / holders)
    excess = evenly + rng.multinomial(M - S - evenly * holders, weights / weights.sum())
    return ee.Spectrum(Counter((excess + 1).tolist()) + Counter({1: S - holders}))


def random_cases(count: int, seed: int) -> Iterator[tuple[str, ee.Spectrum, dict]]:
    rng = np.random.default_rng(seed)
    for shape in rng.choice(SHAPES, count).tolist():
        spectrum = random_spectrum(rng, shape)
        M, S = spectrum.M, spectrum.S
        plausible = int(min(ee.estimate(spectrum).N, M * M))
        options = {
            "N": [None, None, plausible, S * int(10 ** rng.uniform(0, 6))][rng.integers(4)],
            "statistic": rng.choice(STATISTICS, p=[0.7, 0.15, 0.15]).item(),
            "alternative": rng.choice(ALTERNATIVES, p=[0.6, 0.2, 0.2]).item(),
        }
        yield shape, spectrum, options
