import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpmath
import numpy as np
import pytest

import equiexact as ee
from equiexact._distributions.distinct import distinct_cdf, distinct_sf
from equiexact._distributions.quantities import probability
from tests.references import law_references, law_sweeps
from tests.references.enumeration import SMALL_CASES, law_of

FUNCTIONS = [ee.pmf, ee.logpmf, ee.cdf, ee.sf]


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(("M", "N"), SMALL_CASES)
def test_fast_probabilities_equal_enumeration(M, N):
    points = np.arange(-1, N + 2)
    for i in range(M + 2):
        law = law_of(lambda counts, i=i: counts.count(i), M, N)
        below = np.cumsum([law[k] for k in points])
        for function, expected in (
            (ee.pmf, [law[k] for k in points]),
            (ee.cdf, below),
            (ee.sf, 1 - below),
        ):
            found = function(points, i, M, N, method="fast")
            assert found.tolist() == close([float(p) for p in expected], 1e-13)


@pytest.mark.parametrize(
    ("sweep", "cases"),
    [
        (law_sweeps.whole_tables, 40),
        (law_sweeps.large_points, 80),
        (law_sweeps.large_tails, 80),
        (law_sweeps.whole_max_counts, 20),
        (law_sweeps.large_max_counts, 12),
    ],
)
def test_sweeps_keep_the_promise_and_their_estimates(sweep, cases):
    found = sweep(cases, seed=7)
    assert found.values >= cases
    assert found.worst_error <= 1e-10, found
    assert found.worst_share <= 1, found
    assert found.fallbacks == 0


@pytest.mark.parametrize("args", [(16, 2, 30566, 3322), (20, 31, 7728, 242)])
def test_the_estimate_covers_a_tail_that_is_hard_to_interpolate(args):
    found = ee.sf(*args, full_output=True)
    assert not found.exact
    assert found.value == close(float(ee.exact.sf(*args, dps=20)), found.error)


@pytest.mark.parametrize("function", [ee.cdf, ee.sf])
def test_neighbouring_tails_equal_lone_ones_in_any_order(function):
    rising = np.arange(-5, 700)
    alone = np.array([function(int(k), 1, 1000, 1000) for k in rising])
    for at in (np.s_[:], np.s_[::-1], np.s_[::7], np.s_[380:390], np.s_[360:340:-3]):
        np.testing.assert_allclose(function(rising[at], 1, 1000, 1000), alone[at], rtol=1e-11)


def test_the_portable_build_keeps_the_promise():
    script = (
        "from tests.references.law_sweeps import *\n"
        "from equiexact._bindings.isa import ISA_NAME\n"
        "found = [whole_tables(25, 3, 600), large_points(40, 3), whole_max_counts(12, 3, 300)]\n"
        "print(ISA_NAME, max(f.worst_error for f in found), max(f.worst_share for f in found))"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "EQUIEXACT_ISA": "portable"},
        text=True,
    )
    name, error, share = output.split()
    assert name == "portable"
    assert float(error) <= 1e-10
    assert float(share) <= 1


@pytest.mark.parametrize(
    ("i", "M", "N"),
    [(1, 10**9, 10**9), (0, 10**8, 10**7), (100, 10**9, 10**7), (1, 10**12, 10**18 + 1)],
)
def test_large_laws_have_the_closed_form_moments(i, M, N):
    mean, var = ee.exact.mean(i, M, N, dps=30), float(ee.exact.var(i, M, N, dps=30))
    centre, half_width = int(mean), int(9 * math.sqrt(var))
    offsets = np.arange(-half_width, half_width)
    chances = ee.pmf(centre + offsets, i, M, N, method="fast")
    shift = math.fsum(chances * offsets)
    assert math.fsum(chances) == close(1, 1e-13)
    assert shift == pytest.approx(float(mean - centre), abs=1e-13 * half_width)
    assert math.fsum(chances * (offsets - shift) ** 2) == close(var, 1e-12)


