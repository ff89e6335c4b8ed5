import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import equiexact as ee

PEAK = 4.600103984748


def test_only_the_element_that_misses_goes_to_mpmath():
    result = ee.roots([2, PEAK, 3], 20, 1000, full_output=True)
    assert result.exact.tolist() == [False, True, False]
    assert result.error.max() <= 1e-12
    assert result.value[0][1] == float(ee.exact.roots(PEAK, 20, 1000)[0])


def test_either_path_can_be_forced():
    assert ee.mean([1, 2], 10, 10, method="exact", full_output=True).exact.all()
    forced = ee.roots(PEAK, 20, 1000, method="fast", full_output=True)
    assert not forced.exact
    assert forced.error > 1e-12
    with pytest.warns(ee.AccuracyWarning, match="1 value") as caught:
        ee.roots(PEAK, 20, 1000, method="fast")
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("i", "M", "N"),
    [
        (2**52, 2**53 + 1, 2),
        (2, 1000, 2**256),
        (1, 10, 10**400),
        (3 * 10**11 + 10**7, 10**12, Fraction(10, 3)),
        (3 * 10**11 + 10**7, 10**12, Decimal("3.3333333333333333333")),
    ],
)
def test_arguments_that_no_double_holds_are_not_rounded(i, M, N):
    truth = float(ee.exact.mean(i, M, N, dps=20))
    assert ee.mean(i, M, N) == ee.mean([i], np.array([M]), [N])[0] == truth
    with pytest.raises(ValueError, match="outside the range"):
        ee.mean(i, M, N, method="fast")


def test_broadcasting_layouts_and_types_change_no_bit():
    i, M = np.arange(7)[:, None], np.array([10, 50, 120])
    expected = [[ee.var(int(a), int(b), 30) for b in M] for a in i[:, 0]]
    for dtype in (np.int8, np.uint8, np.uint64, np.float32, np.longdouble, ">i4", object):
        assert ee.var(i.astype(dtype), M.astype(dtype), 30.0).tolist() == expected
    assert ee.var(i.T, M[::-1, None], np.int16(30))[::-1].T.tolist() == expected
    assert type(ee.mean(np.int8(1), np.array(5), 3)) is float
    assert ee.mean([], 5, 3).shape == (0,)


@pytest.mark.parametrize(
    ("args", "error", "message"),
    [
        ((-1, 5, 3), ValueError, "i must be at least 0, got -1"),
        (([1, 2.5], 5, 3), ValueError, "i must be a whole number, got 2.5"),
        ((np.array([1, 2.5]), 5, 3), ValueError, "i must be a whole number, got 2.5"),
        ((1, np.array([5, np.nan]), 3), ValueError, "M must be finite, got nan"),
        ((1, 5, np.inf), ValueError, "N must be finite, got inf"),
        ((1, 5, 0.5), ValueError, "N must be at least 1, got 0.5"),
        ((True, 5, 3), TypeError, "i must be a number, got the boolean True"),
        (([2, True], 5, 3), TypeError, "boolean True"),
        ((np.array([True]), 5, 3), TypeError, "boolean True"),
        ((1, "5", 3), TypeError, "M must be a real number, got '5'"),
        ((1, 5, 3j), TypeError, "N must be a real number"),
        ((1, 5, None), TypeError, "N must be a real number, got None"),
        ((1, -(10**5000), 3), ValueError, "M must be at least 0, got about -1.0000e5000"),
        (([1, 2], [5, 6, 7], 3), ValueError, r"i \(2,\), M \(3,\)"),
        ((np.ma.array([1, 2], mask=[0, 1]), 5, 3), ValueError, "masked"),
    ],
)
def test_bad_arguments_are_named(args, error, message):
    with pytest.raises(error, match=message):
        ee.mean(*args)


@pytest.mark.parametrize("option", [{"method": "quick"}, {"workers": 0}, {"workers": 1.5}])
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        ee.mean(1, 5, 3, **option)


def many_roots(workers):
    return np.array(ee.roots(np.linspace(0, PEAK, 50_001), 20, 1000, workers=workers))


