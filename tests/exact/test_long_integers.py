import decimal
import pickle
import random
from fractions import Fraction

import pytest

import equiexact as ee
from equiexact.exact._integers import fraction, integer_text, parse_digits, scientific


@pytest.mark.parametrize("places", [1, 599, 600, 601, 4300, 4301, 20_000])
def test_digits_go_to_text_and_back(backend, places):
    for n in (10**places, 10**places - 1, random.Random(places).randrange(10**places)):
        text = format(decimal.Decimal(n), "f")
        assert integer_text(n) == text
        assert integer_text(-n - 1) == format(decimal.Decimal(-n - 1), "f")
        assert parse_digits(text) == n


def test_long_fractions_print_and_behave_as_fractions(backend):
    value = fraction(6 * 7**6000, 4 * 10**5000)
    plain = Fraction(3 * 7**6000, 2 * 10**5000)
    assert (value, hash(value), 1 - value) == (plain, hash(plain), 1 - plain)
    assert str(value).endswith("/2" + "0" * 5000)
    assert repr(value).startswith("Fraction(")
    assert str(pickle.loads(pickle.dumps(value))) == str(value)


def test_a_table_with_an_unprintable_N_prints():
    t = ee.exact.table(0, 2, 10**5000)
    assert "1.0000e5000" in repr(t)
    assert "zeros" in repr(t.counts)
    assert str(t[10**5000 - 1]) == "1/1" + "0" * 5000


def test_rounding_equals_the_decimal_module(backend):
    rng = random.Random(1)
    cases = [(1, 8, 2), (3, 8, 2), (95, 1000, 1), (9995, 10**400, 3), (1, 1, 5), (1, 10, 1)]
    cases += [(10**50 - 1, 10**50, 49), (10**50 - 1, 10**50, 50), (1, 3, 5000), (-25, 10, 1)]
    cases += [(125 * 10**900 + step, 10**9000, 2) for step in (-1, 0, 1)]
    for _ in range(400):
        top, bottom = (rng.getrandbits(rng.choice([4, 12, 60, 5000])) + 1 for _ in range(2))
        cases.append((top, bottom, rng.randint(1, 20)))
    for top, bottom, digits in cases:
        rounded = decimal.Decimal(scientific(top, bottom, digits))
        assert rounded == decimal.Context(prec=digits).divide(top, bottom)
        assert len(rounded.as_tuple().digits) == digits
    assert scientific(0, 7, 3) == "0.00e+00"
