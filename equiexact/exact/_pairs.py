"""Counting samples by T, their number of matching pairs, from 0 up to the observed T.

The counts are the coefficient of x^M in (sum_j x^j y^C(j,2) / j!)^n, with j from 0 for n = N
species and from 1 for n = S species that are all seen. On t occasions, term j has the further
factor t (t - 1) ... (t - j + 1). Only the lower tail is counted: in exact arithmetic the upper one
is its complement.
"""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from ._integers import fraction

_SECONDS_PER_STEP = 2.2e-7

# The samples with each number of pairs up to T, and all samples, up to a common factor.
Law = tuple[dict[int, int], int]


class Urn(NamedTuple):
    """M draws on n species, each drawn at least `least` times (0 or 1), that gave T pairs."""

    M: int
    n: int
    least: int
    T: int
    occasions: int | None = None


def seconds(urn: Urn) -> float:
    """The modelled cost of `law_up_to` or `pvalue`."""
    return 0.0 if urn.n == 1 else min(seconds_by_draws(urn), seconds_by_species(urn))


def law_up_to(urn: Urn) -> Law:
    if urn.n == 1:
        return {pairs: 1 for pairs in [math.comb(urn.M, 2)] if pairs <= urn.T}, 1
    by_species = seconds_by_species(urn) < seconds_by_draws(urn)
    return count_by_species(urn) if by_species else count_by_draws(urn)


def pvalue(urn: Urn, alternative: str) -> Fraction:
    ways, total = law_up_to(urn)
    tied = ways.get(urn.T, 0)
    below = sum(ways.values()) - tied
    greater, less = total - below, below + tied
    tails = {"greater": greater, "less": less, "two-sided": min(2 * min(greater, less), total)}
    return fraction(tails[alternative], total)


def fewest_pairs(M: int, n: int) -> int:
    """T for the most even spread of M draws on n species."""
    each, extra = divmod(M, n)
    return n * math.comb(each, 2) + extra * each


def count_by_draws(urn: Urn) -> Law:
    """Add a draw at a time, by J. C. P. Miller's recurrence for a power of a series.

    The cost does not depend on n, so this serves many species and sparse samples.
    """
    M, n, least, T, occasions = urn
    longest = math.isqrt(2 * T) + 2  # a larger step j alone would pass T pairs
    # Row m is the law for m draws beyond the n * least that every sample has.
    rows, totals = [{0: 1}], [1]
    for m in range(1, M - n * least + 1):
        row: defaultdict[int, int] = defaultdict(int)
        total = 0
        top = m + least * (n + 1)
        divisor = m * top if least else m
        choices = top if least else 1
        for j in range(1, m + 1):
            pairs = math.comb(j + least, 2)
            if pairs > T and not least:
                break
            choices = choices * (top - j - least + 1) // (j + least)
            if occasions and not (choices := choices * (occasions - least - j + 1)):
                break
            weight = ((n + 1) * j - m) * choices
            total += weight * totals[m - j]
            if pairs <= T:
                for t, ways in rows[m - j].items():
                    if t + pairs <= T:
                        row[t + pairs] += weight * ways
        rows.append({t: ways // divisor for t, ways in row.items() if ways})
        totals.append(total // divisor if least else 0)
        if m >= longest:
            rows[m - longest] = {}  # No later row reads it.
    return rows[-1], totals[-1] if least else _sequences(urn, n)


def seconds_by_draws(urn: Urn) -> float:
    M, n, least, T, occasions = urn
    extra = M - n * least
    bits = extra * math.log2(n * (occasions or 1) + 1) * (1 + least / 2)
    spread = T - fewest_pairs(M, n) * 2 / 3
    steps = extra * min(extra, math.isqrt(2 * T) + 1) * (spread / 2 + 5)
    steps += least * extra**2 * (2 + bits / 3000)
    return _SECONDS_PER_STEP * steps * (1 + bits / 2500)


def count_by_species(urn: Urn) -> Law:
    """Add a species at a time, keeping only the states that can still end at or below T.

    Few states survive when species are few, so this serves dice and other dense samples.
    """
    M, n, least, T, occasions = urn
    radius = _radius(urn)
    sizes = range(max(least, M // n - radius), M // n + radius + 2)
    states: dict[int, dict[int, int]] = {0: {0: 1}}  # draws placed -> pairs -> ways
    for remaining in reversed(range(n)):
        following: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for placed, row in states.items():
            lowest = min(row)
            for j in sizes if remaining else [M - placed]:
                left = M - placed - j
                if left < least * remaining:
                    break
                pairs = math.comb(j, 2)
                room = T - pairs - (fewest_pairs(left, remaining) if remaining else 0)
                if lowest <= room:
                    choices, target = math.comb(M - placed, j), following[placed + j]
                    choices *= math.perm(occasions, j) if occasions else 1
                    for t, ways in row.items():
                        if t <= room:
                            target[t + pairs] += choices * ways
        states = following
    return dict(states[M]), _surjections(urn) if least else _sequences(urn, n)


def seconds_by_species(urn: Urn) -> float:
    M, n, _, T, occasions = urn
    if n > M:
        return math.inf
    slack = T - fewest_pairs(M, n) + 1
    sizes = min(M + 1, 2 * _radius(urn) + 2)
    draws = min(M + 1, sizes * math.sqrt(n) / 2)
    moves = sizes + draws + (n - 2) * draws * sizes / 2
    steps = max(n - 3, 0) * draws * sizes * slack / 8 + moves
    bits = M * math.log2(n * (occasions or 1) + 1)
    binomials = moves * (1e-6 + 3e-11 * (bits / math.sqrt(n)) ** 2)
    return binomials + _SECONDS_PER_STEP * steps * (1 + (bits / 1000) ** 2 / n)


def _radius(urn: Urn) -> int:
    """No count further than this from M / n can give T pairs or fewer."""
    return math.isqrt(2 * (urn.T - fewest_pairs(urn.M, urn.n))) + 1


def _sequences(urn: Urn, species: int) -> int:
    """The ordered samples on so many species."""
    return math.perm(species * urn.occasions, urn.M) if urn.occasions else species**urn.M


def _surjections(urn: Urn) -> int:
    n = urn.n
    return sum((-1) ** r * math.comb(n, r) * _sequences(urn, n - r) for r in range(n))
