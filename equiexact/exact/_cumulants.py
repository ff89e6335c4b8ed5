"""The first four cumulants of K_i and of the waiting time, at any size."""

from typing import Any

from ._precision import bits_for, export, precision
from ._sieve import binomial_moment
from ._support import support


def occupancy_cumulants(i: int, M: int, N: int, dps: int) -> list[Any]:
    """Those of K_i, from its binomial moments."""
    low, high = support(i, M, N)
    wanted = bits_for(dps)
    if low == high:
        return [export(value, wanted) for value in (low, 0, 0, 0)]
    # The fourth moment is at most N^4, and a variance that is small beside it is above 1/N^2.
    with precision(wanted + 6 * N.bit_length() + 2 * M.bit_length() + 40) as context:
        s1, s2, s3, s4 = (binomial_moment(context, j, i, M, N) for j in (1, 2, 3, 4))
        m2, m3, m4 = s1 + 2 * s2, s1 + 6 * s2 + 6 * s3, s1 + 14 * s2 + 36 * s3 + 24 * s4
        third = m3 - 3 * m2 * s1 + 2 * s1**3
        fourth = m4 - 4 * m3 * s1 - 3 * m2**2 + 12 * m2 * s1**2 - 6 * s1**4
        return [export(value, wanted) for value in (s1, m2 - s1**2, third, fourth)]


def collision_mean(M: int, N: int, dps: int) -> Any:
    """M - N + N (1 - 1/N)^M."""
    if M <= 1:
        return export(0, bits_for(dps))
    # The mean is at least 1/N, its terms are up to N, and the power multiplies a rounding by M.
    with precision(bits_for(dps) + 2 * N.bit_length() + M.bit_length() + 10) as context:
        return export(M - N + binomial_moment(context, 1, 0, M, N), bits_for(dps))


def waiting_cumulants(S: int, N: int, dps: int) -> list[Any]:
    """Those of a sum of S geometric waits, whose means are N / (N - j) for j < S."""
    wanted = bits_for(dps)
    if S <= 1:
        return [export(value, wanted) for value in (S, 0, 0, 0)]
    # Each power sum is a difference of polygammas near N^-4, and the variance can be 1/N.
    with precision(wanted + 6 * N.bit_length() + 40) as context:
        p1, p2, p3, p4 = (
            (context.psi(order, N + 1) - context.psi(order, N - S + 1)) * N ** (order + 1) / divisor
            for order, divisor in enumerate((1, -1, 2, -6))
        )
        cumulants = p1, p2 - p1, 2 * p3 - 3 * p2 + p1, 6 * p4 - 12 * p3 + 7 * p2 - p1
        return [export(value, wanted) for value in cumulants]
