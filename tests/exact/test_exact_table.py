import itertools
import math
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import equiexact as ee
from equiexact.exact import _shift


def by_inclusion_exclusion(k, i, M, N):
    last = min(N, M // i) if i else N
    return sum(
        (-1) ** (j - k) * math.comb(j, k) * binomial_moment(j, i, M, N) for j in range(k, last + 1)
    )


def binomial_moment(j, i, M, N):
    """N**M times the mean of C(K_i, j)."""
    if i * j > M or j > N:
        return 0
    deals = math.perm(M, i * j) // math.factorial(i) ** j
    return math.comb(N, j) * deals * (N - j) ** (M - i * j)


@pytest.mark.parametrize("N", range(1, 6))
def test_tables_equal_enumeration(backend, N):
    for M in range(8):
        samples = Counter(map(tuple, map(sorted, itertools.product(range(N), repeat=M))))
        for i in range(M + 2):
            expected = Counter()
            for sample, ways in samples.items():
                expected[sum(sample.count(s) == i for s in range(N))] += ways
            t = ee.exact.table(i, M, N)
            assert t.total == N**M
            assert {k: count for k, count in enumerate(t.counts) if count} == expected
            for k in range(-1, N + 2):
                assert t[k] == Fraction(expected[k], N**M)
                below = sum(ways for j, ways in expected.items() if j <= k)
                assert t.cdf(k) == t.cdf(k + 0.5) == 1 - t.sf(k) == Fraction(below, N**M)


@pytest.mark.parametrize(
    ("i", "M", "N"),
    [
        (1, 600, 600),
        (0, 500, 480),
        (0, 470, 5000),
        (2, 1001, 700),
        (3, 300, 100),
        (7, 2000, 13),
        (250, 1000, 4),
        (1, 60, 2**128),
        (0, 60, 2**128),
    ],
)
def test_tables_sum_to_one_and_have_the_closed_form_moments(backend, i, M, N):
    t = ee.exact.table(i, M, N)
    counts = dict(zip(t.k, t.counts[t.k.start :], strict=True))
    assert all(type(count) is int and count >= 0 for count in counts.values())
    assert sum(counts.values()) == t.total == N**M
    for j in (1, 2, 3):
        assert sum(math.comb(k, j) * c for k, c in counts.items()) == binomial_moment(j, i, M, N)
    for k in (t.k[len(t) // 2], t.k[-1]):
        assert counts[k] == by_inclusion_exclusion(k, i, M, N)


def test_published_values():
    assert float(ee.exact.table(1, 100, 100)[37]) == 0.08228170521978045
    assert float(ee.exact.table(1, 1000, 1000)[368]) == 0.026148164619974545
    assert float(ee.exact.table(0, 1000, 1000)[368]) == 0.04043131659579076


def test_split_products_equal_the_baseline(monkeypatch):
    pytest.importorskip("flint")
    pytest.importorskip("gmpy2")
    from tests.references.table_baseline import table_baseline

    monkeypatch.setattr(_shift, "_PRODUCT_BITS", 2**18)
    assert list(ee.exact.table(1, 1000, 1000).counts) == table_baseline(1, 1000, 1000)


def test_one_species_takes_any_number_of_draws(backend):
    M = 10**30
    assert dict(ee.exact.table(M, M, 1)) == {0: 0, 1: 1}
    assert dict(ee.exact.table(M // 2, M, 1)) == {0: 1, 1: 0}


def test_empty_species_among_very_many():
    N = 2**128
    t = ee.exact.table(0, 3, N)
    assert list(t) == [N - 3, N - 2, N - 1, N]
    assert t[N - 1] == Fraction(1, N**2)
    assert t.sf(N - 3) == 1 - Fraction((N - 1) * (N - 2), N**2)
    assert (t.counts[0], t.counts[N - 1], t.counts[-2], t[5]) == (0, N, N, 0)
    with pytest.raises(ValueError, match=r"t.counts\[t.k.start:\]"):
        sum(t.counts)


def test_keys_are_whole_numbers():
    t = ee.exact.table(np.uint8(1), 5.0, np.int16(4))
    assert t[np.int8(2)] == t[2.0] == Fraction(15, 64)
    assert 4 in t
    assert not any(key in t for key in (5, -1, 1.5, "1"))
    with pytest.raises(ValueError, match="k must be a whole number"):
        t[1.5]
    assert pickle.loads(pickle.dumps(t)) == t


@pytest.mark.parametrize(
    ("args", "message"),
    [((-1, 5, 4), "i "), ((1, 2.5, 4), "M "), ((1, 5, 0), "N "), ((True, 5, 4), "i ")],
)
def test_bad_table_arguments_are_named(args, message):
    with pytest.raises((ValueError, TypeError), match=f"^{message}must"):
        ee.exact.table(*args)


@pytest.mark.parametrize(
    ("size", "floats_answer"), [(10**9, True), (10**5000, False)], ids=["billion", "unprintable"]
)
def test_a_huge_table_is_refused_with_its_cost(backend, size, floats_answer):
    with pytest.raises(ee.WorkLimitError, match=r"TB of memory.*years.*max_seconds") as refusal:
        ee.exact.table(1, size, size)
    assert ("ee.pmf" in str(refusal.value)) == floats_answer


def test_the_limit_moves_but_memory_does_not():
    with pytest.raises(ee.WorkLimitError):
        ee.exact.table(1, 300, 300, max_seconds=1e-6)
    with pytest.raises(ee.WorkLimitError, match="this machine has"):
        ee.exact.table(1, 10**9, 10**9, max_seconds=math.inf)
