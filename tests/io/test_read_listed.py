from io import StringIO

import pytest

import equiexact as ee

DRAWS = "Date,N1,N2,N3,Bonus\n2024-01-03,4,17,33,2\n2024-01-06,9,17,41,4\n2024-01-10,4,22,30,7\n"


def test_the_refusal_names_the_options_for_drawn_numbers():
    with pytest.raises(ValueError, match="--column 2.*--split columns"):
        ee.read(StringIO(DRAWS))
    sample = ee.read(StringIO(DRAWS), column=2, split="columns")
    assert (sample.M, sample.S, sample.species["4"]) == (12, 9, 3)


def test_each_row_can_be_an_occasion():
    sample = ee.read(StringIO(DRAWS), "incidence", column="N1", split="columns", ignore="Bonus")
    assert (dict(sample), sample.occasions) == ({1: 5, 2: 2}, (3, 3, 3))


def test_the_first_column_of_draws_is_not_guessed():
    with pytest.raises(ValueError, match="first column of draws"):
        ee.read(StringIO(DRAWS), split="columns")
