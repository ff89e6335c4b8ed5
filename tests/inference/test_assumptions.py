import math
from fractions import Fraction

import numpy as np
import pytest

import equiexact as ee
from benchmarks.study_warnings import false_alarms
from equiexact._inference.assumptions import common_factor, doubts


def kinds(counts):
    spectrum = ee.Spectrum.from_counts(counts)
    return [doubt.kind for doubt in doubts(spectrum, ee.estimate(spectrum).N)]


@pytest.fixture(scope="module")
def community():
    rng = np.random.default_rng(0)
    return rng.poisson(rng.lognormal(1, 2, 2000))


def test_filtered_and_scaled_counts_are_told_from_raw_ones(community):
    assert kinds(community) == []
    assert kinds(community[community > 1]) == ["missing singletons"]
    assert kinds([1, 1, *community[community > 1]]) == ["missing singletons"]
    assert kinds(community[community > 4]) == ["missing singletons"]
    assert "common factor" in kinds(3 * community)
    assert kinds([800, 300, 500, 200, 900, 400, 700]) == ["common factor"]
    even = np.random.default_rng(0).poisson(2, 200)
    assert kinds(even[even > 1]) == ["missing singletons"]


@pytest.mark.parametrize("counts", [[50, 50], [100] * 3, [2, 4, 6], [10, 11] * 50, [7], [1] * 99])
def test_small_or_even_samples_draw_no_warning(counts):
    assert kinds(counts) == []


def ways(M, S, step):
    """The sequences of M draws that give each of S species a positive multiple of `step`."""
    counts = [1] + [0] * (M // step)
    for _ in range(S):
        counts = [
            sum(math.comb(m * step, j * step) * counts[m - j] for j in range(1, m + 1))
            for m in range(len(counts))
        ]
    return counts[-1]


@pytest.mark.parametrize(("M", "S"), [(24, 12), (30, 12), (60, 12), (60, 10), (72, 9), (120, 8)])
def test_the_exact_chance_of_a_common_factor_that_is_reported(M, S):
    factors = [d for d in range(2, M // S + 1) if M % d == 0]
    reported = [
        d
        for d in factors
        if common_factor(ee.Spectrum.from_counts([d] * (S - 1) + [M - d * (S - 1)]))
    ]
    assert reported
    assert Fraction(sum(ways(M, S, d) for d in reported), ways(M, S, 1)) <= Fraction(1, 1000)


@pytest.mark.parametrize(("M", "N"), [(72, 12), (80, 20), (200, 50)])
def test_uniform_samples_seldom_draw_a_warning(M, N):
    assert max(false_alarms(M, N, 20_000, np.random.default_rng(0))) <= 1e-3
