"""Big integers: FLINT where it is installed, and text of any length.

Python refuses to turn an integer of more than 4,300 digits into text or back. The functions
here get round that without changing the limit, which belongs to the whole process.
"""

from __future__ import annotations

import functools
import math
import numbers
from fractions import Fraction
from typing import Any

from .._support.extras import optional
from .._support.pickling import pickled_in

# Python's limit can be set as low as 640 digits.
_SAFE_DIGITS = 600
_SAFE_BITS = 1990
# Python prints every integer of this many bits under its default limit.
_PRINTABLE_BITS = 14_000
_LOG10_2 = math.log10(2)


@functools.cache
def flint() -> Any:
    """Return python-flint, or None where the ``fast`` extra is not installed."""
    return optional("flint")


def big(n: int) -> Any:
    """Return n in the fastest integer type at hand."""
    return flint().fmpz(n) if flint() else n


def binomial(n: int, r: int) -> int:
    """Return C(n, r); FLINT is far quicker than Python when r is large."""
    if 200 < r <= n < 2**32 and flint():
        return int(flint().fmpz.bin_uiui(n, r))
    return math.comb(n, r)


def integer_text(n: int) -> str:
    """Return all the decimal digits of n."""
    if n.bit_length() <= _SAFE_BITS or flint():
        return str(big(n))
    if n < 0:
        return "-" + integer_text(-n)
    places = int(n.bit_length() * _LOG10_2) // 2
    high, low = divmod(n, 10**places)
    return integer_text(high) + integer_text(low).zfill(places)


def parse_digits(digits: str) -> int:
    """Return the integer written as a string of ASCII digits."""
    if len(digits) <= _SAFE_DIGITS:
        return int(digits)
    if flint():
        return int(flint().fmpz(digits))
    places = len(digits) // 2
    scale: int = 10**places
    return parse_digits(digits[:-places]) * scale + parse_digits(digits[-places:])


def scientific(numerator: int, denominator: int, digits: int) -> str:
    """Return a ratio of any size as ``d.ddde-xx``, rounded once, with ties to even."""
    if numerator < 0:
        return "-" + scientific(-numerator, denominator, digits)
    significand, exponent = _round_ratio(numerator, denominator, digits) if numerator else (0, 0)
    text = integer_text(significand).zfill(digits)
    return f"{text[0]}.{text[1:]}".rstrip(".") + f"e{exponent:+03d}"


def _round_ratio(numerator: int, denominator: int, digits: int) -> tuple[int, int]:
    """Return the leading digits of a positive ratio, and the power of ten of the first."""
    # Start below the true exponent: the loop then has one direction to go in.
    exponent = math.floor((numerator.bit_length() - denominator.bit_length() - 2) * _LOG10_2)
    shift = digits - 1 - exponent
    top = big(numerator) * big(10) ** max(shift, 0)
    bottom = big(denominator) * big(10) ** max(-shift, 0)
    while True:
        quotient, remainder = divmod(top, bottom)
        if 2 * remainder > bottom or (2 * remainder == bottom and quotient % 2 == 1):
            quotient += 1
        if quotient < 10**digits:
            return int(quotient), exponent
        bottom *= 10
        exponent += 1


def fraction_text(value: Fraction) -> str:
    """Return what ``str(value)`` would, at any length."""
    top = integer_text(value.numerator)
    return top if value.denominator == 1 else f"{top}/{integer_text(value.denominator)}"


@pickled_in("equiexact.exact")
class _LongFraction(Fraction):
    """A Fraction that prints although its terms are past Python's limit."""

    __slots__ = ()

    def __str__(self) -> str:
        return fraction_text(self)

    def __repr__(self) -> str:
        return f"Fraction({integer_text(self.numerator)}, {integer_text(self.denominator)})"


@numbers.Rational.register
class _LowestTerms:
    """Fraction copies the terms of any Rational, where it would reduce two integers again."""

    def __init__(self, numerator: int, denominator: int) -> None:
        self.numerator = numerator
        self.denominator = denominator


def fraction(numerator: int, denominator: int) -> Fraction:
    """Return numerator / denominator (positive) as a Fraction that can be printed."""
    if max(numerator.bit_length(), denominator.bit_length()) <= _PRINTABLE_BITS:
        return Fraction(numerator, denominator)
    top, bottom = big(numerator), big(denominator)
    common = top.gcd(bottom) if flint() else math.gcd(top, bottom)
    reduced: Any = _LowestTerms(int(top // common), int(bottom // common))
    return _LongFraction(reduced)


def printable(value: Fraction) -> Fraction:
    """Return the same Fraction, of a type that prints if its terms are long."""
    length = max(value.numerator.bit_length(), value.denominator.bit_length())
    return value if length <= _PRINTABLE_BITS else _LongFraction(value)
