"""The birthday problem, solved for the chance, the draws or the species.

The chance is a tail of the largest count. The C kernel brackets an unknown to about thirteen
digits. That cannot tell neighbouring integers apart once they are large, so the exact back end
settles the last digits.
"""

import bisect
import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from .._support.args import MAX_DRAWS, Real, real, show, whole
from .._support.limits import WorkLimitError
from .._support.search import first_true
from ..exact._float_ranges import MAX_COUNT, MAX_SPECIES
from .quantities import probability

_SMALLEST_CHANCE = 1e-300
# The exact back end is given this long for one chance. Where it needs more, the species are few,
# and neighbouring chances then differ by far more than the kernel's error.
_EXACT_SECONDS = 0.008
_SPARE_DIGITS = 22
_KERNEL_BITS = 44
_MOST_SECANT_STEPS = 20
# Neighbouring chances this many roundings apart do not round to p by accident.
_DELIBERATE_TIE = 2**20


def _chance(M: int, N: int, coincident: int, digits: int) -> Fraction:
    """To `digits` digits where the exact back end is quick, and else from the kernel."""
    from .. import exact

    if not coincident <= M <= N * (coincident - 1):
        return Fraction(M >= coincident)
    try:
        if coincident == 2:
            chance = exact.collisions(M, N).sf(0, dps=digits)
        else:
            chance = exact.max_count(M, N, max_seconds=_EXACT_SECONDS).sf(
                coincident - 1, dps=digits
            )
        return Fraction(real("p", chance) if chance > 2.0**-1074 else 0)
    except WorkLimitError:
        args = coincident - 1, M, N
        chance = probability("max_count", "sf", args)
        if chance <= 0.5:
            return Fraction(chance)
        return 1 - Fraction(probability("max_count", "cdf", args))


def _roughly_reaches(M: int, N: int, coincident: int, p: Real) -> bool:
    if not coincident <= M <= N * (coincident - 1):
        return M >= coincident
    if p <= 0.5:
        return bool(probability("max_count", "sf", (coincident - 1, M, N)) >= p)
    return bool(probability("max_count", "cdf", (coincident - 1, M, N)) <= 1 - p)