@pytest.mark.parametrize(
    ("k", "i", "M", "N"),
    [
        (367_879_441, 1, 10**9, 10**9),
        (2**53 - 3, 1, 2**53, 2**128),  # one triple, where the two peaks nearly cancel
        (2**128 - 2**53 + 1, 0, 2**53, 2**128),  # a k that no double holds
        (2**53 - 2 * 10**9 - 10**6, 1, 2**53, 2**106 // (2 * 10**9) + 12345),
        (1, 5 * 10**14, 10**15, 3),
        (0, 0, 2**53, 2**53),
    ],
)
def test_hard_points_match_multiple_precision(k, i, M, N):
    expected = law_references.occupancy_logpmf(k, i, M, N)
    assert ee.logpmf(k, i, M, N, method="fast") == close(float(expected), 1e-13)
    assert ee.pmf(k, i, M, N, method="fast") == close(float(expected.context.exp(expected)))


def test_a_tail_just_below_a_point_mass_at_the_largest_size():
    M, N = 2**53, 13761546396796638 * 10**51
    law = ee.occupancy(1, M, N)
    assert law.logcdf(M - 28) == close(law.logpmf(M - 28), 1e-14)


def test_impossible_points_are_exactly_zero():
    holes = [(4, 1, 5, 10**6), (9, 3, 30, 10), (0, 1, 1, 7), (6, 0, 3, 10), (10, 0, 3, 10)]
    outside = [(-1, 1, 5, 4), (1, 10**30, 5, 4), (10**400, 1, 5, 4), (-(10**400), 0, 5, 4)]
    rounded = [(2**53 + 1, 1, 2**53, 2**128), (2**60 - 2**53 - 1, 0, 2**53, 2**60)]
    for args in holes + outside + rounded:
        assert ee.pmf(*args, method="fast") == 0
        assert ee.logpmf(*args, method="fast") == -math.inf


def test_logarithms_close_to_zero_keep_their_digits():
    assert ee.logpmf(100, 1, 100, 2**128) == close(-4950 / 2**128)
    assert ee.distinct(100, 2**256).logsf(99) == close(-4950 / 2**256)


def test_arguments_broadcast_and_mix_sizes():
    k = np.array([[0], [3], [2**128 - 4]], dtype=object)
    i, N = [0, 1, 0], [6, 6, 2**128]
    found = ee.cdf(k, i, 5, N)
    expected = [[float(ee.exact.cdf(row[0], i[j], 5, N[j])) for j in range(3)] for row in k]
    np.testing.assert_allclose(found, expected, rtol=1e-13)
    assert ee.pmf([], 1, 5, 4).shape == (0,)
    assert type(ee.pmf(np.uint8(2), 1.0, np.float32(5), 4)) is float


@pytest.mark.parametrize("form", ["pmf", "cdf", "sf", "logpmf", "logcdf", "logsf"])
@pytest.mark.parametrize(
    ("law", "parameters"), [("occupancy", (2, 12, 10**9)), ("max_count", (9, 4))]
)
def test_the_fallback_gives_every_form(law, parameters, form):
    args = (np.arange(-1, 11), *parameters)
    exact = probability(law, form, args, method="exact", full_output=True)
    assert exact.exact.all()
    np.testing.assert_allclose(probability(law, form, args), exact.value, rtol=1e-12)


def test_arguments_past_the_kernels_fall_back_or_are_refused():
    found = ee.sf(0, 2, 10, 2**600, full_output=True)
    assert found.exact
    assert found.value == close(45 / 2**600)
    with pytest.raises(ValueError, match="outside the range"):
        ee.sf(0, 2, 10, 2**600, method="fast")
    with pytest.raises(ee.WorkLimitError, match=r"exact.occupancy\(1, .*max_seconds=...\).pmf"):
        ee.pmf(2**59, 1, 2**60, 2**60)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_bad_probability_arguments_are_named(function):
    for args, error, message in [
        ((1.5, 1, 5, 4), ValueError, "k must be a whole number, got 1.5"),
        ((math.nan, 1, 5, 4), ValueError, "k must be finite"),
        ((1, -1, 5, 4), ValueError, "i must be at least 0, got -1"),
        ((1, 1, [5, -5], 4), ValueError, "M must be at least 0, got -5"),
        ((1, 1, 5, 0), ValueError, "N must be at least 1, got 0"),
        ((1, 1, 5, 4.5), ValueError, "N must be a whole number, got 4.5"),
        ((True, 1, 5, 4), TypeError, "k must be a number"),
    ]:
        with pytest.raises(error, match=message):
            function(*args)


def test_threads_change_nothing():
    k = np.arange(3000)
    alone = ee.pmf(k, 2, 10**4, 10**4)
    assert np.array_equal(ee.pmf(k, 2, 10**4, 10**4, workers=2), alone)
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(lambda _: ee.pmf(k, 2, 10**4, 10**4), range(3)):
            assert np.array_equal(result, alone)


def test_tails_of_the_number_seen_at_every_scale():
    M = 10**10
    with mpmath.workdps(80):
        N = mpmath.mpf(10**20)
        none = mpmath.exp(mpmath.loggamma(N + 1) - mpmath.loggamma(N - M + 1) - M * mpmath.log(N))
        at_most_one = none * (1 + mpmath.binomial(M, 2) / (N - M + 1))
    expected = [float(none), float(at_most_one)]
    assert distinct_sf([M - 1, M - 2], M, 1e20).tolist() == close(expected)
    assert distinct_cdf(1, 1000, 2) == close(2.0**-999)
    assert distinct_sf(M - 1, M, [M, 2**128]).tolist() == [0, 1]
    # The chance of seeing few species falls as N grows.
    falling = distinct_cdf(9 * 10**9, M, np.linspace(4.659e10, 4.663e10, 41).round())
    assert falling[0] > 0.99 > 0.01 > falling[-1]
    assert (np.diff(falling) <= 0).all()
