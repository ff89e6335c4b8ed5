import json
import re
import runpy
from pathlib import Path

import pytest

from equiexact.cli import main

GOOD = "i,M,N,mean\n1,5,4,1.58203125\n0,2,1000,998.001\n"


@pytest.fixture
def validate(tmp_path, capsys):
    def run(text, *options):
        path = tmp_path / "values.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        status = main(["validate", str(path), *options])
        return status, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize(
    "text",
    [
        GOOD,
        GOOD.replace("\n", "\r\n").encode("utf-16"),
        GOOD.replace(",", ";"),
        GOOD.replace(",", ";").replace(".", ",").replace("1000", "1.000"),
        GOOD.replace(",", "\t").replace(".", ",").replace("1000", "1\xa0000,0"),
        GOOD.replace("1000", '"1,000"'),
        GOOD.replace(",", "   ").replace("i ", "# i "),
        GOOD.replace("1.58203125", "0.158203125D+01").replace("998.001", "9.98001*^2"),
        GOOD.replace("1.58203125", "405//256").replace("1000", "1e+03"),
        '"","N","m","i","Mean"\n"1",4,5,1,1.58203125\n"2",1000,2,0,998.001\n',
    ],
)
def test_files_from_any_language_pass(validate, text):
    status, output = validate(text)
    assert (status, output.splitlines()[0]) == (0, "PASSED: mean, 0 of 2 values outside rtol=1e-10")


@pytest.mark.parametrize("bad", ["1.5820312516", "nan", "NA", "", "-Inf", "1e-99999999999"])
def test_a_wrong_or_missing_value_exits_1(validate, bad):
    status, output = validate(GOOD.replace("1.58203125", bad))
    assert status == 1
    assert "i=1, M=5, N=4: got" in output


def test_options_and_json(validate):
    text = "i,M,N,mine\n1,5,4,1.58\n1,6,4,NaN\n"
    options = ["--quantity", "mean", "--column", "mine", "--rtol", "0.01", "--json"]
    status, output = validate(text, *options)
    report = json.loads(output)
    assert (status, report["passed"], report["max_error"]) == (1, False, None)
    assert [(f["M"], f["value"], f["exact"]) for f in report["failures"]] == [
        ("6", "nan", "1.423828125")
    ]


def test_roots_with_empty_cells_for_none(validate):
    text = "k,i,M,lower,upper\n2,20,1000,39.77529166563721,71.60919523233226\n50,20,1000,,\n"
    assert validate(text + "10,1,10,Inf,NA\n")[0] == 0


@pytest.mark.parametrize("notation", ["--fractions", "--digits=30"])
def test_written_tables_pass_far_below_doubles(validate, capsys, notation):
    main(["table", "-i", "0", "-M", "6000", "-N", "7", "--format", "csv", notation])
    text = capsys.readouterr().out
    status, output = validate(text, "--rtol", "1e-28", "--floor", "0")
    assert status == 0
    assert "Total variation" in output
    assert validate(text.replace("0,6000,7,6", "0,6001,7,6"), "--floor", "0")[0] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("i,M,N,mean\n", "nothing to check"),
        ("i,M,N,value\n1,5,4,1\n", "--quantity"),
        ("i,M,N,mean,var\n1,5,4,1,1\n", "which of mean, var"),
        ("i,M,mean\n1,5,1\n", "no columns named 'N'"),
        ("i,M,N,mean\n1,5,4,one\n", "line 2, column 4"),
        ("i,M,N,mean\n1,-5,4,1\n", "line 2, column 2.*at least 0"),
        ("i,M,N,mean\n1,5,4\n", "line 2: the row has 3 cells"),
        ("i;M;N;mean\n1;5;1.000;1\n", "may mean 1000 or 1"),
        ("i\tM\tN\tmean\n1\t5\t4\t1,582\n", "may mean 1582 or 1.582"),
    ],
)
def test_bad_files_exit_2(validate, text, message):
    status, output = validate(text)
    assert status == 2
    assert re.search(message, output)


def test_the_worked_example_finds_where_each_method_stops(capsys):
    runpy.run_path(Path(__file__).parents[2] / "examples/approximations.py", run_name="__main__")
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    unusable = {tuple(line[:3]): [cell.endswith("*") for cell in line[3:]] for line in lines}
    assert unusable["1", "30", "30"] == [True, True, False]
    assert unusable["1", "100", "100"] == [True, False, True]
    assert unusable["2", "200", "100000"] == [False, True, False]
    tails = {tuple(line[:3]): line[-1].endswith("*") for line in lines if "ratio" in line}
    assert tails["k=415", "M=1000", "N=1000"] and not tails["k=6", "M=1000", "N=1e+06"]
    assert tails["k=0", "M=5", "N=365"] and not tails["k=0", "M=23", "N=365"]
    assert tails["chi2=56", "M=40", "N=40"] and not tails["chi2=11.2", "M=60", "N=6"]
