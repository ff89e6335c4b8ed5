import itertools
import math
import sys

import mpmath
import numpy as np
import pytest

import equiexact as ee
from tests.references.moment_cases import moment_points, root_points

nan, inf = math.nan, math.inf


def relative_error(value, truth):
    if math.isnan(value) or mpmath.isnan(truth):
        return 0 if math.isnan(value) and mpmath.isnan(truth) else inf
    if math.isinf(value):
        return 0 if value == float(truth) else inf
    with mpmath.workdps(40):
        return float(abs(value - truth) / max(abs(truth), sys.float_info.min))


def check(name, points):
    """The promise holds and the kernel's estimate bounds its error, at every point.

    Returns the estimates, for the caller to count those too large to say anything.
    """
    function, points, estimates = getattr(ee, name), list(points), []
    for point in points:
        truths = getattr(ee.exact, name)(*point, dps=25)
        fast = function(*point, method="fast", full_output=True)
        for value, bound in [(function(*point), 1e-12), (fast.value, fast.error)]:
            pairs = zip(value, truths, strict=True) if name == "roots" else [(value, truths)]
            assert max(itertools.starmap(relative_error, pairs)) <= bound + 1e-25, point
        estimates.append(fast)

    # A long array has other neighbours in each vector, and may take wider vectors.
    together = function(*zip(*points, strict=True), method="fast", full_output=True)
    np.testing.assert_array_equal(np.transpose(together.value), [e.value for e in estimates])
    np.testing.assert_array_equal(together.error, [e.error for e in estimates])
    return together.error


# The sweeps crowd where cancellation is worst, so some of their points must fall back.
@pytest.mark.parametrize(("name", "most_misses"), [("mean", 3), ("var", 75)])
def test_sweep_of_one_count(name, most_misses):
    estimates = check(name, [(i, M, N) for i, _, M, N in moment_points(1500, seed=1)])
    assert np.sum(estimates > 1e-12) <= most_misses


def test_sweep_of_covariances():
    assert np.sum(check("cov", moment_points(1500, seed=2)) > 1e-12) <= 75


def test_sweep_of_roots():
    assert np.sum(check("roots", root_points(1000, seed=3)) > 1e-12) <= 100


def test_covariances_keep_their_digits_where_they_change_sign():
    """That is near (i - M/N)(j - M/N) = -M/N, where the kernel's quick form cancels."""
    points = [(110, 90, 100 * N + shift, N) for N in (3, 50, 10**6) for shift in range(-12, 13)]
    assert check("cov", points).max() < 1e-13


@pytest.mark.parametrize("M", [0, 1, 2, 3, 24, 1000, 2**53])
def test_edges(M):
    counts = {i for i in (0, 1, 2, M // 2, M - 1, M, M + 1) if 0 <= i <= 2**53}
    species = [
        1,
        1 + 2**-52,
        1.25,
        1.5,
        2 - 2**-52,
        2,
        2 + 2**-51,
        3,
        2**53 + 1,
        2**128 - 1,
        2**128,
    ]
    assert check("mean", itertools.product(counts, [M], species)).max() <= 1e-12
    heights = [0, 5e-324, 1e-300, 0.5, 1, M, M + 1, 1e308]
    for estimates in [
        check("cov", itertools.product(counts, counts, [M], species)),
        check("roots", itertools.product(heights, counts, [M])),
    ]:
        assert np.mean(estimates > 1e-3) < 0.2


def test_peak_is_just_below_the_true_height_and_has_roots():
    for _, i, M in root_points(400, seed=4):
        if 1 < i < M:
            place, height = ee.peak(i, M)
            exact_height = ee.peak(i, M, method="exact")[1]
            assert exact_height * (1 - 3e-15) <= height <= math.nextafter(exact_height, inf)
            lower, upper = ee.roots(height, i, M)
            assert place * (1 - 1e-6) < lower <= place <= upper < place * (1 + 1e-6)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("function", "args", "expected"),
    [
        (ee.peak, (0, 5), (inf, inf)),
        (ee.peak, (1, 5), (inf, 5)),
        (ee.peak, (5, 5), (1, 1)),
        (ee.peak, (6, 5), (nan, 0)),
        (ee.roots, (5, 1, 5), (inf, nan)),
        (ee.roots, (6, 1, 5), (nan, nan)),
        (ee.roots, (1, 5, 5), (nan, 1)),
        (ee.roots, (0, 2, 5), (1, inf)),
        (ee.roots, (1, 6, 5), (nan, nan)),
        (ee.roots, (7, 0, 0), (7, nan)),
        (ee.roots, (0.75, 2, 3), (2, 2)),
    ],
)
def test_conventions_at_the_edges(function, args, expected, method):
    np.testing.assert_array_equal(function(*args, method=method), expected)


@pytest.mark.parametrize("sparse", [False, True])
def test_the_fallback_is_rare(sparse):
    rng, size = np.random.default_rng(5), 100_000
    M, N = rng.integers(100, 10_001, size), rng.integers(100, 1001, size)
    if sparse:
        M = np.floor(10 ** rng.uniform(1, 12, size))
        N = np.floor(M * 10 ** rng.uniform(2, 26, size))
    i, j = rng.poisson(M / N, (2, size)) + rng.integers(0, 4, (2, size))
    options = {"method": "fast", "full_output": True}
    for result in [
        ee.mean(i, M, N, **options),
        ee.var(i, M, N, **options),
        ee.cov(i, j, M, N, **options),
        ee.roots(np.ceil(ee.mean(i, M, N)), i, M, **options),
    ]:
        assert np.mean(result.error > 1e-12) < 1e-3
