"""Which arguments the frozen laws in floats take.

They check their arguments here, and the exact laws ask here before they advise one. So a refusal
never names a call that would refuse as well.
"""

import math

from .._support.args import MAX_DRAWS, show, whole

# As in csrc/distributions/distributions.h.
MAX_SPECIES = 2**512
MAX_COUNT = 2**50
MAX_SPLIT_TIMES = 10**4
_MAX_SPLIT_DRAWS = 2**56


def covers_occupancy(M: int, N: int) -> bool:
    return M <= MAX_DRAWS and N <= MAX_SPECIES


def covers_collisions(M: int, N: int) -> bool:
    if N > MAX_SPECIES or M > min(MAX_SPECIES, N + MAX_DRAWS):
        return False
    load = M / N
    repeat_share = load / 2 if load < 1e-6 else 1 + math.expm1(-load) / load
    # The rounding of this mean must not turn away one that is just within the limit.
    return M * repeat_share <= MAX_DRAWS * (1 + 1e-6)


def covers_extremes(M: int, N: int) -> bool:
    return N <= MAX_SPECIES and M <= max(MAX_DRAWS, MAX_COUNT * N)


def checked_wait(S: object, N: object, times: object) -> tuple[int, int, int]:
    wanted, species = whole("S", S), whole("N", N, 1)
    if wanted > species:
        raise ValueError(f"S must be at most N={show(species)}, got {show(S)}")
    return wanted, species, whole("times", times, 1)


def waiting_time_obstacle(S: int, N: int, times: int) -> str:
    """Why floats do not cover this wait, or nothing if they do."""
    if N > MAX_SPECIES:
        return "N must be at most 2**512"
    if times > MAX_COUNT:
        return "times must be at most 2**50"
    if times == 1:
        if min(S, N - S, S * S // (2 * N)) > MAX_DRAWS:
            return "one of S, N - S and the repeats S**2 / (2 N) must be at most 2**53"
    elif 1 < S < N:
        if times > MAX_SPLIT_TIMES:
            return f"times must be at most {MAX_SPLIT_TIMES:,} unless S is 1 or N"
        # At a low mean count r, a share r**times / times! of the species has been drawn enough.
        rate = math.exp((math.log(S / N) + math.lgamma(times + 1)) / times)
        if N * (3 * rate if rate < 1 else times + 2 * math.log(N)) > _MAX_SPLIT_DRAWS:
            return "with times above 1 and S other than 1 or N, the wait must be under about 1e16"
    return ""
