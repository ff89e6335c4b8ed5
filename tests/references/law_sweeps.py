"""Seeded sweeps of the fast probabilities. Run as a module, it prints a table of their errors."""

import itertools
import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import equiexact as ee
from equiexact._distributions.quantities import probability
from equiexact.exact._bounded import bounded_count

from . import law_references

_SMALLEST = 1e-300
_ROUNDING = 2.0**-52


@dataclass
class Findings:
    values: int = 0
    fallbacks: int = 0
    worst_error: float = 0.0
    worst_share: float = 0.0  # of the error estimate that the error used up
    worst_at: Any = None
    worst_share_at: Any = None

    def compare(self, law: str, form: str, args: Sequence[Any], expected: Any) -> None:
        found = probability(law, form, args, method="fast", full_output=True)
        values, estimates, expected = np.atleast_1d(found.value, found.error, expected)
        gaps = np.abs(
            np.where(values == expected, 0, values) - np.where(values == expected, 0, expected)
        )
        errors = np.nan_to_num(gaps / np.clip(np.abs(expected), _SMALLEST, 1e300), nan=math.inf)
        shares = errors / (estimates + _ROUNDING)
        self.values += values.size
        self.fallbacks += int(np.count_nonzero(~(estimates <= 1e-10)))
        points = np.atleast_1d(args[0])
        if errors.max() > self.worst_error:
            self.worst_error = errors.max()
            self.worst_at = law, form, points[errors.argmax()], *args[1:]
        if shares.max() > self.worst_share:
            self.worst_share = shares.max()
            self.worst_share_at = law, form, points[shares.argmax()], *args[1:]

    def compare_counts(self, law: str, points: Any, parameters: Any, counts: list[int]) -> None:
        """All six forms over a whole support, beside the integer counts of its points."""
        below = list(itertools.accumulate(counts))
        total = below[-1]
        for form, parts in (("pmf", counts), ("cdf", below), ("sf", [total - n for n in below])):
            self.compare(law, form, (points, *parameters), [n / total for n in parts])
            logs = [_log_share(n, total) for n in parts]
            self.compare(law, "log" + form, (points, *parameters), logs)


def _log_share(part: int, total: int) -> float:
    if 2 * part > total:
        return math.log1p((part - total) / total)
    if not part:
        return -math.inf
    shift = max(total.bit_length() - part.bit_length() - 900, 0)
    return math.log((part << shift) / total) - shift * math.log(2)


