"""The guaranteed bound in `uniformity_test`."""

import csv

import numpy as np
import pytest

import equiexact as ee


@pytest.mark.parametrize("statistic", ["chi2", "g", "probability"])
@pytest.mark.parametrize("occasions", [None, 12])
def test_bounds_hold_the_exact_value(statistic, occasions):
    rng = np.random.default_rng(0)
    for case in range(16):
        cells = rng.integers(5, 16)
        counts = np.minimum(rng.multinomial(45, rng.dirichlet(np.full(cells, 1 + case))), 12)
        options = {"statistic": statistic, "occasions": occasions}
        options |= {"N": cells if case % 2 else None}
        options |= {"alternative": "greater" if case % 3 else "less"}
        truth = ee.uniformity_test(counts, method="exact", **options).pvalue
        bounded = ee.uniformity_test(counts, method="bounded", **options)
        assert abs(bounded.pvalue - truth) <= bounded.error + 1e-10 * truth


@pytest.mark.parametrize("N", [None, 100])
def test_g_needs_no_simulation_and_keeps_its_level(N):
    rows = np.random.default_rng(1).multinomial(600, np.full(100, 0.01), 4000)
    result = ee.uniformity_test(rows, N, statistic="g")
    assert set(result.method) == {"bounded"}
    assert (result.error <= 0.01 * result.pvalue).all()
    for alpha in 0.01, 0.05, 0.5:
        assert abs((result.pvalue <= alpha).mean() - alpha) < 3.5 * np.sqrt(alpha / len(rows))
    alone = [ee.uniformity_test(row, N, statistic="g").pvalue for row in rows[:20]]
    assert alone == result.pvalue[:20].tolist()


def test_forest_plots_have_no_floor(shared_data):
    with open(shared_data / "BCI.csv") as file:
        rows = np.array([row[1:] for row in csv.reader(file)][1:4], dtype=np.int64)
    result = ee.uniformity_test(rows, statistic="g")
    assert ((result.pvalue > 1e-200) & (result.pvalue < 1e-30)).all()
    assert (result.error <= 0.01 * result.pvalue).all()
    # The exact chi2 comes from another engine.
    exact, bounded = (ee.uniformity_test(rows, method=name) for name in ("exact", "bounded"))
    assert (abs(bounded.pvalue - exact.pvalue) <= bounded.error).all()
    assert (bounded.error <= 0.01 * exact.pvalue).all()
