"""Counts that keep their zeros and order, and the weights to test them against."""

import io
from fractions import Fraction

import pytest

from equiexact.io._readers.weights import read_weights
from tests.references.reading import read


def test_counts_keep_their_zeros_and_order():
    sample = read("pea,count\nround,3\ngreen,0\nwrinkled,1\n")
    assert (sample.labels, sample.counts.tolist()) == (("round", "green", "wrinkled"), [3, 0, 1])
    sample = read("3\n0\n1\n", "counts")
    assert (sample.labels, sample.counts.tolist()) == (None, [3, 0, 1])
    assert read("1 3\n2 1\n", "spectrum").counts is None
    assert (sample.tallied, read("a\nb\na\n").tallied) == (False, True)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("0.125\n0.875\n", None),
        ("p\n1/8\n7/8\n", None),
        ("pea,p\na,12.5%\nb c,87.5%\n", ["a", "b c"]),
        ("a;0,125\nb c;0,875\n", ["a", "b c"]),
        ("a 1/8\nb c 7/8\n", ["a", "b c"]),
        ('"","face","p"\n"1",5,0.125\n"2",6,0.875\n', ["5", "6"]),
    ],
)
def test_weights(text, labels):
    assert read_weights(io.StringIO(text)) == (labels, [Fraction(1, 8), Fraction(7, 8)])


@pytest.mark.parametrize("row", ["b,-1", "b,NA", "b,", "a,1", "b,1/0", "b,1,2", ",1"])
def test_a_bad_weight_is_named_by_line(row):
    with pytest.raises(ValueError, match="line 2"):
        read_weights(io.StringIO(f"a,1\n{row}\nc,1\n"))
