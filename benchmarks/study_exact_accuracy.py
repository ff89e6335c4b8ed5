"""Exact chi2 tails beside a convolution of positive terms, over whole laws.

Run with `python -m benchmarks.study_exact_accuracy`.
"""

import numpy as np

from tests.references.pairs_convolution import Law, compared_tails

LAWS = [
    Law(350, 8, False, 47_000),
    Law(300, 30, True, 6_000),
    Law(300, 60, False, 5_000),
    Law(1000, 100, True, 1_500),
    Law(400, 150, False, 3_000),
    Law(1000, 510, False, 22_000),
    Law(990, 1000, True, 16_000),
    Law(3000, 10**5, True, 6_000),
    Law(1000, 10**12, True, 700),
    Law(10**4 + 500, 10**4, False, 9_000),
    Law(10**12 + 500, 10**12, False, 700),
    Law(400, 90, False, 2_500, occasions=18),
    Law(700, 20, True, 3_000, occasions=40),
]
SCORES_PER_LAW = 24


def main() -> None:
    print("| M | Cells | Smallest p | Worst relative error | Largest error over its bound |")
    print("|---|---|---|---|---|")
    for law in LAWS:
        tails, found = map(np.concatenate, zip(*compared_tails(law, SCORES_PER_LAW), strict=True))
        errors = np.abs(found["pvalue"] - tails)
        worst, over_bound = (errors / tails).max(), (errors / found["error"].clip(1e-320)).max()
        name = f"{'N' if law.known else 'S'} = {law.cells:,}"
        name += f", {law.occasions} occasions" if np.isfinite(law.occasions) else ""
        figures = f"{tails.min():.0e} | {worst:.0e} | {over_bound:.2f}"
        print(f"| {law.M:,} | {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
