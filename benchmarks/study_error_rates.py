"""How often uniform samples are rejected, and how often the interval holds N.

Run with `python -m benchmarks.study_error_rates [SAMPLES [SEED [N M ...]]] [--methods METHOD ...]`.
"""

import argparse
import math
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import poisson

import equiexact as ee

# N, then M for a sparse, a balanced and a dense sample.
SIZES = {
    2: (6, 30, 1000),
    10: (6, 30, 1000),
    100: (30, 200, 2000),
    10**4: (500, 10**4, 2 * 10**5),
    10**6: (5000, 10**6, 2 * 10**7),
}
LEVELS = (0.05, 0.001)
STATISTICS = ("chi2", "g", "probability")
METHODS = ("exact", "bounded", "monte-carlo", "asymptotic")
# The fewest resamples that can give p = 0.001. Samples with one M and S share a simulation, so
# each null law gets several, lest the luck of one decide the rate.
RESAMPLES = 999
SIMULATIONS = 100


def uniform_spectrum(M: int, N: int, rng: np.random.Generator, chances: Any) -> ee.Spectrum:
    """Drawn without the library's sampler, in time that grows only as the root of M.

    N Poisson counts are a uniform sample of whatever size they reach; single draws complete it.
    """
    counts = np.arange(len(chances))
    while (missing := M - counts @ (k := rng.multinomial(N, chances))) < 0:
        pass
    species, added = np.unique(rng.integers(N, size=missing), return_counts=True)
    before = np.searchsorted(k.cumsum(), species, side="right")
    k = np.append(k, np.zeros(added.max(initial=0), dtype=int))
    k += np.bincount(before + added, minlength=len(k)) - np.bincount(before, minlength=len(k))
    i = np.flatnonzero(k[1:]) + 1
    return ee.Spectrum(dict(zip(i.tolist(), k[i].tolist(), strict=True)))


def uniform_spectra(M: int, N: int, size: int, seed: int) -> list[ee.Spectrum]:
    rng, rate = np.random.default_rng([seed, M, N]), (M - math.sqrt(M)) / N
    chances = poisson.pmf(np.arange(int(rate + 10 * math.sqrt(rate) + 30)), rate)
    return [uniform_spectrum(M, N, rng, chances / chances.sum()) for _ in range(size)]


def pvalues(samples: list[ee.Spectrum], N: int | None, statistic: str, method: str) -> Any:
    options: dict[str, Any] = {"statistic": statistic, "method": method, "workers": -1}
    if method != "monte-carlo":
        test = partial(ee.uniformity_test, N=N, max_seconds=0.4, **options)
        # A batch starts from its cheapest p-values, so a few samples show a refusal much sooner.
        test(samples[:20])
        return test(samples).pvalue
    laws = 1 if N else len({sample.S for sample in samples})
    runs = max(1, min(SIMULATIONS, 10 * SIMULATIONS // laws))
    parts = (
        ee.uniformity_test(samples[run::runs], N, n_resamples=RESAMPLES, rng=run, **options).pvalue
        for run in range(runs)
    )
    return np.concatenate(list(parts))


def rates(samples: list[ee.Spectrum], N: int | None, statistic: str, method: str) -> str:
    try:
        found = pvalues(samples, N, statistic, method)
    except ee.WorkLimitError:
        return "–"
    return " / ".join(f"{np.mean(found <= alpha) / alpha:.2f}" for alpha in LEVELS)


def coverage(samples: list[ee.Spectrum], N: int) -> str:
    fit = ee.estimate(samples)
    intervals = (fit.confidence_interval(1 - alpha) for alpha in LEVELS)
    return " / ".join(
        f"{np.mean((low > N) | (high < N)) / alpha:.2f}"
        for alpha, (low, high) in zip(LEVELS, intervals, strict=True)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=int, nargs="?", default=40_000)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    parser.add_argument("only", type=int, nargs="*", help="one N, and its values of M")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    args = parser.parse_args()

    columns = [(statistic, method) for method in args.methods for statistic in STATISTICS]
    names = " | ".join(" ".join(column) for column in columns)
    print(f"Rates over alpha, for alpha in {LEVELS}\n\n| N | M | N given | {names} | N missed |")
    print("|---" * (len(columns) + 4) + "|")
    for N, draws in ({args.only[0]: args.only[1:]} if args.only else SIZES).items():
        for M in draws:
            samples = uniform_spectra(M, N, args.samples, args.seed)
            for given in (None, N):
                cells = " | ".join(rates(samples, given, *column) for column in columns)
                missed = "" if given else coverage(samples, N)
                print(
                    f"| {N:,} | {M:,} | {'yes' if given else 'no'} | {cells} | {missed} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
