"""The laws of small samples, by listing every sequence of draws."""

import functools
import itertools
from collections import Counter
from fractions import Fraction


@functools.cache
def _count_vectors(M, N):
    sequences = itertools.product(range(N), repeat=M)
    return Counter(tuple(sorted(map(draws.count, range(N)))) for draws in sequences)


def law_of(statistic, M, N):
    """{value: probability} for a function of the N counts."""
    law = Counter()
    for counts, ways in _count_vectors(M, N).items():
        law[statistic(counts)] += Fraction(ways, N**M)
    return law


SMALL_CASES = [(M, N) for M in range(8) for N in range(1, 6)]
