import math

import numpy as np
import pytest
from scipy import stats

import equiexact as ee

TRIANGULAR = np.arange(1, 101) / 5050


def coin_power(M, heads, alpha=0.05):
    k = np.arange(M + 1)
    pvalues = 2 * stats.binom.cdf(np.minimum(k, M - k), M, 0.5)
    return stats.binom.pmf(k[pvalues <= alpha], M, heads).sum()


def test_a_bent_coin_has_the_binomial_power():
    result = ee.power([0.6, 0.4], [[30, 100], [200, 400]], N=2, n_resamples=20_000)
    expected = np.vectorize(coin_power)(result.M, 0.6)
    assert np.all(np.abs(result.power - expected) <= 4 * result.error)
    assert result.to_frame().shape == (4, 3)


def test_the_power_against_the_papers_triangular_law_equals_a_plain_simulation():
    rng, size = np.random.default_rng(0), 4000
    result = ee.power(TRIANGULAR, [100, 200, 300], rng=1)
    for M, power, error in zip(result.M, result.power, result.error, strict=True):
        rejected = ee.uniformity_test(rng.multinomial(M, TRIANGULAR, size)).pvalue <= 0.05
        assert abs(power - rejected.mean()) <= 4 * math.hypot(error, rejected.std() / size**0.5)
    # The figures that docs/calibration.md gives from 10,000 samples.
    np.testing.assert_allclose(result.power, [0.15, 0.55, 0.92], atol=0.04)


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
@pytest.mark.parametrize("statistic", ["chi2", "g"])
def test_it_counts_what_the_test_itself_would_reject(statistic, alternative):
    p, options = np.arange(3, 11) / 52, {"statistic": statistic, "alternative": alternative}
    counts = np.random.default_rng(0).multinomial(24, p, size=20_000)
    direct = np.mean(ee.uniformity_test(counts, **options).pvalue <= 0.1)
    result = ee.power(p, 24, alpha=0.1, n_resamples=20_000, **options)
    assert abs(result.power - direct) <= 6 * result.error


def test_few_draws_on_many_species():
    # Any match rejects, so the power is the chance of a birthday among the 5,000 real species.
    result = ee.power(np.full(5000, 2e-4), 60, N=10**6, n_resamples=10_000)
    assert abs(result.power - (1 - math.perm(5000, 60) / 5000**60)) <= 4 * result.error


def test_the_sample_size_reaches_the_power():
    result = ee.sample_size([0.6, 0.4], 0.9, N=2, n_resamples=10_000)
    assert result.power >= 0.9
    assert coin_power(result.M, 0.6) == pytest.approx(0.9, abs=0.02)


def test_the_answer_is_repeatable_whatever_the_workers():
    assert ee.power(TRIANGULAR, 60).power == ee.power(TRIANGULAR, 60, workers=2).power


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ee.power([1, 2], 10), "sum to 1"),
        (lambda: ee.power([1.5, -0.5], 10), "p must be at least 0"),
        (lambda: ee.power([[0.5, 0.5]], 10), "shape"),
        (lambda: ee.power([0.6, 0.4], 0), "M must be at least 1"),
        (lambda: ee.power([0.6, 0.4], 10, N=1), "2 species of p"),
        (lambda: ee.power([0.6, 0.4], 10, alpha=5), "alpha"),
        (lambda: ee.power(TRIANGULAR, 100, n_resamples=10**10), "max_seconds"),
        (lambda: ee.sample_size([0.5, 0.5]), "p is uniform"),
        (lambda: ee.sample_size([0.6, 0.4], 0.01), "above alpha"),
        (lambda: ee.sample_size([0.6, 0.4], alternative="less"), "too even"),
    ],
)
def test_refusals_name_their_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
