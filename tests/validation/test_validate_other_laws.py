import json
import math
from fractions import Fraction
from functools import cache

import pytest
from scipy import special, stats

import equiexact as ee

LAWS = ["distinct", "collisions", "max_count", "min_count", "waiting_time"]


@cache
def frozen(name, parameters):
    return getattr(ee, name)(*parameters)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_the_librarys_own_laws_pass_the_default_grids(name):
    ee.assert_valid(lambda k, *given: frozen(name, given).sf(k), "sf", law=name)
    ee.assert_valid(lambda *given: frozen(name, given).mean(), "mean", law=name)


@pytest.mark.slow
def test_common_approximations_fail_the_default_grids():
    def poisson(k, M, N):
        return special.pdtrc(k, frozen("collisions", (M, N)).mean())

    def failed(*arguments, rtol=0.1, **options):
        report = ee.validate(*arguments, **options, rtol=rtol)
        assert len(report.failures) < len(report.points)
        return [tuple(point.arguments.values()) for point in report.failures]

    assert (400, 1000, 1000) in failed(poisson, "sf", law="collisions")
    cancelling = failed(
        lambda M, N: M - ee.distinct(M, N).mean(), "mean", law="collisions", rtol=0.01
    )
    assert (1000, 2**62) in cancelling
    sizes = {row[1:] for row in failed(lambda x, M, N: stats.chi2.sf(x, N - 1), "pvalue")}
    assert {(12, 6), (40, 40), (23, 365)} <= sizes
    assert failed(lambda x, M, S: stats.chi2.sf(x, S - 1), "pvalue", law="conditional_chi2")


def test_pvalues_against_published_ones():
    # The counts 8, 3, 5, 2, 9, 4, 1, 8, 5, 5; R's ExactMultinom agrees with the first.
    assert ee.validate([0.177673981522994], "pvalue", [(12.8, 50, 10)])
    assert ee.validate([0.154665061990758], "pvalue", [(12.8, 50, 10)], law="conditional_chi2")
    assert ee.validate([Fraction(11, 81), 1], "pvalue", {"chi2": [4.571, 2 / 7], "M": 7, "N": 3})


def test_a_whole_law_has_its_distance():
    report = ee.validate([0.25, 0.5, 0.25], "pmf", [(3, 3)], law="collisions", rtol=0.01)
    assert [p.exact for p in report.points] == pytest.approx([6 / 27, 18 / 27, 3 / 27])
    assert report.total_variations == {(3, 3): pytest.approx(1 / 6)}
    assert repr(report).startswith("FAILED: pmf of collisions, 3 of 3")


def test_the_chance_of_any_collision_among_hashes():
    grid = {"k": 0, "M": [10**17, 2**100], "N": [2**122, 2**256]}
    assert ee.validate([9.399534474006928e-4, 6.938893903907228e-18], "sf", grid, law="collisions")
    rule = ee.validate(lambda k, M, N: 1 - math.exp(-M * M / (2 * N)), "sf", grid, law="collisions")
    assert [point.status for point in rule.points] == ["passed", "failed"]


@pytest.mark.parametrize(
    ("quantity", "grid", "law", "message"),
    [
        ("roots", [(1, 1, 5)], "distinct", "law of roots must be one of 'occupancy'"),
        ("sf", [(1, 5, 4)], "chi2", "law of sf"),
        ("pvalue", [(2.5, 4, 2)], None, "a value that the statistic takes"),
        ("pvalue", [(0, 4, 5)], "conditional_chi2", "S must be at most M"),
        ("sf", [(1, 5, 4, 1)], "waiting_time", "S must be at most N"),
        ("mean", [(5, 4.5)], "distinct", "whole number"),
    ],
)
def test_bad_requests(quantity, grid, law, message):
    with pytest.raises(ValueError, match=message):
        ee.validate([1], quantity, grid, law=law)


def test_files(run, tmp_path):
    path = tmp_path / "values.csv"
    run("table", "--law", "waiting_time", "-N", 3, "--times", "1:2", "-k", "3:9", "-o", path)
    assert json.loads(run("validate", path, "--json"))["law"] == "waiting_time"
    assert "the file says" in run("validate", path, "--law", "distinct", status=2)
    path.write_text("k,M,N,sf\n0,23,365,0.507297234323985\n")
    assert "with --law" in run("validate", path, status=2)
    assert run("validate", path, "--law", "collisions").startswith("PASSED")
    path.write_text("chi2,M,S,pvalue\n12.8,50,10,0.154665061990758\n")
    assert run("validate", path).startswith("PASSED: pvalue of conditional_chi2")
