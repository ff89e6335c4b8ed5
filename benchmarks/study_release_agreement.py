"""A seeded sweep over the public functions, here and in release 0.1.0.

Run with `python -m benchmarks.study_release_agreement`.
"""

from typing import Any

import numpy as np

import equiexact as ee

from .release import in_release

CASES = 150


def sweep() -> dict[str, Any]:
    rng = np.random.default_rng(0)
    found: dict[str, list[Any]] = {}

    def record(name: str, *values: Any) -> None:
        found.setdefault(name, []).extend(np.ravel(np.asarray(v, dtype=float)) for v in values)

    def spread(high: float) -> int:
        return int(np.exp(rng.uniform(np.log(3), np.log(high))))

    for _ in range(CASES):
        M, N, i = spread(1e12), spread(1e12), int(rng.integers(6))
        record("moments", ee.mean(i, M, N), ee.var(i, M, N), ee.cov(i, i + 1, M, N))
        record("peak and roots", *ee.peak(i, M), *ee.roots(1.5, i, M))
        M, N = spread(3e4), spread(3e4)
        record("rank_frequencies", ee.rank_frequencies(min(M, 500), min(N, 500)))
        S = int(rng.integers(2, N + 1))
        laws = ee.occupancy(i, M, N), ee.distinct(M, N), ee.max_count(M, N), ee.waiting_time(S, N)
        for law in laws:
            k = law.ppf([1e-9, 0.1, 0.5, 0.99])
            record(type(law).__name__, k, law.pmf(k), law.cdf(k), law.sf(k), law.mean(), law.var())

        M, N = spread(600), spread(200)
        counts = rng.multinomial(M, rng.dirichlet(np.full(N, rng.choice([2, 20, 2000]))))
        for known in (None, N):
            for alternative in ("greater", "less"):
                test = ee.uniformity_test(counts, known, alternative=alternative)
                record("uniformity_test", test.statistic, test.pvalue)
        for statistic in ("g", "probability"):
            test = ee.uniformity_test(counts[:6] % 9 + 1, statistic=statistic, method="exact")
            record("uniformity_test", test.statistic, test.pvalue)
        for method in ("mle", "paper", "chao1"):
            estimate = ee.estimate(counts, method=method)
            record("estimate", estimate.N, estimate.confidence_interval())
        result = ee.criterion(counts)
        record("criterion", result.accepted, result.estimates, result.low, result.high)
        record("exact", ee.exact.pmf(2, i, M % 50, N), ee.exact.pvalue(counts[:5] % 7 + 1))
    return {name: np.concatenate(values) for name, values in found.items()}


def main() -> None:
    ours, released = sweep(), in_release(sweep)
    print("| Results of | Values | Largest relative difference |\n|---|---|---|")
    for name, now in ours.items():
        then = released[name]
        differs = (now != then) & ~(np.isnan(now) & np.isnan(then))
        gaps = np.abs(now[differs] - then[differs]) / np.maximum(np.abs(then[differs]), 1e-300)
        print(f"| {name} | {now.size:,} | {gaps.max(initial=0):.1e} |")


if __name__ == "__main__":
    main()
