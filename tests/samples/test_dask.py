import numpy as np
import pandas as pd
import pytest

import equiexact as ee

distributed = pytest.importorskip("distributed")
da = pytest.importorskip("dask.array")
dd = pytest.importorskip("dask.dataframe")

LABELS = np.random.default_rng(0).integers(0, 3000, 6000)
TABLE = np.random.default_rng(1).multinomial(50, [1 / 20] * 20, size=40)


@pytest.fixture(scope="module", autouse=True)
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        cluster.get_client() as client,
    ):
        yield client


@pytest.mark.parametrize(
    "make",
    [
        lambda labels: da.from_array(labels, chunks=1000),
        lambda labels: dd.from_pandas(pd.Series(labels).astype(str), npartitions=5),
        lambda labels: dd.from_pandas(pd.Series(labels), npartitions=5).astype("category"),
    ],
)
def test_labels_that_lie_in_several_partitions(make):
    assert ee.Spectrum.from_labels(make(LABELS)) == ee.Spectrum.from_labels(LABELS)


def test_only_small_tallies_reach_the_caller(monkeypatch):
    import dask

    gathered, compute = [], dask.compute
    monkeypatch.setattr(dask, "compute", lambda *t: gathered.extend(compute(*t)) or gathered)
    ee.Spectrum.from_labels(da.from_array(LABELS, chunks=1000))
    assert len(gathered) == 6
    assert all(len(tally) < 15 and sum(tally.values()) < 1000 for tally in gathered)


def test_counts_with_an_empty_partition():
    counts = np.append(np.zeros(500, int), np.bincount(LABELS))
    for lazy in (da.from_array(counts, chunks=500), dd.from_pandas(pd.Series(counts), 4)):
        assert ee.Spectrum.from_counts(lazy) == ee.Spectrum.from_counts(counts)
        assert ee.estimate(lazy).N == ee.estimate(counts).N


def test_batches_over_row_blocks():
    expected = ee.uniformity_test(TABLE).pvalue.tolist()
    assert ee.uniformity_test(da.from_array(TABLE, chunks=(7, 8))).pvalue.tolist() == expected
    assert ee.uniformity_test(da.from_array(TABLE.T, chunks=9), axis=0).pvalue.tolist() == expected
    frame = pd.DataFrame(TABLE, index=np.arange(40) * 3)
    pd.testing.assert_series_equal(ee.estimate(dd.from_pandas(frame, 3)).N, ee.estimate(frame).N)


def test_bad_input_on_a_worker_reaches_the_caller():
    with pytest.raises(ValueError, match="missing value"):
        ee.Spectrum.from_labels(da.from_array(np.array([1, 2, np.nan]), chunks=2))
    with pytest.raises(ValueError, match="got -2"):
        ee.Spectrum.from_counts(da.from_array(np.array([1, 2, -2]), chunks=2))
