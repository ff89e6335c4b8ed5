"""The maximum-likelihood N as an exact integer, for 1 <= S < M.

It is the largest N whose likelihood is at least that of N - 1. The ratio of the two is N / (N - S)
times the chance that a given species goes unseen, and it passes 1 only once.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from ._precision import precision, to_digits

# Empirical: a product of more factors takes longer than four log-gamma functions.
_MAX_FACTORS = 2000


def _last_rising(rises: Callable[[int], bool], M: int, S: int) -> int:
    rising, falling = S, M * M
    while falling - rising > 1:
        middle = (rising + falling) // 2
        if rises(middle):
            rising = middle
        else:
            falling = middle
    return rising


def mle(M: int, S: int) -> int:
    """For independent draws. There are no ties, since N and N - 1 are coprime."""

    def rises(N: int) -> bool:
        def log_ratio(context: Any) -> tuple[Any, Any]:
            gain = -context.log1p(context.mpf(-S) / N)
            loss = -M * context.log1p(context.mpf(-1) / N)
            return gain - loss, gain * N + loss

        return bool(to_digits(log_ratio, 1, lost_bits=3 * N.bit_length()) > 0)

    return _last_rising(rises, M, S)


def mle_on_occasions(M: int, S: int, t: int) -> int:
    """For t occasions. A species goes unseen with the chance C(N t - t, M) / C(N t, M), which is
    symmetric in M and t."""
    few, many = sorted((M, t))

    def rises(N: int) -> bool:
        if few <= _MAX_FACTORS:
            return N * math.perm(N * t - many, few) >= (N - S) * math.perm(N * t, few)
        # The terms are near N t log(N t), and one step in N moves their sum by over 1 / N^3.
        with precision(4 * (N * t).bit_length() + 128) as context:
            top, log_gamma = N * t + 1, context.loggamma
            log_unseen = log_gamma(top - M) + log_gamma(top - t)
            log_unseen -= log_gamma(top - M - t) + log_gamma(top)
            return bool(log_unseen >= context.log1p(context.mpf(-S) / N))

    return _last_rising(rises, M, S)


def mle_given_sizes(S: int, sizes: Sequence[int]) -> int:
    """For occasions of known sizes. A species goes unseen with the chance prod(1 - size / N)."""
    alike = Counter(sizes)

    def rises(N: int) -> bool:
        missed = math.prod((N - size) ** count for size, count in alike.items())
        return bool(missed >= (N - S) * N ** (len(sizes) - 1))

    return _last_rising(rises, sum(sizes), S)
