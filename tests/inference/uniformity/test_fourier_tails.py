"""The Fourier sums and the recurrence of the exact chi2 test, over whole laws and real tables."""

import math

import numpy as np
import pytest

import equiexact as ee
from equiexact._bindings.uniformity import clear_cache
from equiexact._inference.uniformity import pvalues


@pytest.fixture(autouse=True)
def _without_fallback(monkeypatch):
    """Exact arithmetic would hide a kernel that misses its promise."""
    monkeypatch.setattr(pvalues, "settle_inexact", lambda *_: None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        pytest.param((90, 7, True, 2000), id="few cells"),
        pytest.param((140, 20, False, 2000), id="a soil core"),
        pytest.param((180, 70, True, 500), id="negligible rows"),
        pytest.param((700, 3000, True, 700), id="near columns, N known"),
        pytest.param((5600, 5000, False, 500), id="near columns, S given"),
        pytest.param((150, 40, False, 1200, 18), id="occasions"),
        pytest.param((300, 16, True, 300, 20), id="few absences, N known"),
        pytest.param((300, 16, False, 300, 20), id="few absences, S given"),
        pytest.param((200, 150, True, 60, 2), id="two occasions"),
    ],
)
def test_both_tails_equal_a_convolution(law):
    pytest.importorskip("numba")
    from tests.references.pairs_convolution import Law, compared_tails

    compared = list(compared_tails(Law(*law), 8))
    assert len(compared) == 2
    for tails, found in compared:
        assert np.all(found["error"] <= 1e-10 * tails)
        # The reference itself rounds about once for each draw.
        assert np.all(np.abs(found["pvalue"] - tails) <= found["error"] + law[0] * 1e-16 * tails)


def test_a_huge_count_beside_small_ones_needs_no_fallback():
    """Of the other ways to its score, the likeliest has a larger count, and is counted here."""
    M, N, largest = 60, 40, 50
    result = ee.uniformity_test([largest] + [1] * (M - largest), N)
    expected = N * sum(math.comb(M, x) * (N - 1) ** (M - x) for x in range(largest, M + 1)) / N**M
    # A count of 49 leaves 11 draws, which make up its 49 missing pairs only if all match.
    expected += N * (N - 1) * math.comb(M, 11) / N**M
    assert result.error <= 1e-10 * expected
    assert abs(result.pvalue - expected) <= result.error + 4e-16 * expected


@pytest.mark.parametrize(
    ("counts", "expected"),
    [([370] + [105] * 6, 1.73221659999352e-69), ([400, 200] + [300] * 8, 8.6087585015701e-11)],
)
def test_large_grids_agree_with_release_0_1_0(counts, expected):
    """It used other grids and tilts, and bounded its errors by 1e-12 of these values."""
    result = ee.uniformity_test(counts, len(counts))
    assert result.method == "exact"
    assert result.error <= 1e-10 * expected
    assert abs(result.pvalue - expected) <= result.error + 1e-12 * expected


def test_a_tail_that_holds_a_whole_huge_law_is_one():
    counts = [404775845404, 171147363030, 11210200584, 113753417, 178684, 58]
    result = ee.uniformity_test(ee.Spectrum(dict(enumerate(counts, 1))))
    assert (result.pvalue, result.method) == (1, "exact")
    assert result.error < 1e-13


@pytest.mark.parametrize("N", [None, 30])
def test_a_value_does_not_depend_on_the_batch_the_cache_or_the_workers(N):
    rng = np.random.default_rng(3)
    shapes = 10 ** np.linspace(0, 3, 24)
    chances = [rng.dirichlet(np.full(30, shape)) for shape in shapes]
    table = rng.multinomial(rng.choice([90, 150], 24), chances)
    clear_cache()
    together = ee.uniformity_test(table, N, workers=2).pvalue
    alone = []
    for row in table:
        clear_cache()
        alone.append(ee.uniformity_test(row, N).pvalue)
    assert together.min() < 1e-8 < 0.1 < together.max()
    assert together.tolist() == alone


@pytest.mark.parametrize(("name", "N"), [("mite.csv", 35), ("BCI.csv", None)])
def test_real_tables_keep_the_promise(shared_data, name, N):
    table = np.genfromtxt(shared_data / name, delimiter=",", skip_header=1)[:, 1:].astype(np.int64)
    result = ee.uniformity_test(table, N)
    assert np.all(result.method == "exact")
    assert np.all(result.error <= 1e-10 * np.maximum(result.pvalue, 1e-300))
