import pickle
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import equiexact as ee

TABLE = np.random.default_rng(0).multinomial([30, 45, 60, 60, 20, 33], [1 / 25] * 25)
NAMES = ["<b>a</b>", *"bcdef"]

each_function = pytest.mark.parametrize(
    ("function", "field"),
    [
        (ee.estimate, "N"),
        (partial(ee.estimate, method="paper"), "N"),
        (partial(ee.estimate, method="chao1"), "N"),
        (ee.criterion, "mean"),
        (ee.uniformity_test, "pvalue"),
    ],
)


def stored_twice(table):
    rows, columns = np.nonzero(table)
    values = np.concatenate([table[rows, columns] - 1, np.ones(len(rows), int)])
    return sparse.coo_array((values, (np.tile(rows, 2), np.tile(columns, 2))), table.shape)


@each_function
@pytest.mark.parametrize(
    "make",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda table: np.repeat(table, 2, axis=1)[:, ::2],
        lambda table: table.astype(np.uint8),
        lambda table: table.astype(np.float32),
        pd.DataFrame,
        lambda table: pd.DataFrame(table).astype("Int32"),
        lambda table: pd.DataFrame(table).astype(pd.SparseDtype(int, 0)),
        sparse.csr_array,
        sparse.csc_matrix,
        sparse.lil_array,
        stored_twice,
    ],
)
def test_a_batch_equals_its_rows_in_any_form(function, field, make):
    expected = [getattr(function(row), field) for row in TABLE]
    np.testing.assert_allclose(getattr(function(make(TABLE)), field), expected, 1e-10)
    np.testing.assert_allclose(getattr(function(make(TABLE.T), axis=0), field), expected, 1e-10)


@each_function
def test_more_dimensions_and_no_samples(function, field):
    cube = np.moveaxis(TABLE.reshape(2, 3, 25), 2, 1)
    flat = getattr(function(TABLE), field)
    np.testing.assert_array_equal(getattr(function(cube, axis=1), field), flat.reshape(2, 3))
    assert getattr(function(TABLE[:0]), field).shape == (0,)


@each_function
def test_labels_tables_and_pickles(function, field):
    spectra = dict(zip(NAMES, map(ee.Spectrum.from_counts, TABLE), strict=True))
    from_frame = function(pd.DataFrame(TABLE, index=NAMES))
    assert list(getattr(from_frame, field).index) == NAMES
    for result in (from_frame, function(spectra)):
        frame = pickle.loads(pickle.dumps(result)).to_frame()
        assert list(frame.index) == NAMES
        np.testing.assert_array_equal(frame[field], getattr(function(TABLE), field))
        assert "&lt;b&gt;a" in result._repr_html_()
        with pytest.raises(AttributeError):
            setattr(result, field, 0)
    single = function(TABLE[0])
    assert repr(pickle.loads(pickle.dumps(single))) == repr(single)
    assert len(single.to_frame()) == 1


@each_function
@pytest.mark.parametrize("make", [np.array, sparse.csr_array])
def test_empty_rows_give_nan_and_one_warning(function, field, make):
    with pytest.warns(RuntimeWarning, match="3 of 9 samples are empty") as caught:
        values = getattr(function(make(np.insert(TABLE, [0, 2, 6], 0, axis=0))), field)
    assert [warning.filename for warning in caught] == [__file__]
    assert np.isnan(values[[0, 3, 8]]).all()
    np.testing.assert_array_equal(np.delete(values, [0, 3, 8]), getattr(function(TABLE), field))


@each_function
def test_workers_change_nothing_and_a_row_costs_no_python_call(function, field):
    many, calls = np.tile(TABLE, (5000, 1)), []
    sys.setprofile(lambda *event: calls.append(None))
    try:
        alone = getattr(function(many), field)
    finally:
        sys.setprofile(None)
    assert len(calls) < len(many) / 5
    np.testing.assert_array_equal(getattr(function(many, workers=3), field), alone)


def test_a_sparse_matrix_is_never_made_dense():
    wide = sparse.csr_array(([2, 1, 1, 3, 1], [0, 5, 10**11, 7, 9], [0, 3, 5]), (2, 10**12))
    assert ee.estimate(wide).N.tolist() == ee.estimate([[2, 1, 1], [3, 1, 0]]).N.tolist()


def test_entries_stored_twice_do_not_wrap():
    matrix = sparse.coo_array((np.array([200, 200, 1], np.uint8), ([0, 0, 0], [0, 0, 1])))
    assert ee.estimate(matrix).M.tolist() == [401]
    assert matrix.dtype == np.uint8


def test_intervals_of_a_batch():
    low, high = ee.estimate(pd.DataFrame(TABLE, index=NAMES)).confidence_interval()
    assert list(low.index) == NAMES
    assert list(zip(low, high, strict=True)) == [
        ee.estimate(r).confidence_interval() for r in TABLE
    ]


def test_a_bad_cell_names_its_sample():
    with pytest.raises(ValueError, match="sample 1 must be at least 0, got -4"):
        ee.estimate([[1, 2], [3, -4]])
    with pytest.raises(TypeError, match="column 'site'"):
        ee.estimate(pd.DataFrame({"site": [True, False], "fox": [1, 2]}))
