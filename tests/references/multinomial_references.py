"""Multinomial p-values by routes that share nothing with the package."""

import math
from fractions import Fraction

import numpy as np
from scipy.special import gammaln, xlogy


def compositions(M, cells):
    """Every way to put M draws on so many cells, as rows."""
    rows = np.zeros((1, 0), dtype=np.int64)
    for _ in range(cells - 1):
        ways = M + 1 - rows.sum(axis=1)
        last = np.arange(ways.sum()) - np.repeat(ways.cumsum() - ways, ways)
        rows = np.column_stack([np.repeat(rows, ways, axis=0), last])
    return np.column_stack([rows, M - rows.sum(axis=1)])


def chance_of(counts, weights):
    ways = math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))
    return Fraction(ways * math.prod(map(pow, weights, counts)), sum(weights) ** sum(counts))


def enumerated_tails(counts, weights, statistic):
    """The upper and lower tail as Fractions, for whole weights."""

    def key(sample):
        cells = list(zip(sample, weights, strict=True))
        if statistic == "chi2":
            return sum(Fraction(x * x, a) for x, a in cells)
        if statistic == "g":
            return math.prod(Fraction(x, a) ** x for x, a in cells)
        return -chance_of(sample, weights)

    samples, own = compositions(sum(counts), len(counts)).tolist(), key(counts)
    keyed = [(key(sample), chance_of(sample, weights)) for sample in samples]
    return sum(p for k, p in keyed if k >= own), sum(p for k, p in keyed if k <= own)


def upper_tail_by_sorting(counts, weights, statistic):
    """In doubles, from all outcomes of two halves. Scores within 1e-12 are ties."""
    counts, M, half = np.asarray(counts), sum(counts), len(counts) // 2
    p = np.asarray(weights) / np.sum(weights)

    def score_and_log_weight(x, chances):
        log_weight = (xlogy(x, chances) - gammaln(x + 1)).sum(axis=-1)
        if statistic == "probability":
            return -log_weight, log_weight
        terms = x * x / (M * chances) if statistic == "chi2" else xlogy(x, x / chances)
        return terms.sum(axis=-1), log_weight

    own, tail = score_and_log_weight(counts, p)[0], 0
    for m in range(M + 1):
        first, log_first = score_and_log_weight(compositions(m, half), p[:half])
        second, log_second = score_and_log_weight(compositions(M - m, len(p) - half), p[half:])
        order = np.argsort(first)
        onwards = np.append(np.exp(log_first[order] + gammaln(m + 1))[::-1].cumsum()[::-1], 0)
        ranks = np.searchsorted(first[order], own - 1e-12 * abs(own) - second)
        tail += onwards[ranks] @ np.exp(log_second + gammaln(M + 1) - gammaln(m + 1))
    return tail
