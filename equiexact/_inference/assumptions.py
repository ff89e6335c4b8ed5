"""Signs that the counts were filtered or scaled before they came here.

Each sign shows in at most 1 in 1,000 samples of independent draws on equally likely species,
whatever M and N are (benchmarks/study_warnings.py). A sign has a case for each whole number
j >= 2, and the case j gets the share 1/(j (j - 1)) of that rate, since these shares sum to 1.
"""

import math
from typing import NamedTuple

from .._samples.spectrum import Spectrum

_FALSE_ALARMS = 1e-3

# Empirical: below these, raw samples of uneven species too often lack a row by chance.
_FEWEST_SPECIES = 5
_FEWEST_CALLED_FOR = 4
_SHORTFALL = 10


class Doubt(NamedTuple):
    kind: str
    message: str


def _is_rare(log_chance: float, case: int) -> bool:
    return log_chance <= math.log(_FALSE_ALARMS / (case * (case - 1)))


def common_factor(spectrum: Spectrum) -> Doubt | None:
    """The counts are multiples of d, and chance does not explain it."""
    d = math.gcd(*spectrum)
    if d < 2:
        return None
    # The last count follows from the others. Each of those has a variance of at least half the
    # mean count, and is a multiple of d with the chance 1/d, or that of its mode if that is more.
    each = max(1 / d, 1 / math.sqrt(math.pi * spectrum.M / spectrum.S))
    if not _is_rare((spectrum.S - 1) * math.log(each), d):
        return None
    return Doubt(
        "common factor",
        f"Every count is a multiple of {d:,}, which independent draws would hardly give. If the "
        f"counts were scaled, or each draw was counted repeatedly, divide them by {d:,}: as they "
        "stand, the verdict and the estimates do not hold.",
    )


def missing_singletons(spectrum: Spectrum, N: float) -> Doubt | None:
    """The spectrum breaks off below its row j, the first from 2 on. N is the estimate."""
    j = next((i for i in spectrum if i > 1), 0)
    once, at_edge = spectrum.get(1, 0), spectrum.get(j, 0)
    if at_edge < _FEWEST_SPECIES:
        return None
    # A later edge is a filter's only if most counts lie far above it; else the sample is just even.
    if j > 2 and (once or spectrum.M < 2 * j * spectrum.S):
        return None

    # Whatever the chances are, i! E K_i is about log-convex in i. For j = 2 this is the bound
    # E K_1 >= 2 (E K_2)^2 / (3 E K_3), estimated as the bias-corrected Chao1 estimates E K_0.
    called_for = j * at_edge * (at_edge - 1) / ((j + 1) * (spectrum.get(j + 1, 0) + 1))
    if called_for < _FEWEST_CALLED_FOR + _SHORTFALL * once:
        return None

    # Under equal chances the rows are near Poisson variates. Chernoff's bound gives the chance of
    # so few in row j - 1, and a factorial moment that of enough in row j to have come this far.
    rate = spectrum.M / N
    log_below = math.log(N) + (j - 1) * math.log(rate) - rate - math.lgamma(j)
    below = math.exp(log_below)
    so_few = once - below + once * (log_below - math.log(max(once, 1))) if once < below else 0
    enough = _FEWEST_SPECIES * (log_below + math.log(rate / j)) - math.lgamma(_FEWEST_SPECIES + 1)
    if not _is_rare(so_few + min(enough, 0), j):
        return None

    found = f"Only {once:,} species came once" if once else "No species came once"
    if j > 2:
        found = f"No species came fewer than {j:,} times"
    return Doubt(
        "missing singletons",
        f"{found}, though {at_edge:,} came {'twice' if j == 2 else f'{j:,} times'}: singletons "
        "seem to have been removed, as by denoising or a filter. Then the verdict does not hold, "
        "and N and Chao1 say little more than the number seen. Use the raw counts.",
    )


def doubts(spectrum: Spectrum, N: float) -> list[Doubt]:
    """For independent draws, with the maximum-likelihood N."""
    return [doubt for doubt in (missing_singletons(spectrum, N), common_factor(spectrum)) if doubt]
