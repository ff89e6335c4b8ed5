"""The chance that no species passes a limit, to any digits, where M or N is huge.

If the number of draws were Poisson with the mean M (1 + t), the counts would be independent, and
the chance would be F(t) = G(t)^N, where G is the chance for one species. For exactly M draws it is
the sum of F_j mu_j over the Taylor coefficients F_j, with

    mu_0 = 1,   mu_1 = 0,   mu_(j+1) = -j (mu_j + mu_(j-1)) / M.

This is the Poisson-Charlier series (Jacquet and Szpankowski, "Analytical depoissonization and its
applications", 1998). It converges quickly if F changes little while the draws change by sqrt(M),
which holds where N is large and few species are expected beyond the limit.
"""

import itertools
import math
from typing import Any

from . import _costs
from ._precision import bits_for, precision

_GUARD_BITS = 64
_MOST_TERMS = 300
# The terms rise to about e to this power before they fall, which the guard bits must cover.
_LARGEST_GROWTH = 10


def _poisson_tail(context: Any, cut: int, rate: Any, side: int, most_steps: int) -> Any:
    """P(X >= cut) or, for side -1, P(X < cut), over cut P(X = cut); None if that takes too long.

    These are the continued fractions of the incomplete gamma functions whose terms are positive,
    evaluated as the alternating series of the differences of their convergents.
    """
    start = cut - rate if side > 0 else rate + 1 - cut
    if start <= 0:
        return None
    total = term = ratio = 1 / start
    for step in range(1, most_steps):
        top = step * rate if side > 0 else step * (cut - step)
        shrink = top * ratio
        ratio = 1 / (start + (step if side > 0 else 2 * step) + shrink)
        term *= -shrink * ratio
        total += term
        if not term or context.mag(term) < context.mag(total) - context.prec + _GUARD_BITS // 2:
            return total
    return None


def _correction(context: Any, M: int, N: int, cut: int, slope: Any, size: Any, terms: int) -> Any:
    """The sum of F_j mu_j / F_0 over j >= 1, to the context's precision beside `size`, or None.

    G'(t) / G(0) is slope (1 + t)^(cut - 1) e^(-rate t), whose coefficients follow from its
    differential equation. Those of the power follow from G F' = N G' F.
    """
    rate, negligible = context.mpf(M) / N, context.ldexp(size, _GUARD_BITS // 2 - context.prec)
    derivative, earlier_derivative = slope, 0
    moment, earlier_moment = context.zero, context.one
    single, power = [], [context.one]
    total, small_in_a_row = context.zero, 0
    for j in range(1, terms):
        single.append(derivative / j)
        weights = ((N + 1) * order - j for order in itertools.count(1))
        weighted = [weight * value for weight, value in zip(weights, single, strict=False)]
        power.append(context.fdot(weighted, reversed(power)) / j)
        term = power[j] * moment
        total += term
        small_in_a_row = small_in_a_row + 1 if abs(term) < negligible else 0
        if small_in_a_row == 4:
            return total
        following = ((cut - j - rate) * derivative - rate * earlier_derivative) / j
        derivative, earlier_derivative = following, derivative
        moment, earlier_moment = -j * (moment + earlier_moment) / M, moment
    return None


def log_all_within(limit: int, side: int, M: int, N: int, dps: int, max_seconds: float) -> Any:
    """log P(no count is above `limit`), or below it for side -1, in the private context.

    Its error is under 10**-dps, both absolute and relative. None if the series is too slow.
    """
    steps = int(min(max_seconds / _costs.ROUNDED_STEP, _MOST_TERMS**2))
    cut = limit + (side > 0)
    # A large exponent takes bits from its power, and logarithms of the size M log M cancel.
    with precision(bits_for(dps) + _GUARD_BITS + M.bit_length()) as context:
        rate = context.mpf(M) / N
        with context.extraprec(_GUARD_BITS):
            at_cut = context.exp(cut * context.log(rate) - rate - context.loggamma(cut))
        with precision(bits_for(dps) + _GUARD_BITS + min(M, N).bit_length() // 2):
            tail = _poisson_tail(context, cut, rate, side, steps // 2)
        if tail is None:
            return None
        outside = tail * at_cut
        slope = -side * at_cut / (1 - outside)
        if (N * slope) ** 2 > 2 * _LARGEST_GROWTH * M:
            return None
        with precision(bits_for(dps) + _GUARD_BITS):
            size, terms = min(N * outside, 1), math.isqrt(2 * steps)
            correction = _correction(context, M, N, cut, slope, size, terms)
        if correction is None:
            return None
        return N * context.log1p(-outside) + context.log1p(correction)
