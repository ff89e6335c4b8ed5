import itertools
import math
from collections import Counter
from fractions import Fraction

import pytest

import equiexact as ee
from equiexact.exact import _pairs


def enumerate_spectra(M, N):
    samples = itertools.product(range(N), repeat=M)
    return Counter(tuple(sorted(Counter(sample).values())) for sample in samples)


def pairs(counts):
    return sum(math.comb(count, 2) for count in counts)


@pytest.mark.parametrize(("M", "N"), [(1, 1), (1, 3), (4, 1), (4, 9), (7, 5), (8, 4), (12, 2)])
def test_spectra_and_pvalues_equal_enumeration(M, N):
    law = enumerate_spectra(M, N)
    for counts, ways in law.items():
        assert ee.exact.spectrum_pmf(counts, N) == Fraction(ways, N**M)
        for known in (N, None):
            rivals = {c: w for c, w in law.items() if known or len(c) == len(counts)}
            total, T = sum(rivals.values()), pairs(counts)
            greater = Fraction(sum(w for c, w in rivals.items() if pairs(c) >= T), total)
            less = Fraction(sum(w for c, w in rivals.items() if pairs(c) <= T), total)
            assert ee.exact.pvalue(counts, known) == greater
            assert ee.exact.pvalue(counts, known, alternative="less") == less
            both = ee.exact.pvalue(counts, known, alternative="two-sided")
            assert both == min(1, 2 * min(greater, less))


@pytest.mark.parametrize(
    "counts", [[1, 1, 1], [2, 1], [9, 1, 1, 1], [20, 14, 6], [5] * 6, [1] * 12 + [2, 3, 7]]
)
@pytest.mark.parametrize(("least", "unseen"), [(1, 0), (0, 0), (0, 3)])
@pytest.mark.parametrize("occasions", [None, 21])
def test_both_ways_of_counting_pairs_agree(counts, least, unseen, occasions):
    urn = _pairs.Urn(sum(counts), len(counts) + unseen, least, pairs(counts), occasions)
    first, second = (
        {T: Fraction(n, total) for T, n in ways.items() if n}
        for ways, total in (_pairs.count_by_draws(urn), _pairs.count_by_species(urn))
    )
    assert first == second


@pytest.mark.parametrize(
    ("data", "N", "expected"),
    [
        ([8, 3, 5, 2, 9, 4, 1, 8, 5, 5], 10, 0.177673981522994),
        ([8, 3, 5, 2, 9, 4, 1, 8, 5, 5], None, 0.154665061990758),
        (ee.Spectrum({1: 43, 2: 16, 3: 8, 4: 6, 6: 2, 7: 1}), None, 6.82569851142188e-4),
    ],
)
def test_reference_pvalues(data, N, expected):
    assert float(ee.exact.pvalue(data, N)) == pytest.approx(expected, rel=1e-13, abs=0)


def test_a_coin_gives_the_two_sided_binomial_test():
    tail = sum(math.comb(1000, heads) for heads in range(540, 1001))
    assert ee.exact.pvalue({"heads": 540, "tails": 460}, 2) == Fraction(2 * tail, 2**1000)


def test_one_collision_among_very_many_species(backend):
    N, data = 2**128, ee.Spectrum({1: 298, 2: 1})
    assert ee.exact.pvalue(data, N) == 1 - Fraction(math.perm(N, 300), N**300)
    assert ee.exact.spectrum_pmf(data, N) == Fraction(math.comb(300, 2) * math.perm(N, 299), N**300)


def test_sparse_samples_cost_their_repeats_only():
    M = 10**12
    triple, two_pairs = math.comb(M, 3), 3 * math.comb(M, 4)
    assert ee.exact.pvalue(ee.Spectrum({1: M - 3, 3: 1})) == Fraction(triple, triple + two_pairs)


def test_impossible_and_oversized_spectra():
    assert ee.exact.spectrum_pmf([1, 1, 1], 2) == 0
    with pytest.raises(ValueError, match="N must be at least the 3 species"):
        ee.exact.pvalue([1, 1, 1], 2)
    with pytest.raises(ValueError, match="alternative"):
        ee.exact.pvalue([1, 2], alternative="both")
    huge = ee.Spectrum({1: 10**9, 7: 10**8, 10**12: 1})
    with pytest.raises(ee.WorkLimitError, match="uniformity_test"):
        ee.exact.pvalue(huge)
    with pytest.raises(ee.WorkLimitError):
        ee.exact.spectrum_pmf(huge, 10**10)
