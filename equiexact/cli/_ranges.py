"""Lists and ranges of whole numbers on the command line: 0:3, or 10,20,50:200:50."""

import re

from .._support.args import show, whole
from .._tables.cells import CellError, parse_whole

_LONGEST_POWER_BITS = 10**6
_POWER = re.compile(r"(\d{1,9})(?:\*\*|\^)(\d{1,9})", re.ASCII)


def parse_ranges(flag: str, text: str, minimum: int) -> list[range]:
    ranges = []
    for part in text.split(","):
        numbers = [_number(flag, piece.strip()) for piece in part.split(":")]
        first, last = whole(flag, numbers[0], minimum), numbers[:2][-1]
        step = numbers[2] if len(numbers) > 2 else 1
        if len(numbers) > 3 or last < first or step < 1:
            raise ValueError(
                f"{flag} needs FIRST:LAST or FIRST:LAST:STEP, rising, got {show(part)}"
            )
        ranges.append(range(first, last + 1, step))
    return ranges


def _number(flag: str, text: str) -> int:
    if power := _POWER.fullmatch(text):
        base, exponent = int(power[1]), int(power[2])
        if (base.bit_length() - 1) * exponent > _LONGEST_POWER_BITS:
            raise ValueError(f"{flag}: {text} is past the limit of 2^{_LONGEST_POWER_BITS}")
        return int(base**exponent)
    if re.fullmatch(r"0\d\d", text):
        raise ValueError(f"{flag}: commas separate values; write numbers without them")
    try:
        return parse_whole(text, mark=None)
    except CellError as error:
        raise ValueError(f"{flag}: {show(text)} {error} (a range is written 1:5)") from None
