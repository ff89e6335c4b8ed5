"""Null laws in exact arithmetic, sharing nothing with the kernels."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache

import equiexact as ee

# Whole numbers that order samples as the statistics do, so that ties are exact.
ORDERS = {
    "chi2": lambda counts: sum(math.comb(x, 2) for x in counts),
    "g": lambda counts: math.prod(x**x for x in counts),
    "probability": lambda counts: math.prod(math.factorial(x) for x in counts),
}


def partitions(total, parts, largest=None):
    """Every way to write `total` as at most `parts` positive counts, in descending order."""
    if total == 0:
        yield ()
    elif parts > 0:
        for first in range(min(total, largest or total), -(-total // parts) - 1, -1):
            for rest in partitions(total - first, parts - 1, first):
                yield (first, *rest)


@cache
def all_samples(M, S=None, N=None):
    if N is not None:
        return list(partitions(M, N))
    return [tuple(x + 1 for x in p) + (1,) * (S - len(p)) for p in partitions(M - S, S)]


def ways(counts, N=None):
    """How many partitions of the draws, or sequences of N species, have these counts."""
    repeats = Counter(counts).values()
    blocks = math.factorial(sum(counts)) // math.prod(map(math.factorial, [*counts, *repeats]))
    return blocks if N is None else blocks * math.perm(N, len(counts))


def pvalue_from(weights, observed, alternative):
    """From a mapping of each value of the statistic to its weight."""
    total = sum(weights.values())
    upper = Fraction(sum(w for value, w in weights.items() if value >= observed), total)
    lower = Fraction(sum(w for value, w in weights.items() if value <= observed), total)
    return {"greater": upper, "less": lower, "two-sided": min(1, 2 * upper, 2 * lower)}[alternative]


@cache
def enumerated_law(statistic, M, S=None, N=None):
    weights = defaultdict(int)
    for counts in all_samples(M, S, N):
        weights[ORDERS[statistic](counts)] += ways(counts, N)
    return weights


def enumerated_pvalue(counts, N=None, statistic="chi2", alternative="greater"):
    counts = [int(x) for x in counts if x]
    law = enumerated_law(statistic, sum(counts), None if N else len(counts), N)
    return pvalue_from(law, ORDERS[statistic](counts), alternative)


def sparse_law(M, most_pairs, S=None, N=None):
    """Exact probabilities of 0, ..., most_pairs pairs, up to a common factor, for any M."""
    weights = defaultdict(Fraction)
    for repeats in range(most_pairs + 1) if N else [M - S]:
        # N!/(N - S)! over its value without repeats.
        factor = Fraction(1, math.perm(N - M + repeats, repeats)) if N else 1
        for excesses in partitions(repeats, repeats):
            counts = [x + 1 for x in excesses]
            if (pairs := ORDERS["chi2"](counts)) <= most_pairs:
                weights[pairs] += factor * math.comb(M, sum(counts)) * ways(counts)
    return weights


def spectra_of(samples):
    return [ee.Spectrum(Counter(counts)) for counts in samples]
