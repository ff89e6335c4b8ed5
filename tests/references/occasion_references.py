"""Null laws on occasions, by enumeration in exact arithmetic."""

import itertools
import math
from collections import Counter, defaultdict
from functools import cache

from .null_references import all_samples, pvalue_from, ways


def order(statistic, counts, cells, t):
    """A whole number that orders tables of presences and absences as the statistic does."""
    presences = [*counts, *[0] * (cells - len(counts))]
    if statistic == "chi2":
        return sum(math.comb(x, 2) for x in counts)
    each = math.factorial if statistic == "probability" else lambda x: x**x
    return math.prod(each(x) * each(t - x) for x in presences)


def possible_samples(M, S, N, t):
    return [counts for counts in all_samples(M, S, N) if max(counts) <= t]


@cache
def law_on_occasions(statistic, M, S, N, t):
    weights = defaultdict(int)
    for counts in possible_samples(M, S, N, t):
        weight = ways(counts, N) * math.prod(math.perm(t, x) for x in counts)
        weights[order(statistic, counts, N or S, t)] += weight
    return weights


def pvalue_on_occasions(counts, N, t, statistic="chi2", alternative="greater"):
    S = None if N else len(counts)
    law = law_on_occasions(statistic, sum(counts), S, N, t)
    return pvalue_from(law, order(statistic, counts, N or S, t), alternative)


def samples_with_sizes(N, sizes):
    """How many ways to choose each occasion's species give each tuple of counts."""
    choices = itertools.product(*(itertools.combinations(range(N), size) for size in sizes))
    return Counter(tuple(sorted(Counter(sum(choice, ())).values())) for choice in choices)
