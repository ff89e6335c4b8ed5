import pickle
from fractions import Fraction

import mpmath
import pytest

import equiexact as ee
from tests.references.enumeration import SMALL_CASES, law_of


def as_fraction(value):
    sign, mantissa, exponent, _ = value._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def assert_same_law(exact, law, points):
    for k in points:
        below = sum(p for value, p in law.items() if value <= k)
        for method, expected in ((exact.pmf, law[k]), (exact.cdf, below), (exact.sf, 1 - below)):
            assert method(k) == expected
            assert abs(as_fraction(method(k, dps=25)) - expected) <= expected / 10**25


def assert_same_moments(exact, law):
    mean = sum(k * p for k, p in law.items())
    var = sum((k - mean) ** 2 * p for k, p in law.items())
    for method, expected in ((exact.mean, mean), (exact.var, var)):
        assert method() == expected
        assert abs(as_fraction(method(dps=25)) - expected) <= expected / 10**25


@pytest.mark.parametrize(("M", "N"), SMALL_CASES)
def test_exact_laws_equal_enumeration(M, N):
    laws = [
        (ee.exact.distinct(M, N), law_of(lambda counts: N - counts.count(0), M, N)),
        (ee.exact.max_count(M, N), law_of(max, M, N)),
    ]
    for i in range(M + 2):
        laws.append((ee.exact.occupancy(i, M, N), law_of(lambda c, i=i: c.count(i), M, N)))
    for exact, law in laws:
        assert_same_law(exact, law, range(-1, max(M, N) + 2))
        assert_same_moments(exact, law)


@pytest.mark.parametrize(("S", "N"), [(0, 3), (1, 1), (1, 4), (2, 2), (3, 5), (6, 6)])
def test_exact_waiting_time_is_a_sum_of_geometric_waits(S, N):
    law = [Fraction(1)] + [Fraction(0)] * 20
    for seen in range(S):
        repeat = Fraction(seen, N)
        law = [
            sum(law[m - wait] * repeat ** (wait - 1) * (1 - repeat) for wait in range(1, m + 1))
            for m in range(21)
        ]
    exact = ee.exact.waiting_time(S, N)
    assert_same_law(exact, {-1: 0, **dict(enumerate(law))}, range(-1, 21))
    assert exact.mean() == sum(Fraction(N, N - j) for j in range(S))
    assert exact.var() == sum(Fraction(j * N, (N - j) ** 2) for j in range(S))


@pytest.mark.parametrize(("S", "N"), [(1, 5), (2, 2**128), (50, 10**9), (300, 300)])
def test_waiting_moments_to_given_digits(S, N):
    exact = ee.exact.waiting_time(S, N)
    for method in (exact.mean, exact.var):
        assert abs(as_fraction(method(dps=40)) - method()) <= method() / 10**40


@pytest.mark.parametrize(
    ("k", "i", "M", "N", "expected"),
    [
        (37, 1, 100, 100, 0.08228170521978045),
        (368, 1, 1000, 1000, 0.026148164619974545),
        (368, 0, 1000, 1000, 0.04043131659579076),
    ],
)
def test_reference_probabilities(k, i, M, N, expected):
    assert float(ee.exact.pmf(k, i, M, N)) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("k", "i", "M", "N"),
    [(0, 1, 101, 2**128), (0, 0, 300, 300), (2**128 - 99, 0, 100, 2**128), (1, 900, 3000, 3)],
)
def test_precision_follows_the_cancellation(k, i, M, N):
    for function in (ee.exact.pmf, ee.exact.cdf, ee.exact.sf):
        expected = function(k, i, M, N)
        assert abs(as_fraction(function(k, i, M, N, dps=30)) - expected) <= expected / 10**30


def test_a_small_mean_keeps_a_huge_sum_short():
    # Collecting all of N coupons within N (log N + c) draws has the limit exp(-exp(-c)).
    N = 10**15
    with mpmath.workdps(40):
        M = int(N * (mpmath.log(N) + 1))
        limit = mpmath.exp(-mpmath.exp(-1))
    assert float(ee.exact.pmf(0, 0, M, N, dps=20)) == pytest.approx(float(limit), rel=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        lambda: ee.exact.pmf(367879441, 1, 10**9, 10**9),
        lambda: ee.exact.cdf(367879441, 1, 10**9, 10**9, dps=20),
        lambda: ee.exact.sf(5, 1, 10**400, 10**400, dps=20),
        lambda: ee.exact.pmf(37, 1, 100, 100, max_seconds=0),
        lambda: ee.exact.max_count(10**6, 10**6).cdf(9),
        lambda: ee.exact.max_count(10**9, 10).mean(),
        lambda: ee.exact.waiting_time(10**9, 10**9).mean(),
    ],
)
def test_long_exact_work_is_refused(call):
    with pytest.raises(ee.WorkLimitError, match="max_seconds"):
        call()


def test_bad_exact_arguments_are_named():
    with pytest.raises(ValueError, match="k must be a whole number, got 1.5"):
        ee.exact.pmf(1.5, 1, 5, 4)
    with pytest.raises(ValueError, match="N must be at least 1, got 0"):
        ee.exact.distinct(5, 0)
    with pytest.raises(ValueError, match="S must be at most N=4, got 5"):
        ee.exact.waiting_time(5, 4)
    with pytest.raises(ValueError, match="dps must be at least 1, got 0"):
        ee.exact.cdf(99, 1, 5, 4, dps=0)


def test_exact_laws_pickle():
    law = ee.exact.max_count(5, 6)
    assert pickle.loads(pickle.dumps(law)).sf(2) == Fraction(23, 108)
