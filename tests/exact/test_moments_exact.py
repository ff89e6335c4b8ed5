import itertools
import math
from collections import Counter
from fractions import Fraction

import mpmath
import pytest

import equiexact as ee


@pytest.mark.parametrize("N", range(1, 6))
@pytest.mark.parametrize("M", range(8))
def test_moments_equal_enumeration(M, N):
    outcomes = Counter(
        tuple(sorted(map(draws.count, range(N)))) for draws in itertools.product(range(N), repeat=M)
    )

    def expected(*counts):
        total = sum(n * math.prod(map(outcome.count, counts)) for outcome, n in outcomes.items())
        return Fraction(total, N**M)

    for i, j in itertools.product(range(M + 2), repeat=2):
        cov = expected(i, j) - expected(i) * expected(j)
        assert ee.exact.cov(i, j, M, N) == cov
        assert ee.cov(i, j, M, N) == pytest.approx(cov, rel=1e-12, abs=0)
        if i == j:
            assert ee.exact.mean(i, M, N) == expected(i)
            assert ee.exact.var(i, M, N) == cov
            assert ee.mean(i, M, N) == pytest.approx(expected(i), rel=1e-12, abs=0)
            assert ee.var(i, M, N) == pytest.approx(cov, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("i", "M", "N", "value"),
    [
        (1, 10**6, 10**12, 1.999993500016667),
        (100, 10**9, 10**7, 382720.9965613333),
        (0, 100, 10**15, 4.949999999999187e-12),
    ],
)
def test_variances_that_cancel_in_plain_doubles(i, M, N, value):
    assert ee.var(i, M, N, method="fast") == pytest.approx(value, rel=1e-14, abs=0)
    assert float(ee.exact.var(i, M, N, dps=20)) == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize("method", ["fast", "exact"])
def test_the_papers_peak_and_roots(method):
    assert ee.peak(20, 1000, method=method) == pytest.approx((999 / 19, 4.60010398474837), 1e-14)
    expected = 39.77529166563721, 71.60919523233226
    assert ee.roots(2, 20, 1000, method=method) == pytest.approx(expected, 1e-14)


@pytest.mark.parametrize("dps", [5, 30, 300])
@pytest.mark.parametrize(
    "args",
    [(0, 0, 100, 2**128), (1, 1, 50, 2**100), (2, 3, 9, 1.5), (250, 260, 900, Fraction(7, 2))],
)
def test_every_requested_digit_is_right(args, dps):
    truth = ee.exact.cov(*args)
    with mpmath.workdps(dps + 20):
        ratio = ee.exact.cov(*args, dps=dps) * truth.denominator / truth.numerator
        assert abs(ratio - 1) < mpmath.mpf(10) ** -dps


@pytest.mark.parametrize(
    ("i", "M", "N", "branch"),
    [(0, 40, 9, 0), (0, 3, 2**100, 0), (1, 40, 9, 0), (1, 9, 2**100, 0), (5, 40, 3, 0),
     (5, 40, 10**9, 1), (39, 40, Fraction(101, 100), 0), (40, 40, 7, 1), (300, 700, 3, 1)],
)  # fmt: skip
def test_exact_roots_invert_the_exact_mean(i, M, N, branch):
    root = ee.exact.roots(ee.exact.mean(i, M, N), i, M, dps=80)[branch]
    with mpmath.workdps(100):
        assert abs(root * N.denominator / N.numerator - 1) < mpmath.mpf(10) ** -80


def test_exact_roots_at_and_beside_the_peak():
    height, hair = ee.exact.mean(20, 1000, Fraction(999, 19)), Fraction(1, 10**80)
    lower, upper = ee.exact.roots(height, 20, 1000)
    assert lower == upper
    assert float(lower) == 999 / 19
    assert all(map(mpmath.isnan, ee.exact.roots(height + hair, 20, 1000)))
    lower, upper = ee.exact.roots(height - hair, 20, 1000)
    assert 0 < upper - lower < 1e-38


@pytest.mark.parametrize("args", [(0, 0, 0, 7), (1, 1, 1, 7), (0, 1, 1, 2**100), (0, 0, 1, 1.1)])
def test_terms_that_cancel_completely_give_exactly_zero(args):
    assert ee.exact.cov(*args, dps=30) == ee.exact.cov(*args) == ee.cov(*args) == 0


def test_a_huge_fraction_is_refused_with_the_way_out():
    with pytest.raises(ee.WorkLimitError, match="max_seconds.*dps="):
        ee.exact.mean(1, 10**9, 10**9)
