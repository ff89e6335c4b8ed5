"""`equiexact test --expected`."""

import csv
import io
import json

import numpy as np
import pytest
from scipy import stats

from equiexact._inference.multinomial.cells import judge_cells

DIGITS = "digit,count\n" + "".join(f"{d},{n}\n" for d, n in [(4, 19), (1, 20), (2, 9), (3, 2)])


@pytest.fixture
def saved(tmp_path):
    def save(text, name="sample.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def records(run):
    return lambda *arguments: json.loads(run("test", *arguments, "--json"))


def test_mendel(run, records, saved):
    file = saved(
        "kind,share\nwrinkled green,1/16\nround yellow,9/16\nround green,3/16\n"
        "wrinkled yellow,18.75%\n"
    )
    for weights in "9,3,3,1", "9:3:3:1", "9/16, 3/16, 18.75%, 0.0625", file:
        (record,) = records("peas.csv", "--expected", weights)
        assert record["pvalue"] == pytest.approx(0.927191472519, abs=1e-11)
        assert (record["verdict"], record["standouts"]) == ("not rejected", [])
    assert "No cell stands out" in run("test", "peas.csv", "--expected", "9,3,3,1")


def test_benford_names_the_digit_and_draws_it(run, records, saved, tmp_path):
    pytest.importorskip("matplotlib")
    arguments = saved(DIGITS), "--input", "counts", "--expected", "benford"
    (record,) = records(*arguments)
    assert [cell["count"] for cell in record["cells"]] == [20, 9, 2, 19, 0, 0, 0, 0, 0]
    assert (record["verdict"], record["standouts"]) == ("rejected", ["4"])
    printed = run("test", *arguments, "--plot", tmp_path / "digits.svg")
    assert "  4        19       4.8        +6.8  too many" in printed
    assert "stands out" in (tmp_path / "digits.svg").read_text("utf-8")


def test_a_picture_of_many_cells_names_the_one_that_stands_out(run, saved, tmp_path):
    rows = "".join(f"shard{j},{90 if j == 123 else 20}\n" for j in range(400))
    file, picture = saved("shard,count\n" + rows), tmp_path / "shards.svg"
    run("test", file, "--expected", ",".join("1" * 400), "--plot", picture)
    drawn = picture.read_text("utf-8")
    assert ("shard123" in drawn, "shard120" in drawn, "shard140" in drawn) == (True, False, True)


def test_a_table_with_an_empty_sample_and_an_impossible_count(run, saved):
    file = saved("site,a,b,c\nfirst,20,1,0\nsecond,0,0,0\nthird,4,9,1\n")
    arguments = "test", file, "--samples", "rows", "--expected", "b=2,a=1,c=0"
    rows = list(csv.DictReader(io.StringIO(run(*arguments, "--csv"))))
    assert [row["verdict"] for row in rows] == ["rejected", "empty", "rejected"]
    assert [set(row["standouts"].split("; ")) for row in rows] == [{"a", "b"}, {""}, {"c"}]
    assert float(rows[2]["pvalue"]) == 0
    assert run(*arguments).startswith("2 of 2 samples are rejected")
    assert "impossible" in run(*arguments, "--sample", "third")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["peas.csv", "--expected", "9,3,3"], "has 3 weights but peas.csv has 4 counts"),
        (["peas.csv", "--expected", "9,3,3,-1"], "no negative weight"),
        (["peas.csv", "--expected", "9,3,3,nan"], "is none of these"),
        (["peas.csv", "--expected", "missing.csv"], "is none of these"),
        (["peas.csv", "--expected", "0,0,0,0"], "a positive weight"),
        (["peas.csv", "--expected", "benford"], "--expected has no weight for ['round yellow'"),
        (["peas.csv", "--expected", "9,3,3,1", "--species", 4], "--species"),
        (["pi_words.txt", "--expected", "1,2"], "no order to match"),
        (["cottontail.txt", "--expected", "1,2"], "read as a spectrum"),
        (["ponds.csv", "--expected", "1,1,1,1,2", "--plot", "p.png"], "choose it with --sample"),
    ],
)
def test_refusals(run, arguments, message):
    assert message in " ".join(run("test", *arguments, status=2).split())


@pytest.mark.parametrize(("M", "chance"), [(40, 0.3), (10**6, 2e-5), (10**11, 0.25)])
def test_a_cell_stands_out_from_the_binomial_quantile_on(M, chance):
    level, chances = 0.05 / 4, np.array([chance, 1 - chance])
    low, high = stats.binom.ppf(level, M, chance), stats.binom.isf(level, M, chance)
    step = 1 if M < 10**9 else 30
    for count, truth in (
        (low - step, 1),
        (low + step - 1, 0),
        (high - step + 1, 0),
        (high + step, 1),
    ):
        counts = np.array([count, M - count], dtype=np.int64)
        assert judge_cells(counts, chances, 0.05).stand_out[0] == truth
