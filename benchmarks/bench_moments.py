"""Moments and roots over the paper's range, N = 100 to 1000 and M = 100 to 10,000."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numba
import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import bdtr, gammaln
from scipy.stats import binom

import equiexact as ee

from .harness import compare, figure, growth

SIZE = 10**6
ACCURACY_SAMPLE = 2000


def moment_arguments(size: int) -> tuple[Any, Any, Any]:
    rng = np.random.default_rng(0)
    M, N = rng.integers(100, 10_001, size), rng.integers(100, 1001, size)
    return rng.poisson(M / N), M, N


def root_arguments(size: int) -> tuple[Any, Any, Any]:
    """Equations with two roots each, k anywhere from 1% to 99% of the peak."""
    i, M, _ = moment_arguments(size)
    i = np.maximum(i, 2)
    return ee.peak(i, M)[1] * np.random.default_rng(1).uniform(0.01, 0.99, size), i, M


def scipy_roots(k: Any, i: Any, M: Any) -> tuple[Any, Any]:
    """On the logarithm of the equation, with its constant hoisted and a tight bracket."""

    def excess(N: Any, constant: Any, i: Any, M: Any) -> Any:
        return constant + (1 - i) * np.log(N) + (M - i) * np.log1p(-1 / N)

    constant = gammaln(M + 1) - gammaln(i + 1) - gammaln(M - i + 1) - np.log(k)
    peak = (M - 1) / (i - 1)
    # Beyond this the mean is below k even without its last factor.
    ceiling = np.exp(constant / (i - 1))
    options = {"args": (constant, i, M), "tolerances": {"xrtol": 1e-12}}
    lower = find_root(excess, (1 + (peak - 1) / 10, peak), **options)
    upper = find_root(excess, (peak, ceiling), **options)
    assert lower.success.all()
    assert upper.success.all()
    return lower.x, upper.x


@numba.njit
def newton_roots(k: Any, i: Any, M: Any) -> Any:
    """Newton's method in log N, started from the parabola at the peak."""
    roots = np.empty((2, len(k)))
    for at in range(len(k)):
        a, b = i[at] - 1.0, float(M[at] - i[at])
        constant = (
            math.lgamma(M[at] + 1) - math.lgamma(a + 2) - math.lgamma(b + 1) - math.log(k[at])
        )
        peak = math.log((a + b) / a)
        depth = constant - a * peak + b * math.log1p(-a / (a + b))
        distance = math.sqrt(2 * depth * b / (a * (a + b)))
        for side in range(2):
            x = peak + distance if side else max(peak - distance, peak / 2)
            for _ in range(100):
                p = math.exp(-x)
                step = (constant - a * x + b * math.log1p(-p)) / (b * p / (1 - p) - a)
                x -= step
                if abs(step) < 1e-8:
                    break
            roots[side, at] = math.exp(x)
    return roots


def moment_rows(work: str, i: Any, j: Any, M: Any, N: Any) -> Iterator[str]:
    def scipy_mean() -> Any:
        return N * binom.pmf(i, M, 1 / N)

    for name, counts, target in [("mean", [i], 10), ("var", [i], 3), ("cov", [i, j], 3)]:
        ours = partial(getattr(ee, name), *counts, M, N)
        yield compare(f"`{name}`, {work}", ours, "`N * binom.pmf`", scipy_mean, target)


def rows() -> Iterator[str]:
    i, M, N = moment_arguments(SIZE)
    equations = root_arguments(SIZE)

    def our_roots() -> Any:
        return ee.roots(*equations)

    j = np.random.default_rng(2).poisson(M / N)
    yield from moment_rows("1e6", i, j, M, N)
    yield from moment_rows("1e6 N, one i and M", 5, 4, 1000, N)
    for name, args in {
        "mean": (20, 1000, 60),
        "var": (20, 1000, 60),
        "roots": (2, 20, 1000),
    }.items():
        ours = partial(getattr(ee, name), *args)
        yield compare(f"one `{name}`", ours, "one `bdtr`", partial(bdtr, 20, 1000, 1 / 60), 0.5)
    yield compare("`roots`, 1e6", our_roots, "`find_root`", lambda: scipy_roots(*equations), 30)
    yield compare("`roots`, 1e6", our_roots, "Numba Newton", lambda: newton_roots(*equations), 2)
    yield compare(
        "`roots`, 1e6, two workers", lambda: ee.roots(*equations, workers=2), "one", our_roots, 1.7
    )
    yield compare(
        "`mean`, 1e6, two workers",
        lambda: ee.mean(i, M, N, workers=2),
        "one",
        lambda: ee.mean(i, M, N),
        1.7,
    )

    some = [column[:ACCURACY_SAMPLE] for column in equations]
    truth = np.array(ee.roots(*some, method="exact"))
    solvers = {"ours": ee.roots, "Newton": newton_roots, "`find_root`": scipy_roots}
    errors = (
        f"{name} {np.abs(solve(*some) / truth - 1).max():.1e}" for name, solve in solvers.items()
    )
    yield figure(f"worst relative error of {ACCURACY_SAMPLE:,} pairs of roots", ", ".join(errors))

    sparse = np.minimum(i, 3), M, M * np.geomspace(100, 1e30, SIZE)
    calls = {
        "mean": (ee.mean, (i, M, N)),
        "var": (ee.var, (i, M, N)),
        "cov": (ee.cov, (i, j, M, N)),
        "roots": (ee.roots, equations),
        "var with N from 100 M to 1e30 M": (ee.var, sparse),
    }
    counts = (
        f"{name} {f(*args, full_output=True).exact.sum()}" for name, (f, args) in calls.items()
    )
    yield figure("fallbacks in 1e6 elements", ", ".join(counts))

    yield growth("`mean`, 1e6 → 1e7", ee.mean, moment_arguments, SIZE)
    yield growth("`roots`, 1e6 → 1e7", ee.roots, root_arguments, SIZE)