def _spread(rng: random.Random, low: float, high: float) -> int:
    """An integer whose logarithm is uniform, with all its digits random."""
    rough = int(math.exp(rng.uniform(math.log(low), math.log(high))))
    return rough - rng.randrange(rough // 2**40 + 1)


def _count(rng: random.Random, M: int, N: int) -> int:
    typical = max(0, round(M / N + rng.gauss(0, 3) * math.sqrt(M / N)))
    return rng.choice([0, 1, 1, 2, 3, typical, typical, rng.randint(0, M)])


def whole_tables(cases: int, seed: int, most_draws: int = 1500) -> Findings:
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        N = _spread(rng, 2, rng.choice([100, 2000, 2000, 1e6, 2.0**128, 2.0**512]))
        M = _spread(rng, 3, most_draws if N < 10**6 else most_draws / 6)
        i = _count(rng, M, N)
        table = ee.exact.table(i, M, N)
        points = np.array([table.k.start - 1, *table.k, table.k.stop], dtype=object)
        counts = [0, *table.counts[table.k.start :], 0]
        findings.compare_counts("occupancy", points, (i, M, N), counts)
    return findings


def whole_max_counts(cases: int, seed: int, most_draws: int = 600) -> Findings:
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        N = _spread(rng, 2, rng.choice([10, 200, 2000, 1e6, 2.0**128, 2.0**512]))
        M = _spread(rng, 3, most_draws if N < 10**6 else most_draws / 6)
        below = [0] + [bounded_count(limit, M, N) for limit in range(M + 1)]
        counts = [after - before for before, after in itertools.pairwise(below)]
        findings.compare_counts("max_count", np.arange(M + 1), (M, N), counts)
    return findings


def large_case(rng: random.Random) -> tuple[int, int, int]:
    """(i, M, N): dense, balanced or sparse, with M up to 2**53."""
    M = rng.choice([_spread(rng, 1e3, 2.0**53), _spread(rng, 1e3, 2.0**53), 2**53])
    bounds = [(2, 1e3), (2, M), (M / 50, 50 * M), (M, M**1.6), (M, 1e3 * M**2), (M, 2.0**512)]
    N = _spread(rng, *rng.choice(bounds))
    return _count(rng, M, N), M, N


def _near(rng: random.Random, law: Any, deviations: float) -> int:
    (low, high), (centre, width) = law.support(), law._location()
    return min(max(low + int(centre + deviations * width) + rng.randint(-6, 6), low), high)


def large_points(cases: int, seed: int) -> Findings:
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        i, M, N = large_case(rng)
        law = ee.occupancy(i, M, N)
        k = _near(rng, law, rng.choice([1, 36, 36, 1e4, 1e30]) * rng.uniform(-1, 1))
        expected = law_references.occupancy_logpmf(k, i, M, N)
        findings.compare("occupancy", "pmf", (k, i, M, N), float(expected.context.exp(expected)))
        if expected < -1e-20:
            findings.compare("occupancy", "logpmf", (k, i, M, N), float(expected))
    return findings


def large_tails(cases: int, seed: int) -> Findings:
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        i, M, N = large_case(rng)
        law = ee.occupancy(i, M, N)
        deviations = rng.choice([1, 5, 30]) * rng.uniform(-1, 1)
        k = _near(rng, law, deviations)
        width = int(law.std() * (math.sqrt(deviations**2 + 100) - abs(deviations))) + 300
        form, first, direction = ("sf", k + 1, 1) if law.cdf(k) > 0.5 else ("cdf", k, -1)
        expected = law_references.strided_tail(law.pmf, first, direction, width)
        findings.compare("occupancy", form, (k, i, M, N), expected)
    return findings


def large_max_counts(cases: int, seed: int) -> Findings:
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        M = _spread(rng, 1e5, 2.0**53)
        N = _spread(rng, M / 300, rng.choice([M, M**2]))
        law = ee.max_count(M, N)
        least = -(-(M + 1) // N)
        k = max(int(law.isf(10 ** -rng.uniform(0.01, 18))) - rng.choice([0, 1, 3, 9]), least)
        upto = law_references.max_count_logcdf(k, M, N)
        mp = upto.context
        findings.compare("max_count", "cdf", (k, M, N), float(mp.exp(upto)))
        # The reference keeps about twenty digits of 1, so it has fewer of a small upper tail.
        if upto < -1e-8:
            findings.compare("max_count", "logcdf", (k, M, N), float(upto))
            findings.compare("max_count", "sf", (k, M, N), float(-mp.expm1(upto)))
    return findings


SWEEPS = {
    "K_i, whole supports, M ≤ 1,500": (whole_tables, 1000),
    "K_i, points, M ≤ 2^53": (large_points, 2000),
    "K_i, tails, M ≤ 2^53": (large_tails, 2000),
    "largest count, whole supports, M ≤ 600": (whole_max_counts, 300),
    "largest count, M ≤ 2^53": (large_max_counts, 300),
}


def main() -> None:
    print("| Sweep | Values | Worst error | Worst error / estimate | Fallbacks |")
    print("|---|---|---|---|---|")
    for name, (sweep, cases) in SWEEPS.items():
        found = sweep(cases, seed=0)
        print(
            f"| {name} | {found.values:,} | {found.worst_error:.1e} "
            f"| {found.worst_share:.2f} | {found.fallbacks} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