@pytest.mark.parametrize("method", ["auto", "fast"])
@pytest.mark.parametrize(
    ("at", "value", "message"),
    [(0, -1, "i must be at least 0"), (2, np.nan, "N must be finite"), (2, 0.5, "N must be at")],
)
def test_long_arrays_are_checked_to_their_end(method, at, value, message):
    args = [np.full(300_000, fill) for fill in (1, 10, 5.0)]
    args[at][-1] = value
    with pytest.raises(ValueError, match=message):
        ee.mean(*args, method=method, workers=2)


@pytest.mark.parametrize("copies", [0, 2])
def test_a_long_array_is_checked_however_it_broadcasts(copies):
    with pytest.raises(ValueError, match="i must be at least 0"):
        ee.mean(np.full(300_000, -1), np.full((copies, 1), 10), 5)


def test_a_long_array_is_not_rounded():
    M = np.full(300_000, 2**53)
    M[-1] += 1
    result = ee.mean(2**52, M, 2, full_output=True)
    assert np.flatnonzero(result.exact).tolist() == [len(M) - 1]


@pytest.mark.parametrize("method", ["auto", "fast"])
@pytest.mark.parametrize(
    ("i", "message"), [(2.5, "whole number, got 2.5"), (np.inf, "finite"), (-3.0, "at least 0")]
)
@pytest.mark.parametrize("call", [ee.mean, ee.var, ee.roots, lambda *a, **k: ee.cov(1, *a, **k)])
def test_a_kernel_that_reads_in_place_lets_no_bad_element_through(call, i, message, method):
    column = np.full(1000, 2.0)
    column[777] = i
    args = (0.5, column, 50) if call is ee.roots else (column, 50, 7)
    with pytest.raises(ValueError, match=message):
        call(*args, method=method)


def test_arrays_are_read_in_place_whatever_their_layout():
    N = np.arange(2, 1202)
    expected = [ee.var(3, 40, n) for n in N.tolist()]
    packed = np.zeros(len(N), dtype=[("pad", "i1"), ("N", "i8")])
    packed["N"] = N
    frozen = N.astype(float)
    frozen.flags.writeable = False
    for layout in (N, frozen, packed["N"], np.repeat(N, 2)[::2], np.repeat(frozen, 3)[::3]):
        assert ee.var(3, 40, layout).tolist() == expected
        assert ee.var(3, 40, layout[::-1]).tolist() == expected[::-1]
    large = [2**52 - 1, 2**52, 2**52 + 1, 2**63 - 1] * 20
    assert ee.mean(2, 99, np.array(large)).tolist() == [ee.mean(2, 99, n) for n in large]


def test_results_do_not_depend_on_workers():
    for workers in (2, 5, -1):
        np.testing.assert_array_equal(many_roots(workers), many_roots(1))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_workers_after_fork():
    before = many_roots(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(many_roots, (2,)).get(60), before)


def test_calls_from_several_threads_with_the_fallback():
    counts = np.random.default_rng(0).multinomial(60, [1 / 30] * 30, size=16)

    def job(seed):
        return (
            ee.roots([1, PEAK - seed * 1e-13], 20, 1000)[0].tolist(),
            ee.exact.var(1, 1000, 2**100, dps=20 + 30 * seed),
            ee.pmf(30 + seed, 1, 100, 100, method="exact"),
            ee.uniformity_test(counts[seed]).pvalue,
            ee.estimate(counts[seed]).confidence_interval(),
        )

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            threaded = list(pool.map(job, range(16)))
    finally:
        sys.setswitchinterval(interval)
    assert threaded == [job(seed) for seed in range(16)]


def test_global_state_is_neither_used_nor_changed():
    expected = ee.roots(PEAK, 20, 1000), ee.exact.mean(1, 100, 7, dps=40)
    legacy_state = np.random.get_state()[1].copy()  # noqa: NPY002
    with mpmath.workdps(3), np.errstate(all="raise"):
        assert (ee.roots(PEAK, 20, 1000), ee.exact.mean(1, 100, 7, dps=40)) == expected
        ee.criterion([5, 3, 1, 1], false_alarm=0.1, n_resamples=99)
        assert mpmath.mp.dps == 3
    assert (np.random.get_state()[1] == legacy_state).all()  # noqa: NPY002


def test_the_fast_path_loads_no_other_library():
    code = (
        "import sys, equiexact as ee; ee.mean(1, 5, 3); ee.estimate([2, 1]); ee.pmf(3, 1, 9, 9); "
        "print(*{'mpmath', 'scipy', 'pandas', 'matplotlib', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
