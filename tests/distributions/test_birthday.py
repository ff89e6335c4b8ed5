import math
import random
from fractions import Fraction

import mpmath
import pytest

import equiexact as ee
from tests.references import law_references
from tests.references.enumeration import law_of


def test_the_published_numbers_of_people():
    # OEIS A014088
    found = [ee.birthday(N=365, p=0.5, coincident=k) for k in range(2, 9)]
    assert found == [23, 88, 187, 313, 460, 623, 798]


@pytest.mark.parametrize(
    ("M", "N", "expected"),
    [
        (10**17, 2**122, 9.399534474006928e-4),
        (2**64, 2**128, 0.3934693402873666),
        (2**100, 2**256, 6.938893903907228e-18),
        (2**300, 2**512, 1),
        (3, 2**600, 3 / 2**600),
    ],
)
def test_chances_of_huge_sizes(M, N, expected):
    assert ee.birthday(M, N) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("coincident", [2, 3, 4])
def test_every_small_step_is_met_exactly(coincident):
    hair = Fraction(1, 10**18)
    for N in range(2, 5):
        for M in range(coincident, min(N * (coincident - 1), 7) + 1):
            p = law_of(lambda counts: max(counts) >= coincident, M, N)[True]
            rounded = ee.birthday(M, N, coincident=coincident)
            assert rounded == pytest.approx(float(p), rel=1e-14)
            for same in (p, float(p), rounded):
                assert ee.birthday(N=N, p=same, coincident=coincident) == M
                assert ee.birthday(M=M, p=same, coincident=coincident) == N
            assert ee.birthday(N=N, p=p + hair, coincident=coincident) == M + 1
            assert ee.birthday(M=M, p=p - hair, coincident=coincident) == N + 1


def log_of_no_coincidence(M, N, coincident):
    if coincident > 2:
        return law_references.max_count_logcdf(coincident - 1, M, N)
    mp = mpmath.MPContext()
    mp.prec = 3 * N.bit_length() + 200
    return mp.loggamma(N + 1) - mp.loggamma(N - M + 1) - M * mp.log(N)


@pytest.mark.parametrize(
    ("coincident", "M", "N"), [(2, 2**26, 2**104), (2, 2**512, 2**512), (3, 2**35, 2**78)]
)
def test_large_answers_are_the_exact_integers(coincident, M, N):
    rng = random.Random(coincident)
    for p in (0.5, rng.random()):
        with mpmath.workprec(2000):
            goal = mpmath.log1p(-p)
        draws = ee.birthday(N=N, p=p, coincident=coincident)
        assert log_of_no_coincidence(draws, N, coincident) <= goal
        assert log_of_no_coincidence(draws - 1, N, coincident) > goal
        species = ee.birthday(M=M, p=p, coincident=coincident)
        assert log_of_no_coincidence(M, species, coincident) >= goal
        assert log_of_no_coincidence(M, species - 1, coincident) < goal


def test_very_many_coincident_draws():
    k = 10**12
    M = ee.birthday(N=3, p=0.5, coincident=k)
    assert ee.max_count(M - 1, 3).sf(k - 1) < 0.5 <= ee.max_count(M, 3).sf(k - 1)
    N = ee.birthday(M=2**500, p=1e-9, coincident=3)
    assert Fraction(math.comb(2**500, 3), N**2) == pytest.approx(-math.log1p(-1e-9), rel=1e-12)


def test_certain_and_impossible_coincidences():
    assert [ee.birthday(M, 365) for M in (0, 1, 366)] == [0, 0, 1]
    assert [ee.birthday(N=365, p=p, coincident=3) for p in (0, 1)] == [0, 731]
    assert ee.birthday(N=1, p=0.5) == 2
    assert ee.birthday(M=1, p=0) == ee.birthday(M=50, p=1) == 1


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"M": 5}, TypeError, "exactly two of M, N and p, got M"),
        ({"M": 5, "N": 5, "p": 0.5}, TypeError, "got M, N, p"),
        ({"M": 5, "p": 1.5}, ValueError, "p must be at most 1, got 1.5"),
        ({"M": 5, "p": 1e-310}, ValueError, "at least 1e-300"),
        ({"M": 5, "p": 0}, ValueError, "no N keeps"),
        ({"N": 2**513, "p": 0.5}, ValueError, r"N must be at most 2\*\*512"),
        ({"M": 5, "N": 5, "coincident": 1}, ValueError, "coincident must be at least 2"),
        ({"N": 5, "p": 0.5, "coincident": 2**51}, ValueError, "coincident must be at most"),
    ],
)
def test_bad_birthday_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        ee.birthday(**arguments)
