"""Probabilities of a few collisions, at a cost that does not grow with the number of draws.

With c collisions the draws fall into M - c blocks, which are given distinct species:

    P(C = c) = {M over M - c} N (N - 1) ... (N - M + c + 1) / N^M.

If j blocks hold two or more draws, they hold c + j in all. So the Stirling number is the sum over
j of C(M, c + j) b(c, j), where b counts the partitions of c + j draws into j such blocks. The last
draw joins one of those blocks, or is half of a pair:

    b(c, j) = j b(c - 1, j) + (c + j - 1) b(c - 1, j - 1).
"""

import math
from dataclasses import dataclass
from typing import Any

from . import _costs
from ._integers import fraction
from ._precision import bits_for, to_digits
from ._sieve import falling_factorial


@dataclass(frozen=True)
class FewCollisions:
    """P(first <= C <= last), or 1 minus that if `complement`. `last` must be possible."""

    first: int
    last: int
    M: int
    N: int
    complement: bool

    def _ways(self) -> int:
        """The number of samples, divided by the ways to name the first M - last blocks."""
        M, N = self.M, self.N
        choices = [1]
        for drawn in range(2 * self.last):
            choices.append(choices[-1] * (M - drawn) // (drawn + 1))
        blocks, ways = [1], 0
        for c in range(self.last + 1):
            if c:
                pairs = enumerate(zip([*blocks, 0], [0, *blocks], strict=True))
                blocks = [j * joined + (c + j - 1) * paired for j, (joined, paired) in pairs]
            if c >= self.first:
                stirling = sum(count * choices[c + j] for j, count in enumerate(blocks))
                ways = ways * (N - M + c) + stirling
        return ways

    def value(self, dps: int | None) -> Any:
        M, N, ways = self.M, self.N, self._ways()
        if dps is None:
            count, total = ways * math.perm(N, M - self.last), N**M
            return fraction(total - count if self.complement else count, total)

        def attempt(context: Any) -> tuple[Any, Any]:
            chance = ways * falling_factorial(context, N, M - self.last) / context.mpf(N) ** M
            return (1 - chance, 1 + chance * M) if self.complement else (chance, chance * M)

        return to_digits(attempt, dps, lost_bits=M.bit_length())

    def seconds(self, dps: int | None) -> float:
        last, length = _costs.capped(self.last), self.M.bit_length()
        short_bits, long_bits = last * math.log2(last + 2), last * length
        steps = last**2 / 2 * (_costs.RECURRENCE_STEP + 2 * _costs.INTEGER_BIT * short_bits)
        products = _costs.capped(self.last - self.first + 1) * last / 2
        seconds = steps + products * _costs.uneven_product_seconds(long_bits, short_bits)
        if dps is None:
            bits = _costs.capped(self.M) * math.log2(self.N)
            return seconds + 3 * _costs.product_seconds(bits) + _costs.reduction_seconds(bits)
        # A small complement cancels about as many bits as the collisions take to write down.
        bits = bits_for(dps) + self.complement * (last + 1) * self.N.bit_length()
        return seconds + _costs.ROUNDED_SIEVE_TERM + 2 * length * _costs.product_seconds(bits)
