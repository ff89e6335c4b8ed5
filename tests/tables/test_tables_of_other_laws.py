"""Tables of the laws beside K_i, against a list of every sequence of draws."""

import decimal
import io
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest

import equiexact as ee

STATISTICS = {
    "distinct": lambda counts: sum(map(bool, counts)),
    "collisions": lambda counts: sum(count - 1 for count in counts if count),
    "max_count": max,
    "min_count": min,
    "chi2": lambda counts: sum(
        Fraction((len(counts) * count - sum(counts)) ** 2, len(counts) * sum(counts))
        for count in counts
    ),
}
SIZES = [(4, 1), (1, 3), (8, 2), (7, 3), (4, 5)]
LEVELS = "1e-9,0.01,1/16,9/128,0.3,0.9"


@pytest.fixture
def table(run):
    def read(options, layout="csv"):
        return ee.read_table(io.StringIO(run("table", *options.split(), "--format", layout)))

    return read


def every_sample(M, N):
    return [[draws.count(n) for n in range(N)] for draws in product(range(N), repeat=M)]


def enumerated(statistic, samples):
    tally = Counter(map(statistic, samples))
    return {k: Fraction(tally[k], len(samples)) for k in sorted(tally)}


def edges(law, alpha):
    low = [(k, sum(p for j, p in law.items() if j <= k)) for k in law]
    high = [(k, sum(p for j, p in law.items() if j >= k)) for k in law]
    return (
        *max((edge for edge in low if edge[1] <= alpha), default=(None, None)),
        *min((edge for edge in high if edge[1] <= alpha), default=(None, None)),
    )


@pytest.mark.parametrize(
    ("name", "by_table"),
    [*product(["distinct", "collisions"], [0, 1]), ("max_count", 0), ("min_count", 0)],
)
def test_probabilities_and_critical_values(table, monkeypatch, name, by_table):
    monkeypatch.setattr("equiexact._tables.laws.SECONDS_A_SUM", by_table)
    for M, N in [(0, 2), *SIZES]:
        law = enumerated(STATISTICS[name], every_sample(M, N))
        options = f"--law {name} -M {M} -N {N}"
        stored = table(f"{options} --fractions")
        assert (stored.law, stored.columns) == (name, ("M", "N", "k", "pmf"))
        assert {row["k"]: row["pmf"] for row in stored.rows} == law
        for row in table(f"{options} --quantity cdf -k 0:9 --fractions", "json").rows:
            assert row["cdf"] == sum(p for k, p in law.items() if k <= row["k"])
        for row in table(f"{options} --quantity sf --digits 2").rows:
            tail = sum(p for k, p in law.items() if k > row["k"])
            assert row["sf"] == decimal.Context(prec=2).divide(*tail.as_integer_ratio())
        for row in table(f"{options} --alpha {LEVELS} --fractions").rows:
            assert tuple(row.values())[3:] == edges(law, row["alpha"])


@pytest.mark.parametrize(("S", "N", "times"), [(1, 1, 2), (2, 3, 1), (3, 3, 1), (2, 2, 3)])
def test_waiting_times(table, S, N, times):
    options = f"--law waiting_time -S {S} -N {N} --times {times} --fractions"
    for row in table(f"{options} --quantity cdf -k 0:7").rows:
        done = enumerated(lambda c: sum(n >= times for n in c) >= S, every_sample(row["k"], N))
        assert row["cdf"] == done.get(True, 0)
    assert 0 <= 1 - sum(row["pmf"] for row in table(options).rows) <= 1e-6


def test_critical_waits_for_every_species(table):
    # Two species are both seen within k draws with the chance 1 - 2**(1 - k).
    rows = table("--law waiting_time -N 2 --alpha 1/16,0.5 --fractions", "json").rows
    assert [tuple(row.values())[4:] for row in rows] == [
        (None, None, 6, Fraction(1, 16)),
        (2, Fraction(1, 2), 3, Fraction(1, 2)),
    ]


@pytest.mark.parametrize(("M", "n"), SIZES)
def test_critical_values_of_chi2(table, M, n):
    samples = every_sample(M, n)
    cases = {"chi2 -N": samples, "conditional_chi2 -S": list(filter(all, samples))}
    for options, possible in cases.items():
        if possible:
            law = enumerated(STATISTICS["chi2"], possible)
            for levels in (LEVELS, "0.3"):
                for row in table(f"--law {options} {n} -M {M} --alpha {levels} --fractions").rows:
                    assert tuple(row.values())[3:7] == edges(law, row["alpha"])


def test_the_edge_of_chi2_is_where_the_test_starts_to_reject(table):
    (row,) = table("--law chi2 -M 100 -N 2 --alpha 0.05", "json").rows
    assert (row["chi2_upper"], row["pairs_upper"]) == (decimal.Decimal("4.84"), 1830 + 741)
    assert float(row["p_upper"]) == pytest.approx(ee.uniformity_test([61, 39], 2).pvalue, 1e-10)
    assert ee.uniformity_test([60, 40], 2).pvalue > 0.05


def test_collisions_of_hashes_need_no_whole_table(table):
    (row,) = table("--law collisions -M 2^64 -N 2^128 -k 0 --quantity sf --digits 15").rows
    assert row["sf"] == decimal.Decimal("0.393469340287367")


@pytest.mark.parametrize("layout", ["text", "markdown", "latex"])
@pytest.mark.parametrize("law", ["waiting_time -N 3", "chi2 -M 9 -N 3", "max_count -M 9 -N 3"])
def test_every_law_prints(run, law, layout):
    printed = run("table", "--law", *law.split(), "--alpha", "0.1", "--format", layout)
    assert ("P(" if layout == "latex" else "p_upper") in printed
    assert "X" not in printed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-M 5 -N 4", "--law occupancy needs -i"),
        ("--law distinct -i 1 -M 5 -N 4", "-i does not apply"),
        ("--law chi2 -M 5 -N 4 --quantity pmf", "critical values only"),
        ("--law chi2 -M 1e6 -N 1e5", "max_seconds"),
        ("--law chi2 -M 1e400 -N 1e400", "max_seconds"),
        ("--law conditional_chi2 -M 5 -S 6", "S must be at most M=5"),
        ("--law waiting_time -S 5 -N 4", "S must be at most N=4"),
        ("--law collisions -M 2^30 -N 2^64", "-k to name the values"),
    ],
)
def test_bad_requests(run, options, message):
    assert message in run("table", *options.split(), status=2)


def test_sums_keep_to_the_time_limit(run, monkeypatch):
    clock = iter(range(0, 10**4, 25))
    monkeypatch.setattr("time.process_time", lambda: next(clock))
    assert "max_seconds=60" in run("table", "--law", "max_count", "-M", 9, "-N", 9, status=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("law,M,N,k,pmf\ndistinct,1,1,1,1\ncollisions,1,1,0,1\n", "line 3.*one law"),
        ("law,M,N,k,pmf\npoisson,1,1,1,1\n", "'poisson' is not one of"),
        ("M,N,k,pmf\n1,1,1,1\n", "no columns named 'i'"),
    ],
)
def test_the_law_of_a_file_is_never_guessed(text, message):
    with pytest.raises(ValueError, match=message):
        ee.read_table(io.StringIO(text))
