import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import equiexact as ee
from equiexact.exact import _mle

RABBITS = ee.Spectrum({1: 43, 2: 16, 3: 8, 4: 6, 6: 2, 7: 1})
MARKED = ee.Spectrum({1: 151, 2: 12})


@pytest.mark.parametrize(
    ("data", "occasions", "N", "interval"),
    [
        (RABBITS, 18, 96, (85, 114)),
        (RABBITS, 10**12, 99, (87, 119)),
        (MARKED, [50, 125], 520, (337, 939)),
        (MARKED, None, 1210, (718, 2307)),
    ],
)
def test_reference_values(data, occasions, N, interval):
    for given in ({"data": data}, {"M": data.M, "S": data.S}):
        result = ee.estimate(**given, occasions=occasions)
        assert (result.N, result.confidence_interval()) == (N, interval)


def test_reference_estimates():
    assert ee.estimate(MARKED, occasions=2).N == 634
    assert ee.estimate(ee.Spectrum({1: 6, 2: 2, 4: 2}), occasions=5).N == 11
    # The estimate of Lincoln and Petersen is whole here, and ties with 99.
    assert ee.estimate(M=45, S=40, occasions=[20, 25]).N == 100


def within(s, N, M, occasions):
    """The chance that only s named species are seen."""
    if isinstance(occasions, int):
        return Fraction(math.comb(s * occasions, M), math.comb(N * occasions, M))
    return math.prod(Fraction(math.comb(s, size), math.comb(N, size)) for size in occasions)


def chance(S, N, M, occasions):
    """P(S), by inclusion and exclusion."""
    terms = ((-1) ** (S - s) * math.comb(S, s) * within(s, N, M, occasions) for s in range(S + 1))
    return math.comb(N, S) * sum(terms)


def test_the_reference_law_is_that_of_enumeration():
    picks = itertools.product(*(itertools.combinations(range(4), n) for n in (2, 1, 2)))
    seen = Counter(len(set().union(*pick)) for pick in picks)
    assert all(Fraction(seen[S], seen.total()) == chance(S, 4, 5, (2, 1, 2)) for S in range(5))


@pytest.mark.parametrize(("M", "occasions"), [(9, 2), (12, 5), (11, (4, 0, 2, 5)), (12, (3,) * 4)])
def test_against_exact_likelihoods_and_tails(M, occasions):
    tail = Fraction(51, 2000)
    least = -(-M // occasions) if isinstance(occasions, int) else max(occasions)
    for S in range(least, M + 1):
        result = ee.estimate(M=M, S=S, occasions=occasions)
        low, high = result.confidence_interval(1 - 2 * tail)

        def at_most(s, N):
            return sum(chance(j, N, M, occasions) for j in range(s + 1))

        assert 1 - at_most(S - 1, low) > tail
        assert low == S or 1 - at_most(S - 1, low - 1) <= tail
        if S == M:
            assert result.N == high == math.inf
            continue
        assert at_most(S, high) > tail >= at_most(S, high + 1)
        assert result.N == max(range(S, M * M), key=lambda N: (chance(S, N, M, occasions), N))


def test_log_gamma_agrees_with_the_products(monkeypatch):
    cases = [(142, 76, 18), (1500, 1499, 1000), (900, 40, 300)]
    by_products = [_mle.mle_on_occasions(*case) for case in cases]
    monkeypatch.setattr(_mle, "_MAX_FACTORS", 0)
    assert [_mle.mle_on_occasions(*case) for case in cases] == by_products


def test_chao2():
    result = ee.estimate(RABBITS, method="chao1", occasions=18)
    assert (result.method, result.N) == ("chao2", pytest.approx(76 + 17 / 18 * 43 * 42 / 34))
    A, q1, q2, unseen = 17 / 18, 43, 16, result.N - 76
    variance = unseen + A**2 * q1 * (2 * q1 - 1) ** 2 / (4 * (q2 + 1) ** 2)
    variance += A**2 * q1**2 * q2 * (q1 - 1) ** 2 / (4 * (q2 + 1) ** 4)
    factor = math.exp(1.959964 * math.sqrt(math.log(1 + variance / unseen**2)))
    assert result.confidence_interval() == pytest.approx(
        (76 + unseen / factor, 76 + unseen * factor)
    )


def test_a_batch():
    with pytest.warns(RuntimeWarning, match="empty"):
        batch = ee.estimate([RABBITS, ee.Spectrum.empty(), RABBITS], occasions=18)
    np.testing.assert_array_equal(batch.N, [96, np.nan, 96])
    np.testing.assert_array_equal(batch.confidence_interval()[1], [114, np.nan, 114])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ee.estimate(RABBITS, occasions=6), "count 7"),
        (lambda: ee.estimate(MARKED, occasions=[50, 120]), "sum to 170"),
        (lambda: ee.estimate(M=13, S=4, occasions=3), "at most 3 times S"),
        (lambda: ee.estimate(M=13, S=9, occasions=[6, 6]), "M must be 12"),
        (lambda: ee.estimate(M=12, S=8, occasions=[9, 3]), "S must be at least 9"),
        (lambda: ee.estimate(RABBITS, method="paper", occasions=18), "independent draws"),
        (lambda: ee.estimate(RABBITS, method="chao2"), "needs occasions"),
        (lambda: ee.estimate(RABBITS, occasions=18).expected_species(200), "independent draws"),
        (lambda: ee.estimate(M=10**8, S=10**7, occasions=99).confidence_interval(), "max_seconds"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
