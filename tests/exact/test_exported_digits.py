import copy
import pickle

import mpmath
import pytest

import equiexact as ee


@pytest.mark.parametrize(
    "twin_of", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_result_keeps_its_digits_when_copied(twin_of):
    value = ee.exact.mean(1, 100, 7, dps=40)
    twin = twin_of(twin_of(value))
    assert isinstance(twin, mpmath.mpf)
    assert mpmath.mp.prec == 53
    with mpmath.workdps(60):
        assert abs(twin / (100 * (mpmath.mpf(6) / 7) ** 99) - 1) < 1e-40
    assert (twin, hash(twin), repr(twin)) == (value, hash(value), repr(value))
    assert mpmath.isnan(twin_of(ee.exact.roots(100, 2, 10, dps=20))[0])
