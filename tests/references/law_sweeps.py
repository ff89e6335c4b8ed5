"""Seeded sweeps of the fast probabilities. Run as a module, it prints a table of their errors."""

import itertools
import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np

import equiexact as ee
from equiexact._distributions.quantities import probability
from equiexact.exact._bounded import bounded_count, covering_count, frequent_count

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
            if form != "pmf":
                # Tails at neighbouring points are running sums. These are each summed alone.
                apart = np.argsort(np.arange(len(points)) % 10, kind="stable")
                expected = [parts[at] / total for at in apart]
                self.compare(law, form, (points[apart], *parameters), expected)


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


def whole_min_counts(cases: int, seed: int, most_draws: int = 600) -> Findings:
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        N = _spread(rng, 2, rng.choice([10, most_draws / 2]))
        M = _spread(rng, N, most_draws)
        at_least = [covering_count(least, M, N) for least in range(M // N + 2)]
        counts = [before - after for before, after in itertools.pairwise(at_least)]
        findings.compare_counts("min_count", np.arange(len(counts)), (M, N), counts)
    return findings


def small_waits(cases: int, seed: int, most_draws: int = 500) -> Findings:
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        N = _spread(rng, 2, rng.choice([10, 200, 200, 2.0**64]))
        most = most_draws if N <= 200 else most_draws // 5
        S = min(rng.choice([1, N, N - 1, rng.randint(1, N), rng.randint(2, 9)]), N, most // 3)
        times = 1 + _spread(rng, 1, max(most // (3 * S), 1) + 1)
        k = S * times + _spread(rng, 1, most) - 1
        before, waiting = (frequent_count(range(S), times, M, N) for M in (k - 1, k))
        parts = {"sf": waiting, "cdf": N**k - waiting, "pmf": N * before - waiting}
        for form, part in parts.items():
            args = k - S * times, times, S, N
            findings.compare("waiting_time", form, args, part / N**k)
            findings.compare("waiting_time", "log" + form, args, _log_share(part, N**k))
    return findings


def _compare_exact(findings: Findings, name: str, exact: Any, k: int, args: Sequence[int]) -> None:
    for form in ("pmf", "cdf", "sf"):
        expected = getattr(exact, form)(k, dps=20)
        findings.compare(name, form, args, float(expected))
        if 0 < expected < 0.5:
            findings.compare(name, "log" + form, args, float(mpmath.log(expected)))


def few_collisions(cases: int, seed: int) -> Findings:
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        N = _spread(rng, 1e4, rng.choice([2.0**64, 2.0**128, 2.0**512]))
        mean = 10 ** rng.choice([rng.uniform(-30, 0), rng.uniform(-1, 1.7), rng.uniform(1, 15)])
        M = min(_spread(rng, *[2 + math.sqrt(2 * N * mean)] * 2), N // 2)
        k = rng.choice([0, 1, rng.randint(0, 60)])
        _compare_exact(findings, "collisions", ee.exact.collisions(M, N), k, (k, M, N))
    return findings


def many_collisions(cases: int, seed: int) -> Findings:
    """Points beside a contour in mpmath, and tails beside sums of the points."""
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        mean = rng.choice([_spread(rng, 1e3, 2.0**52), 2**53 - 2**40])
        N = _spread(rng, 4 * mean, rng.choice([2.0**64, 2.0**128, 2.0**512]))
        M = math.isqrt(2 * N * mean)
        law, deviations = ee.collisions(M, N), rng.choice([1, 5, 30]) * rng.uniform(-1, 1)
        k = _near(rng, law, deviations)
        expected = law_references.occupancy_logpmf(N - M + k, 0, M, N)
        findings.compare("collisions", "pmf", (k, M, N), float(expected.context.exp(expected)))
        findings.compare("collisions", *_summed_tail(law, k, deviations, (M, N)))
    return findings


def long_waits(cases: int, seed: int) -> Findings:
    """For the first species, or for all or nearly all, beside the series of the exact back end."""
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        N = _spread(rng, 1e6, rng.choice([2.0**40, 2.0**64, 2.0**512]))
        times = rng.choice([1, 2, 3, _spread(rng, 2, 1e3), _spread(rng, 2, 2.0**50)])
        S = rng.choice([1, N]) if times > 1 else N - rng.choice([0, 0, 1, 20])
        law, level = ee.waiting_time(S, N, times), 10 ** -rng.uniform(0.3, rng.choice([2, 60]))
        k = int(rng.choice([law.ppf, law.isf])(level))
        exact = ee.exact.waiting_time(S, N, times)
        _compare_exact(findings, "waiting_time", exact, k, (k - S * times, times, S, N))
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


def _summed_tail(law: Any, k: int, deviations: float, parameters: Any) -> tuple[str, Any, float]:
    """The form of the smaller tail, its arguments, and its value as a sum of points."""
    width = int(law.std() * (math.sqrt(deviations**2 + 100) - abs(deviations))) + 300
    form, first, direction = ("sf", k + 1, 1) if law.cdf(k) > 0.5 else ("cdf", k, -1)
    return form, (k, *parameters), law_references.strided_tail(law.pmf, first, direction, width)


def large_tails(cases: int, seed: int) -> Findings:
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        i, M, N = large_case(rng)
        law = ee.occupancy(i, M, N)
        deviations = rng.choice([1, 5, 30]) * rng.uniform(-1, 1)
        k = _near(rng, law, deviations)
        findings.compare("occupancy", *_summed_tail(law, k, deviations, (i, M, N)))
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


def three_species(cases: int, seed: int) -> Findings:
    rng, findings = random.Random(seed), Findings()
    for _ in range(cases):
        M, side = _spread(rng, 3e3, 1e8), rng.choice([1, -1])
        distance = rng.choice([0.1, 1, 8]) * rng.random() * math.sqrt(M / 3)
        limit = M // 3 + side * (2 + int(distance))
        within, beyond, at = law_references.three_species(limit, side, M)
        if side > 0:
            expected = {("cdf", limit): within, ("sf", limit): beyond, ("pmf", limit): at}
        else:
            expected = {("sf", limit - 1): within, ("cdf", limit - 1): beyond, ("pmf", limit): at}
        for (form, k), value in expected.items():
            findings.compare("max_count" if side > 0 else "min_count", form, (k, M, 3), value)
    return findings


SWEEPS = {
    "K_i, whole supports, M ≤ 1,500": (whole_tables, 1000),
    "K_i, points, M ≤ 2^53": (large_points, 2000),
    "K_i, tails, M ≤ 2^53": (large_tails, 2000),
    "largest count, whole supports, M ≤ 600": (whole_max_counts, 300),
    "largest count, M ≤ 2^53": (large_max_counts, 300),
    "smallest count, whole supports, M ≤ 600": (whole_min_counts, 300),
    "either count, 3 species, M ≤ 1e8": (three_species, 150),
    "collisions, up to 60, N ≤ 2^512": (few_collisions, 1000),
    "collisions, up to 2^53, N ≤ 2^512": (many_collisions, 200),
    "waiting time, any S, up to 1,000 draws": (small_waits, 300),
    "waiting time, N ≤ 2^512, times ≤ 2^50": (long_waits, 200),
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
