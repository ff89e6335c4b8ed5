"""Numbers on the command line: sizes (1e9, 2^128), ranges (10,20,50:200:50) and chances."""

import re
from fractions import Fraction

from .._support.args import show, whole
from .._tables.cells import CellError, parse_fraction, parse_whole

_LONGEST_POWER_BITS = 10**6
_POWER = re.compile(r"(\d{1,9})(?:\*\*|\^)(\d{1,9})", re.ASCII)
_NEGATIVE_POWER = re.compile(r"(\d{1,9})(?:\*\*|\^)-(\d{1,9})", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}([,_]\d{3})+", re.ASCII)


def parse_ranges(flag: str, text: str, minimum: int) -> list[range]:
    ranges = []
    for part in text.split(","):
        numbers = [_number_in_range(flag, piece.strip()) for piece in part.split(":")]
        first, last = whole(flag, numbers[0], minimum), numbers[:2][-1]
        step = numbers[2] if len(numbers) > 2 else 1
        if len(numbers) > 3 or last < first or step < 1:
            raise ValueError(
                f"{flag} needs FIRST:LAST or FIRST:LAST:STEP, rising, got {show(part)}"
            )
        ranges.append(range(first, last + 1, step))
    return ranges


def parse_size(flag: str, text: str, minimum: int) -> int:
    """One whole number, in which commas can only separate thousands."""
    text = text.strip()
    if _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text)
    return whole(flag, _number(flag, text, "write it as 365, 1e9 or 2^128"), minimum)


def parse_chance(flag: str, text: str) -> Fraction:
    text = text.strip()
    if power := _NEGATIVE_POWER.fullmatch(text):
        chance = Fraction(1, max(1, _number(flag, f"{power[1]}^{power[2]}", "")))
    else:
        try:
            chance = parse_fraction(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except CellError as error:
            advice = "write it as 0.5, 50%, 1/1000, 1e-9 or 2^-32"
            raise ValueError(f"{flag}: {show(text)} {error} ({advice})") from None
    if not 0 < chance < 1:
        raise ValueError(f"{flag} must lie strictly between 0 and 1, got {show(text)}")
    if not 0 < float(chance) < 1:
        raise ValueError(f"{flag}: {show(text)} is too near {round(chance)} for a double to hold")
    return chance


def _number_in_range(flag: str, text: str) -> int:
    if re.fullmatch(r"0\d\d", text):
        raise ValueError(f"{flag}: commas separate values; write numbers without them")
    return _number(flag, text, "a range is written 1:5")


def _number(flag: str, text: str, advice: str) -> int:
    if power := _POWER.fullmatch(text):
        base, exponent = int(power[1]), int(power[2])
        if (base.bit_length() - 1) * exponent > _LONGEST_POWER_BITS:
            raise ValueError(f"{flag}: {text} is past the limit of 2^{_LONGEST_POWER_BITS}")
        return int(base**exponent)
    try:
        return parse_whole(text, mark=None)
    except CellError as error:
        raise ValueError(f"{flag}: {show(text)} {error} ({advice})") from None
