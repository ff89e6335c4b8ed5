"""The inclusion-exclusion sum behind the law of K_i, in integers and in mpmath.

With S_j = C(N, j) M! / (i!^j (M - ji)!) (N - j)^(M - ji) / N^M, the j-th binomial moment,

    P(K = k)  = sum over j >= k of (-1)^(j-k) C(j, k) S_j
    P(K >= k) = the same, with each term times k / j.

The partial sums lie on alternate sides of the result (Bonferroni), so a sum may stop at the first
term that is too small to count.
"""

import math
from dataclasses import dataclass
from typing import Any

from . import _costs
from ._integers import big, binomial
from ._precision import precision

# Products of up to this many bits are quicker in integers than through loggamma.
_EXACT_PRODUCT_BITS = 10_000


def falling_factorial(context: Any, n: int, length: int) -> Any:
    """n (n - 1) ... with `length` factors, to the context's precision."""
    if length * n.bit_length() <= max(_EXACT_PRODUCT_BITS, 50 * context.prec):
        return context.mpf(math.perm(n, length))
    with context.extraprec(2 * n.bit_length() + 10):
        return context.exp(context.loggamma(n + 1) - context.loggamma(n - length + 1))


def _choose(context: Any, n: int, r: int) -> Any:
    r = min(r, n - r)
    return falling_factorial(context, n, r) / falling_factorial(context, r, r)


def binomial_moment(context: Any, j: int, i: int, M: int, N: int) -> Any:
    """S_j, within about M roundings."""
    if j > N or j * i > M:
        return context.zero
    ways = falling_factorial(context, M, j * i) / falling_factorial(context, i, i) ** j if j else 1
    rest = context.mpf(N - j) ** (M - j * i)
    return _choose(context, N, j) * ways * rest / context.mpf(N) ** M


@dataclass(frozen=True)
class Sieve:
    """The sum for P(K_i = k), or for P(K_i >= k) with k >= 1 if `at_least`."""

    k: int
    i: int
    M: int
    N: int
    at_least: bool

    @property
    def last(self) -> int:
        return min(self.N, self.M // self.i) if self.i else self.N

    def count(self) -> int:
        """The probability times N**M."""
        k, i, M, N = self.k, self.i, self.M, self.N
        weight = big(binomial(N, min(k, N - k)))
        for j in range(k if i else 0):
            weight *= binomial(M - j * i, i)
        total = big(0)
        for j in range(k, self.last + 1):
            left = M - j * i
            term = (weight * k // j if self.at_least else weight) * big(N - j) ** left
            total += -term if (j - k) % 2 else term
            weight = weight * ((N - j) * binomial(left, i)) // (j + 1 - k)
        return int(total)

    def count_seconds(self) -> float:
        bits = _costs.capped(self.M) * math.log2(self.N)
        terms = _costs.capped(self.last - self.k + 1)
        first_weight = _costs.capped(self.k) * bits * _costs.INTEGER_BIT if self.i else 0
        each = _costs.SIEVE_TERM + _costs.product_seconds(bits, may_use_flint=True)
        return terms * each + first_weight + _costs.reduction_seconds(bits)

    def rounded(self, context: Any) -> tuple[Any, Any]:
        """The probability, and the scale of its rounding errors."""
        k, i, M, N = self.k, self.i, self.M, self.N
        weight = binomial_moment(context, k, i, M, N) / context.mpf(N - k or 1) ** (M - k * i)
        arrangements = falling_factorial(context, i, i)
        total = size = context.zero
        for j in range(k, self.last + 1):
            left = M - j * i
            term = weight * context.mpf(N - j) ** left
            if self.at_least:
                term = term * k / j
            total += -term if (j - k) % 2 else term
            size += term
            if j == self.last or term < context.ldexp(size, -context.prec):
                break
            weight *= (N - j) * falling_factorial(context, left, i) / (arrangements * (j + 1 - k))
        return total, size * (M + j - k + 1)

    def growth(self) -> float:
        """The ratio x of the first two terms. The terms then grow no faster than those of e^x."""
        k, i, M, N = self.k, self.i, self.M, self.N
        if k >= self.last:
            return 0.0
        with precision(M.bit_length() + 40) as context:
            first, second = (binomial_moment(context, j, i, M, N) for j in (k, k + 1))
            return float(min((k + 1) * second / first, self.last - k, _costs.HOPELESS))

    def rounded_seconds(self, growth: float, bits: float) -> float:
        terms = min(self.last - self.k + 1, 2 * growth + bits / 4 + 10)
        power = 2 * self.M.bit_length() * _costs.product_seconds(bits)
        return terms * (_costs.ROUNDED_SIEVE_TERM + power)
