"""The peak of <K_i> over N, and the N at which <K_i> = k, to any number of digits."""

import math
from fractions import Fraction
from typing import Any

from .._support.args import real, whole
from ._moments import log_binomial, mean
from ._precision import bits_for, export, precision, to_digits, to_mpf

_GUARD_BITS = 40


def peak(i: int, M: int, dps: int) -> tuple[Any, Any]:
    """As `equiexact.peak`, whose height is never above the true one."""
    if i > M:
        return math.nan, 0
    if i < 2:
        return math.inf, M if i else math.inf
    place = Fraction(M - 1, i - 1)
    if i == M:
        return place, 1
    return place, math.nextafter(float(mean(i, M, place, dps=dps)), 0)


def roots(k: Any, i: int, M: int, dps: int = 50) -> tuple[Any, Any]:
    """The N below and above the peak at which the mean of K_i is `k`, as two `mpf`.

    A branch with no root gives nan, and a root reached only in the limit is infinite.

    Parameters
    ----------
    k : int, float, Fraction or mpf
        At least 0. A float stands for its exact binary value.
    i, M : int
        The count, and the number of draws.
    dps : int
        The number of correct digits.

    Examples
    --------
    >>> print(*ee.exact.roots(2, 20, 1000))
    39.7752916656372 71.6091952323323
    """
    k, i, M = Fraction(real("k", k, 0)), whole("i", i), whole("M", M)
    wanted = bits_for(dps)
    # The terms of the logarithmic equation are about this large.
    size = (M + 1) * (M.bit_length() + k.numerator.bit_length() + k.denominator.bit_length())
    bits = wanted + size.bit_length() + _GUARD_BITS

    if 1 < i < M and k > 0:
        pair = _around_peak(k, i, M, size, wanted, bits)
    else:
        with precision(bits) as context:
            pair = _monotone(context, k, i, M, wanted)
    return export(pair[0], wanted), export(pair[1], wanted)


class _Equation:
    """log(<K_i> / k) as a function of x = log(N - 1), in which it is concave."""

    def __init__(self, context: Any, k: Fraction, i: int, M: int) -> None:
        self.context, self.i, self.M = context, i, M
        self.constant = log_binomial(context, M, i) - context.log(to_mpf(context, k))

    def __call__(self, x: Any) -> Any:
        log_N = self.context.log1p(self.context.exp(x))
        return self.constant + (self.M - self.i) * x - (self.M - 1) * log_N

    def peak(self) -> Any:
        return self.context.log(self.context.mpf(self.M - self.i) / (self.i - 1))

    def root_from_outside(self, x: Any, wanted: int) -> Any:
        """Newton's method, which cannot overshoot from where a concave function is negative."""
        while True:
            slope = (self.M - 1) / (1 + self.context.exp(x)) - (self.i - 1)
            step = self(x) / slope
            x -= step
            if self.context.mag(step) < -wanted - 8:
                return 1 + self.context.exp(x)


def _around_peak(k: Fraction, i: int, M: int, size: int, wanted: int, bits: int) -> tuple[Any, Any]:
    def log_height_over_k(context: Any) -> tuple[Any, Any]:
        equation = _Equation(context, k, i, M)
        return equation(equation.peak()), size

    # The height is below M and a multiple of (M-1)**(1-M), which bounds how near k can be to it.
    gap_bits = (M + 1) * M.bit_length() + k.denominator.bit_length()
    depth = to_digits(log_height_over_k, 3, lost_bits=size.bit_length(), zero_below_bits=gap_bits)
    if depth < 0:
        return math.nan, math.nan

    with precision(bits) as context:
        depth = context.convert(depth)
        if not depth:
            return (context.mpf(M - 1) / (i - 1),) * 2
        lost_bits = max(0, -context.mag(depth))

    with precision(bits + lost_bits) as context:
        equation = _Equation(context, k, i, M)
        peak_x = equation.peak()
        found = []
        for side in (-1, 1):
            distance = side * min(context.sqrt(2 * depth * (M - 1) / ((i - 1) * (M - i))), 1)
            while equation(peak_x + distance) > 0:
                distance *= 2
            found.append(equation.root_from_outside(peak_x + distance, wanted))
        return found[0], found[1]


def _monotone(context: Any, k: Fraction, i: int, M: int, wanted: int) -> tuple[Any, Any]:
    nan, inf = math.nan, math.inf
    if i > M:
        return nan, nan
    if i == 0:
        if M <= 1 or k == 0:
            return (to_mpf(context, k + min(M, 1)) if k + M >= 1 else nan), nan
        # <K_0> < N - 1, so N - 1 = k lies below the root.
        start = context.log(to_mpf(context, k))
        return _Equation(context, k, i, M).root_from_outside(start, wanted), nan
    if i == 1:
        if k >= M or M == 1:
            return (inf if k == M else nan), nan
        if k == 0:
            return 1, nan
        if 2 * k > M:
            log_share = context.log1p(to_mpf(context, k / M - 1))
        else:
            log_share = context.log(to_mpf(context, k / M))
        return -1 / context.expm1(log_share / (M - 1)), nan
    if i == M:
        if k == 0 or k > 1:
            return nan, (nan if k else inf)
        return nan, context.exp(-context.log(to_mpf(context, k)) / (M - 1))
    return 1, inf
