import numpy as np
import pytest
from scipy import stats

import equiexact as ee


def dense_samples(M, cells, tails):
    """One sample for each tail of the chi2 law, in a random direction from the most even one."""
    directions = np.random.default_rng(cells).normal(size=(len(tails), cells))
    directions -= directions.mean(axis=1, keepdims=True)
    lengths = np.sqrt(np.asarray(tails) * M / cells) / np.linalg.norm(directions, axis=1)
    counts = np.round(M / cells + directions * lengths[:, None]).astype(np.int64)
    counts[:, 0] += M - counts.sum(axis=1)
    return counts


def both_methods(counts, N, **options):
    return (ee.uniformity_test(counts, N, method=m, **options) for m in ("asymptotic", "exact"))


@pytest.mark.parametrize(
    ("statistic", "M", "cells"),
    [
        ("chi2", 10**4, 2),
        ("chi2", 3000, 3),
        ("chi2", 300_000, 3),
        ("chi2", 10**5, 4),
        ("chi2", 1500, 6),
        ("g", 3000, 3),
        ("g", 10**6, 3),
        ("g", 600, 4),
    ],
)
@pytest.mark.parametrize(
    ("alternative", "tails"), [("less", [0.01, 0.2]), ("greater", [0.3, 0.01, 1e-5, 1e-12, 1e-43])]
)
def test_dense_samples_do_as_well_as_the_chi2_law_and_know_their_error(
    statistic, M, cells, alternative, tails
):
    law = stats.chi2(cells - 1)
    tail, inverse = (law.sf, law.isf) if alternative == "greater" else (law.cdf, law.ppf)
    counts = dense_samples(M, cells, inverse(tails))
    rough, exact = both_methods(counts, cells, statistic=statistic, alternative=alternative)
    ours, plain = (np.abs(np.log(p / exact.pvalue)) for p in (rough.pvalue, tail(rough.statistic)))
    assert np.all(ours <= 1.5 * plain + 0.07)
    assert np.all(np.abs(rough.pvalue - exact.pvalue) <= rough.error)
    assert np.all(rough.error <= exact.pvalue)


@pytest.mark.parametrize("largest", [6, 9, 14, 25, 45])
def test_a_far_tail_of_a_sparse_sample_is_within_its_error(largest):
    counts = np.random.default_rng(0).multinomial(400, np.full(300, 1 / 300))
    counts[0] = largest
    rough, exact = both_methods(counts, None)
    assert abs(rough.pvalue - exact.pvalue) <= rough.error <= 0.5 * exact.pvalue


def test_huge_counts_follow_the_chi2_law_far_into_the_tail():
    counts = dense_samples(10**13, 12, stats.chi2.isf([0.5, 1e-20, 1e-250], 11))
    result = ee.uniformity_test(counts)
    assert list(result.method) == ["asymptotic"] * 3
    np.testing.assert_allclose(result.pvalue, stats.chi2.sf(result.statistic, 11), rtol=1e-3)
    assert np.all(result.error < 1e-2 * result.pvalue)


@pytest.mark.parametrize("statistic", ["chi2", "g"])
def test_a_pvalue_that_underflows_keeps_an_error(statistic):
    result = ee.uniformity_test([10**9] * 30 + [10**10], statistic=statistic, method="asymptotic")
    assert result.pvalue == 0
    assert 0 < result.error < 1e-300


@pytest.mark.parametrize(
    ("statistic", "base", "extra"),
    [("g", 27 * 10**11, [7, 5, 0]), ("chi2", 10**8, [15, 9, 0, 16, 4])],
)
def test_huge_counts_close_to_the_most_even_sample(statistic, base, extra):
    counts = [base + x for x in extra]
    rough, exact = both_methods(counts, len(counts), statistic=statistic, alternative="less")
    assert abs(rough.pvalue - exact.pvalue) <= rough.error <= exact.pvalue


@pytest.mark.parametrize("full", [1, 4])
def test_a_far_tail_on_occasions_is_within_its_error(full):
    counts = np.random.default_rng(0).binomial(24, 0.05, 175)
    counts[:full] = 17 if full == 1 else 24
    rough, exact = both_methods(counts, 175, occasions=24)
    assert abs(rough.pvalue - exact.pvalue) <= rough.error <= 3 * exact.pvalue
