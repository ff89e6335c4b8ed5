"""Where common approximations stop being usable.

Run it with ``python examples/approximations.py``. A whole law is judged by its total variation
distance from the exact one: the most by which the probability of any event is wrong. A tail is
judged by its ratio to the exact tail.
"""

import math
from typing import Any

import mpmath

import equiexact as ee

USABLE = 0.01


def poisson(k: int, i: int, M: int, N: int) -> float:
    """The Poisson law with the right mean."""
    mean = ee.mean(i, M, N)
    return math.exp(k * math.log(mean) - mean - math.lgamma(k + 1))


def normal(k: int, i: int, M: int, N: int) -> float:
    """The normal law with the right mean and variance, between k - 1/2 and k + 1/2."""
    distance, scale = abs(k - ee.mean(i, M, N)), math.sqrt(2 * ee.var(i, M, N))
    return (math.erfc((distance - 0.5) / scale) - math.erfc((distance + 0.5) / scale)) / 2


def plain_doubles(k: int, i: int, M: int, N: int) -> float:
    """The exact inclusion-exclusion sum, added up in floating point."""
    total, weight = 0.0, 1.0
    for j in range(min(N, M // i) + 1):
        if j >= k:
            total += (-1) ** (j - k) * math.comb(j, k) * weight * (1 - j / N) ** (M - i * j)
        weight *= (N - j) / (j + 1) * math.comb(M - i * j, i) / N**i
    return total


def poisson_collisions(k: int, M: int, N: int) -> float:
    """The chance of more than k collisions, from the Poisson law with the right mean."""
    return float(mpmath.gammainc(k + 1, 0, ee.collisions(M, N).mean(), regularized=True))


def birthday_rule(k: int, M: int, N: int) -> float:
    """The chance of any collision, so for k = 0 only."""
    return 1 - math.exp(-(M**2) / (2 * N))


def chi2_law(chi2: float, M: int, N: int) -> float:
    """The textbook p-value, with N - 1 degrees of freedom."""
    return float(mpmath.gammainc((N - 1) / 2, chi2 / 2, regularized=True))


def show_tails(title: str, report: Any) -> None:
    """Print each tail beside the exact one; * marks those that are off by over a tenth."""
    print(title)
    for point in report.points:
        where = " ".join(f"{name}={value:<8.5g}" for name, value in point.arguments.items())
        exact, mark = float(point.exact), "*" * (point.status == "failed")
        print(f"{where} exact {exact:.1e}, ratio {point.value / exact:.3g}{mark}")
    print()


def compare(title: str, laws: list[tuple[int, int, int]]) -> None:
    """Print the distance of each method from each law; * marks those that are not usable."""
    methods = (poisson, normal, plain_doubles)
    reports = [ee.validate(method, "pmf", laws) for method in methods]
    print(f"{title}\n{'i':>2}{'M':>5}{'N':>9}", *(f"{m.__name__:>14}" for m in methods))
    for i, M, N in laws:
        distances = (report.total_variations[i, M, N] for report in reports)
        cells = (f"{d:.1e}{' ' if d <= USABLE else '*'}".rjust(14) for d in distances)
        print(f"{i:>2}{M:>5}{N:>9}", *cells)
    print()


def main() -> None:
    compare("Singletons, as many draws as species", [(1, n, n) for n in (10, 30, 50, 70, 100, 200)])
    compare("Doubletons, ever more species", [(2, 200, 10**power) for power in range(2, 7)])
    print(f"* The distance is above {USABLE}.\n")

    print("A small distance says nothing about the tails. The normal law at M = N = 200:")
    tail = {"k": [74, 88, 102, 116, 144], "i": 1, "M": 200, "N": 200}
    for point in ee.validate(normal, "pmf", tail).points:
        exact = float(point.exact)
        print(f"k = {point.arguments['k']:>3}: exact {exact:.1e}, relative error {point.error:.1%}")
    print()

    laws = [ee.collisions(1000, N) for N in (10**3, 10**4, 10**5, 10**6)]
    grid = [(int(law.isf(1e-6)), 1000, law.N) for law in laws]
    report = ee.validate(poisson_collisions, "sf", grid, law="collisions", rtol=0.1)
    show_tails("The Poisson tail of collisions, where the exact one first falls below 1e-6", report)

    grid = [(0, 5, 365), (0, 23, 365), (0, 1000, 2**32), (0, 1000, 2**70), (0, 1000, 2**128)]
    report = ee.validate(birthday_rule, "sf", grid, law="collisions", rtol=0.1)
    show_tails("The chance of any collision as 1 - exp(-M**2 / 2N)", report)

    grid = [(11.2, 60, 6), (20.6, 60, 6), (36, 60, 6), (56, 40, 40), (72, 40, 40), (96, 40, 40)]
    grid += [(365 * (2 * pairs + 23) / 23 - 23, 23, 365) for pairs in (3, 5)]
    show_tails("P-values from the chi2 law", ee.validate(chi2_law, "pvalue", grid, rtol=0.1))


if __name__ == "__main__":
    main()
