"""Counting the sequences of draws by how many species are drawn often."""

import math
from collections import deque
from collections.abc import Iterator
from fractions import Fraction

from . import _costs


def _levels(limit: int, M: int, N: int) -> int:
    return min(N, M // (limit + 1) + 1)


def _bounded_rows(limit: int, M: int, N: int) -> Iterator[list[int]]:
    """For rising n up to N, the numbers b(m, n) of sequences of m draws on n species in which none
    passes the limit. A row ends where the other N - n species could no longer all pass it.

    A good sequence stays good with one more draw, unless that draw hits a species at the limit:
    b(m, n) = n (b(m - 1, n) - C(m - 1, limit) b(m - 1 - limit, n - 1)).
    """
    fewer: list[int] = [1]
    for removed in reversed(range(_levels(limit, M, N))):
        species = N - removed
        counts, ways = [1], 1
        for before in range(min(M - removed * (limit + 1), species * limit)):
            good = counts[-1]
            if before >= limit:
                good -= ways * fewer[before - limit]
                ways = ways * (before + 1) // (before + 1 - limit)
            counts.append(species * good)
        yield counts
        fewer = counts


def _covering_rows(least: int, lengths: list[int]) -> Iterator[list[int]]:
    """For n from 0, the numbers a(m, n) of sequences that draw each of n species `least` >= 1 times
    or more. Row n starts at m = n * least, and has the n-th of the falling `lengths`.

    The last draw is spare, or completes its species:
    a(m, n) = n (a(m - 1, n) + C(m - 1, least - 1) a(m - least, n - 1)).
    """
    counts = [1] + [0] * (lengths[0] - 1)
    yield counts
    for species, length in enumerate(lengths[1:], 1):
        fewer, counts, count = counts, [], 0
        ways = math.comb(species * least - 1, least - 1)
        for draws, completed in enumerate(fewer[:length], species * least):
            count = species * (count + ways * completed)
            counts.append(count)
            ways = ways * draws // (draws + 1 - least)
        yield counts


def bounded_count(limit: int, M: int, N: int) -> int:
    """How many of the N**M sequences draw each species at most `limit` times."""
    return deque(_bounded_rows(limit, M, N), 1)[0][M] if limit * N >= M else 0


def covering_count(least: int, M: int, N: int) -> int:
    """How many of the N**M sequences draw each species at least `least` times."""
    if least <= 0 or least * N > M:
        return N**M if least <= 0 else 0
    return deque(_covering_rows(least, [M - least * N + 1] * (N + 1)), 1)[0][-1]


def frequent_count(wanted: range, times: int, M: int, N: int) -> int:
    """The sequences with a `wanted` number, below N, of species drawn `times` times or more."""
    rows = zip(
        reversed(range(_levels(times - 1, M, N))), _bounded_rows(times - 1, M, N), strict=True
    )
    others = {frequent: row for frequent, row in rows if frequent in wanted}
    lengths = [M - frequent * times + 1 for frequent in range(max(others, default=0) + 1)]
    total = 0
    for frequent, covering in enumerate(_covering_rows(times, lengths)):
        count, ways = 0, 1
        for drawn, bounded in enumerate(others.get(frequent, [])):
            count += ways * bounded * covering[-1 - drawn]
            ways = ways * (M - drawn) // (drawn + 1)
        total += math.comb(N, frequent) * count
    return total


def waiting_moments(S: int, N: int, times: int) -> tuple[Fraction, Fraction]:
    """The mean and variance of the draws T until S >= 1 species are each drawn `times` times.

    T is the wait until fewer than u = N - S + 1 species are short. By inclusion-exclusion, P(T > k)
    is the sum over j >= u of (-1)^(j-u) C(j-1, u-1) C(N, j) P(T_j > k), where T_j is the wait until
    any of j named species is complete. Draws on those j come N / j apart, on average.
    """
    short = N - S + 1
    mean = rising = Fraction(0)  # the second is E[T (T + 1)]
    for j, row in enumerate(_bounded_rows(times - 1, N * times, N), 1):
        if j >= short:
            first = second = 0
            for drawn, count in enumerate(row):
                first, second = first * j + count, second * j + (drawn + 1) * count
            ways = (-1) ** (j - short) * math.comb(j - 1, short - 1) * math.comb(N, j)
            mean += Fraction(ways * N * first, j ** len(row))
            rising += Fraction(ways * 2 * N * N * second, j ** (len(row) + 1))
    return mean, rising - mean - mean**2


def _recurrence_seconds(steps: float, limit: int, M: int, N: int) -> float:
    draws = _costs.capped(M)
    ways_bits = min(min(limit, draws) * math.log2(draws + 1), draws)
    product = _costs.uneven_product_seconds(draws * math.log2(N) / 2, ways_bits)
    return steps * (_costs.RECURRENCE_STEP + product)


def bounded_count_seconds(limit: int, M: int, N: int) -> float:
    steps = _costs.capped(_levels(limit, M, N)) * _costs.capped(M) / 2
    return _recurrence_seconds(steps, limit, M, N)


def covering_count_seconds(least: int, M: int, N: int) -> float:
    steps = _costs.capped(N) * _costs.capped(max(M - least * N + 1, 0))
    return _recurrence_seconds(steps, least, M, N)


def frequent_count_seconds(wanted: range, times: int, M: int, N: int) -> float:
    bits = _costs.capped(M) * math.log2(N) / 2
    kept = _costs.capped(wanted.stop - wanted.start) * _costs.capped(min(M, N * times)) / 2
    each = _costs.product_seconds(bits) + _costs.STORED_BIT * bits
    return 3 * bounded_count_seconds(times - 1, M, N) + kept * each


def waiting_moments_seconds(S: int, N: int, times: int) -> float:
    # The denominators have every prime up to N, to a power of up to N * times.
    bits = _costs.capped(N * N * times)
    sums = 2 * _costs.capped(S) * _costs.PYTHON_GCD * bits * _costs.capped(N * times) * math.log2(N)
    return bounded_count_seconds(times - 1, N * times, N) + sums + 4 * _costs.PYTHON_GCD * bits**2
