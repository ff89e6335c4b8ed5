"""The slowest answers of the default test over random spectra of every shape, and its memory.

Run with `python -m benchmarks.study_worst_cases [COUNT [SEED]]`.
"""

import resource
import sys
import time

import numpy as np

import equiexact as ee
from equiexact._bindings.uniformity import clear_cache
from tests.references.random_spectra import random_cases


def main(count: int = 6000, seed: int = 0) -> None:
    runs: dict[tuple[str, bool], list[tuple[float, str]]] = {}
    for shape, spectrum, options in random_cases(count, seed):
        clear_cache()
        start = time.perf_counter()
        method = ee.uniformity_test(spectrum, **options).method
        seconds = time.perf_counter() - start
        runs.setdefault((shape, options["statistic"] == "chi2"), []).append((seconds, method))
        if seconds > 1.5:
            print(f"{seconds:.1f} s: {spectrum}, {options}", file=sys.stderr)

    print(
        "| Spectra | Statistic | Cases | Exact | Bounded | Median | Slowest |\n" + "|---" * 7 + "|"
    )
    for (shape, is_chi2), found in sorted(runs.items()):
        seconds, methods = zip(*found, strict=True)
        print(
            f"| {shape} | {'chi2' if is_chi2 else 'others'} | {len(found):,} "
            f"| {methods.count('exact'):,} | {methods.count('bounded'):,} "
            f"| {1e3 * np.median(seconds):.2g} ms | {max(seconds):.2f} s |"
        )
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
