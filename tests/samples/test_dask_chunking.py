"""However labels are cut into blocks, Dask gives what Python's own equality gives."""

import datetime
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import equiexact as ee

hypothesis = pytest.importorskip("hypothesis")
dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
dd = pytest.importorskip("dask.dataframe")
st = hypothesis.strategies

DAY = datetime.datetime(2020, 1, 1)
POOLS = {
    "zeros": ([0.0, -0.0, 1.0, 5e-324, np.inf], "float64"),
    "unsigned": ([1, 2**63 - 1, 2**63, 2**63 + 1, 2**64 - 1], "uint64"),
    "text": (["", "a", "A", "1", "é"], "string"),
    "times": ([DAY, DAY.replace(microsecond=1), DAY.replace(day=2)], "datetime64[ns]"),
    "mixed": ([1, 2, "X", "1", 2.5, 2**63, 2**63 + 1, -1, DAY], object),
    "equal": ([1, 1.0, True, Fraction(1), 0, -0.0, (1, "a"), (1.0, "a"), b"a", 10**400], object),
}


def categories_of_its_own(part):
    """As Dask's astype("category") does, each partition infers the type of its categories."""
    return pd.Series(pd.Categorical(part.to_numpy()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pool", "form"),
    [
        (pool, form)
        for pool in POOLS
        for form in ("array", "series", "categories")
        if (pool, form) != ("equal", "categories")
    ],
)
@hypothesis.settings(max_examples=6, deadline=None, derandomize=True, database=None)
@hypothesis.given(data=st.data())
def test_any_chunking_gives_the_spectrum_in_memory(pool, form, data):
    values, dtype = POOLS[pool]
    labels = data.draw(st.permutations(values + data.draw(st.lists(st.sampled_from(values)))))
    cuts = data.draw(st.lists(st.integers(0, len(labels)), min_size=1, max_size=5))
    edges = [0, *sorted(cuts), len(labels)]
    whole = pd.Series(labels, dtype=dtype)
    parts = [whole.iloc[start:stop] for start, stop in pairwise(edges)]
    with dask.config.set({"scheduler": "synchronous", "dataframe.convert-string": False}):
        if form == "array":
            lazy = da.from_array(whole.to_numpy(), chunks=(tuple(map(len, parts)),))
        else:
            parts = list(map(categories_of_its_own, parts)) if form == "categories" else parts
            delayed = [dask.delayed(part, pure=False) for part in parts]
            lazy = dd.from_delayed(delayed, meta=parts[0].iloc[:0], verify_meta=False)
        expected = Counter(Counter(labels).values())
        assert ee.Spectrum.from_labels(lazy) == ee.Spectrum.from_labels(whole) == expected


def test_categories_that_dask_makes_itself():
    with dask.config.set({"scheduler": "synchronous", "dataframe.convert-string": False}):
        lazy = dd.from_pandas(pd.Series([1, 2, 1, 2, 1, "X"]), 2).astype("category")
        assert ee.Spectrum.from_labels(lazy) == {1: 1, 2: 1, 3: 1}
        large = pd.Series([2**63 + n for n in range(-4, 4)], dtype="uint64")
        assert ee.Spectrum.from_labels(dd.from_pandas(large, 2).astype("category")) == {1: 8}
        tally = pd.Series(list("12121X")).value_counts().reset_index()
        assert ee.estimate(dd.from_pandas(tally, 2)).M == 6
        own = lazy.astype(str).value_counts().reset_index()
        if own.compute().iloc[:, 0].is_unique:
            assert ee.estimate(own).M == 6
        else:  # The oldest Dask and pandas leave one label in two rows.
            with pytest.raises(ValueError, match="labels that repeat"):
                ee.estimate(own)
