import copy
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import equiexact as ee

COUNTS = [100, 100, 0, 1, 3]
ROWS = {1: 1, 3: 1, 100: 2}
TAKING_COUNTS = [ee.Spectrum.from_counts, ee.estimate, ee.criterion, ee.uniformity_test]


@pytest.mark.parametrize(
    "make",
    [
        list,
        tuple,
        iter,
        pd.Series,
        lambda counts: pd.Series(counts, dtype="Int64"),
        lambda counts: Counter(dict(enumerate(counts))),
        lambda counts: [float(count) for count in counts],
        *(
            lambda counts, dtype=dtype: np.array(counts, dtype)
            for dtype in (np.int8, np.uint8, np.uint64, np.float16, np.float32, ">i8", object)
        ),
    ],
)
def test_every_container_and_type_gives_the_same(make):
    spectrum = ee.Spectrum.from_counts(make(COUNTS))
    assert (spectrum, spectrum.M, spectrum.S) == (ROWS, 204, 4)
    for function in TAKING_COUNTS[1:]:
        assert repr(function(make(COUNTS))) == repr(function(spectrum))


@pytest.mark.parametrize("function", TAKING_COUNTS)
@pytest.mark.parametrize(
    ("counts", "error", "message"),
    [
        ([3, -1], ValueError, "at least 0, got -1"),
        (np.array([3, -1], np.int8), ValueError, "at least 0, got -1"),
        ([3, 1.5], ValueError, "whole number, got 1.5"),
        ([0.25, 0.75], ValueError, "raw counts are needed"),
        ([3, np.nan], ValueError, "finite, got nan"),
        (np.array([3, np.inf]), ValueError, "finite, got inf"),
        ([3, True], TypeError, "boolean"),
        (np.array([True, False]), TypeError, "boolean"),
        ([], ValueError, "empty"),
        (np.array([], int), ValueError, "empty"),
        (np.zeros(3, int), ValueError, "empty"),
        (["fox", "owl"], TypeError, "from_labels"),
        ("123", TypeError, "a count for each species"),
        ({1, 2}, TypeError, "a count for each species"),
        (7, TypeError, "a count for each species"),
        (np.array([2**63, 1], np.uint64), ValueError, r"below 2\*\*63"),
    ],
)
def test_bad_counts_are_refused(function, counts, error, message):
    with pytest.raises(error, match=message):
        function(counts)


def test_a_ragged_batch_is_not_one_sample():
    with pytest.raises(ValueError, match="rectangular"):
        ee.Spectrum.from_counts([[1, 2], [3]])


@pytest.mark.parametrize("function", TAKING_COUNTS[1:])
@pytest.mark.parametrize("data", [np.full(4, 2**62), ee.Spectrum({2**32: 2**32})])
def test_a_total_that_would_wrap_is_refused(function, data):
    with pytest.raises(ValueError, match=f"M={2**64}"):
        function(data)


@pytest.mark.parametrize("make", [list, iter, np.array, pd.Series, pd.Categorical, "".join])
def test_labels(make):
    assert ee.Spectrum.from_labels(make(list("abacab"))) == {1: 1, 2: 1, 3: 1}


@pytest.mark.parametrize(
    "labels", [["a", None], np.array([1, np.nan]), pd.Series(["a", None]), ["a", pd.NA]]
)
def test_a_missing_label_is_not_dropped(labels):
    with pytest.raises(ValueError, match="missing value"):
        ee.Spectrum.from_labels(labels)


@pytest.mark.parametrize("rows", [{0: 3}, {1: -1}, {1.5: 2}, {1: 0.5}, {}, {2: 0}])
def test_bad_rows_are_refused(rows):
    with pytest.raises(ValueError, match="must|empty"):
        ee.Spectrum(rows)


def test_a_spectrum_is_an_immutable_value():
    spectrum = ee.Spectrum({100: 2, 3: 1.0, 1: 1, 7: 0})
    for twin in (spectrum, pickle.loads(pickle.dumps(spectrum)), copy.deepcopy(spectrum)):
        assert twin in {ee.Spectrum(ROWS)}
        assert twin.i.tolist() == [1, 3, 100]
        with pytest.raises(AttributeError, match="immutable"):
            twin.M = 1
        with pytest.raises(ValueError, match="WRITEABLE"):
            twin.k.flags.writeable = True


def test_size_follows_the_rows_alone():
    spectrum = ee.Spectrum({1: 10**15, 10**15: 2})
    assert (spectrum.M, spectrum.S) == (3 * 10**15, 10**15 + 2)
    assert len(pickle.dumps(spectrum)) < 200
    assert ee.criterion(spectrum).i.tolist() == [1, 10**15]
    assert ee.Spectrum.from_counts([10**15, 1]) == {1: 1, 10**15: 1}