def _rough_least(holds: Callable[[int], bool], top: int) -> int:
    """The least n <= top that holds, to the kernel's bits: first its length, then its digits."""
    length = bisect.bisect(range(top.bit_length()), False, key=lambda bits: holds(1 << bits))
    shift = max(length - _KERNEL_BITS, 0)
    leading = range((1 << length - shift) // 2 + 1, (1 << length - shift) + 1)
    found = bisect.bisect(leading, False, hi=len(leading) - 1, key=lambda n: holds(n << shift))
    return min(leading[found] << shift, top)


def _secant(chance: Callable[[int], Fraction], p: Real, guess: int, digits: int) -> int:
    """An n close to where the chance is p. log(-log(1 - chance)) is nearly linear in log n."""
    from ..exact._precision import bits_for, precision, to_mpf

    with precision(bits_for(digits)) as context:

        def miss(n: int) -> Any:
            hazard, wanted = (context.log1p(-to_mpf(context, q)) for q in (chance(n), p))
            return context.log(hazard / wanted)

        earlier, latest = guess - (guess >> _KERNEL_BITS - 10), guess
        for _ in range(_MOST_SECANT_STEPS):
            if abs(latest - earlier) <= 1 or not (change := miss(earlier) - miss(latest)):
                break
            stretch = (context.mpf(latest) / earlier) ** (miss(latest) / change)
            earlier, latest = latest, int(context.ceil(latest * stretch))
        return latest


def _least(chance_at: Callable[[int, int], Fraction], p: Real, guess: int, *, rising: bool) -> int:
    """The least n at which a rising chance has reached p, or a falling one keeps to it."""
    digits = _SPARE_DIGITS + math.ceil(guess.bit_length() * math.log10(2) - math.log10(1 - p))
    chance = functools.cache(lambda n: chance_at(n, digits))
    if guess >> _KERNEL_BITS and 0 < chance(guess) < 1:
        guess = _secant(chance, p, guess, digits)

    def holds(n: int) -> bool:
        excess = chance(n) - Fraction(p)
        # A chance that equals p to all its digits is p.
        return (excess if rising else -excess) >= -Fraction(p) / 10 ** (digits - 2)

    fails = np.zeros(1, dtype=object)
    least = int(first_true(lambda n, _: np.array([holds(n[0])]), fails, 4 * guess, guess, 1)[0])
    # A float p may stand for a chance that it is the rounding of, as 0.1 does for 1/10.
    if isinstance(p, float) and least > 1 and float(before := chance(least - 1)) == p:
        return least - (abs(chance(least) - before) > _DELIBERATE_TIE * math.ulp(p))
    return least


def _least_draws(N: int, p: Real, coincident: int) -> int:
    certain = N * (coincident - 1) + 1
    if p in (0, 1):
        return certain if p else 0
    guess = _rough_least(lambda M: _roughly_reaches(M, N, coincident, p), certain)
    return _least(lambda M, digits: _chance(M, N, coincident, digits), p, guess, rising=True)


def _least_species(M: int, p: Real, coincident: int) -> int:
    if p == 1 or M < coincident:
        return 1
    if p == 0:
        raise ValueError(f"no N keeps the chance to p=0 with M={show(M)} draws")
    if _roughly_reaches(M, MAX_SPECIES, coincident, p):
        # Past the kernel's range, about C(M, coincident) / N^(coincident - 1) sets coincide.
        sets = math.log2(math.comb(M, coincident)) - math.log2(-math.log1p(-p))
        whole_bits, part = divmod(sets / (coincident - 1), 1)
        guess = int(2 ** (part + 52)) << int(whole_bits) - 52
    else:
        guess = _rough_least(lambda N: not _roughly_reaches(M, N, coincident, p), MAX_SPECIES)
    return _least(lambda N, digits: _chance(M, N, coincident, digits), p, guess, rising=False)


def _checked_size(name: str, value: object, minimum: int) -> int:
    size = whole(name, value, minimum)
    if size > MAX_SPECIES:
        raise ValueError(f"{name} must be at most 2**512, got {show(value)}")
    return size


def _checked_chance(p: object) -> Real:
    chance = real("p", p, 0)
    if chance > 1:
        raise ValueError(f"p must be at most 1, got {show(p)}")
    if 0 < min(chance, 1 - chance) < _SMALLEST_CHANCE:
        raise ValueError(f"p must be 0, 1 or at least 1e-300 away from both, got {show(p)}")
    return chance


def birthday(
    M: int | None = None, N: int | None = None, p: Real | None = None, *, coincident: int = 2
) -> Any:
    """The birthday problem: given two of M, N and p, the third.

    p is the chance that `coincident` or more of M draws fall on the same one of N equally likely
    species.

    Parameters
    ----------
    M, N : int, optional
        The number of draws and the number of species, each up to 2**512.
    p : float or Fraction, optional
        From 0 to 1.
    coincident : int
        How many equal draws count as a coincidence, from 2 to 2**50.

    Returns
    -------
    float or int
        The chance; or the least M whose chance is at least p; or the least N whose chance is at
        most p.

    Examples
    --------
    >>> print(f"{ee.birthday(23, 365):.6f}")
    0.507297
    >>> ee.birthday(N=365, p=0.5, coincident=3)
    88
    >>> ee.birthday(M=10**9, p=1e-9).bit_length()  # the bits that a billion random IDs need
    89
    """
    given = [name for name, value in zip("MNp", (M, N, p), strict=True) if value is not None]
    if len(given) != 2:
        raise TypeError(f"give exactly two of M, N and p, got {', '.join(given) or 'none'}")
    coincident = whole("coincident", coincident, 2)
    if coincident > MAX_COUNT and (M is None or whole("M", M) > MAX_DRAWS):
        raise ValueError(f"coincident must be at most 2**50, got {show(coincident)}")
    if p is None:
        return float(_chance(_checked_size("M", M, 0), whole("N", N, 1), coincident, _SPARE_DIGITS))
    if M is None:
        return _least_draws(_checked_size("N", N, 1), _checked_chance(p), coincident)
    return _least_species(_checked_size("M", M, 0), _checked_chance(p), coincident)
