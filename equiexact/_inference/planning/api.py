"""The power of the test of uniformity, and the sample size that reaches a given power."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._samples.reduction import refuse_total
from ..._support.args import MAX_DRAWS, probability, real_array, show, whole, whole_array
from ..._support.limits import DEFAULT_MAX_SECONDS, check_work
from ..._support.pickling import pickled_in
from ..._support.random import generator, seed_from
from ..results import Result
from ..uniformity.verdict import checked_request
from .drawing import count_blocks, drawing_seconds
from .rejections import count_rejections

DEFAULT_RESAMPLES = 2000
_SUM_TOLERANCE = 1e-6
# Simulation noise moves the answer by more than this share of M.
_RESOLUTION = 0.01
_SEARCH_STEPS = 12


@pickled_in("equiexact")
@dataclass(frozen=True, repr=False, eq=False)
class PowerResult(Result):
    """What `power` and `sample_size` return.

    Attributes
    ----------
    M
        The number of draws.
    power
        The share of simulated samples of that size which the test rejected.
    error
        Its standard error. It is not 0 even if every sample, or none, was rejected.
    """

    M: Any
    power: Any
    error: Any

    _columns = ("M", "power", "error")


class _Simulation:
    def __init__(
        self,
        p: Any,
        N: int | None,
        alpha: float,
        statistic: str,
        alternative: str,
        n_resamples: int,
        rng: Any,
        workers: int,
        max_seconds: float,
    ) -> None:
        self.p = _checked_probabilities(p)
        self.alpha, self.workers = probability("alpha", alpha), workers
        self.size = whole("n_resamples", n_resamples, 1)
        self.seed = seed_from(0 if rng is None else rng)
        self.request = checked_request(N, statistic, alternative, max_seconds=max_seconds)
        if 0 < self.request.N < len(self.p):
            raise ValueError(f"N must be at least the {len(self.p)} species of p, got N={N}")

    def check_cost(self, sizes: list[int]) -> None:
        seconds = sum(drawing_seconds(len(self.p), M, self.size) for M in sizes)
        what = f"simulating samples of up to {max(sizes, default=0):,} draws"
        check_work(what, seconds, self.request.max_seconds, "a smaller n_resamples")

    def power_at(self, M: int, runs: int) -> float:
        """One of about `runs` simulations that share the time limit."""
        blocks = count_blocks(self.p, M, self.size, generator(self.seed))
        request = replace(self.request, max_seconds=self.request.max_seconds / runs)
        return count_rejections(blocks, request, self.alpha, self.workers) / self.size

    def result(self, M: Any, rate: Any) -> PowerResult:
        # One added success and one added failure keep the error above 0 at either end.
        tempered = (rate * self.size + 1) / (self.size + 2)
        return PowerResult(M, rate, (tempered * (1 - tempered) / self.size) ** 0.5)


def _checked_probabilities(p: Any) -> NDArray[np.float64]:
    """The positive ones, scaled to sum to 1."""
    values = real_array("p", list(p.values()) if isinstance(p, dict) else p, 0).astype(np.float64)
    if values.ndim != 1:
        raise ValueError(f"p must hold a probability for each species, got shape {values.shape}")
    if abs((total := math.fsum(values)) - 1) > _SUM_TOLERANCE:
        raise ValueError(f"p must sum to 1, got a sum of {total:.8g}; divide weights by their sum")
    return values[values > 0] / total


def power(
    p: Any,
    M: Any,
    N: int | None = None,
    *,
    alpha: float = 0.05,
    statistic: str = "chi2",
    alternative: str = "greater",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = None,
    workers: int = 1,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> PowerResult:
    """The chance that `uniformity_test` rejects M draws from the probabilities p, by simulation.

    Parameters
    ----------
    p : array_like
        The true probability of each species. They must sum to 1.
    M : int or array_like of int
        The number of draws.
    N, statistic, alternative
        As the test will be given them. Without N it does not know the number of species.
    alpha : float
        The level of the test.
    n_resamples : int
        The number of samples simulated for each M.
    rng : seed or numpy.random.Generator, optional
        Without one, every run gives the same answer.
    workers : int
        Threads for the p-values; -1 for all processors. The result does not depend on it.
    max_seconds : float
        Refuse to draw samples that are predicted to take longer. The p-values get as long again,
        and are asymptotic where exact ones would not fit in that time.

    Returns
    -------
    PowerResult

    Examples
    --------
    A die that shows one face a fifth of the time mostly passes 300 rolls:

    >>> result = ee.power([0.2] + [0.16] * 5, 300, N=6)
    >>> round(result.power, 1), round(result.error, 2)
    (0.2, 0.01)
    """
    simulation = _Simulation(
        p, N, alpha, statistic, alternative, n_resamples, rng, workers, max_seconds
    )
    draws = whole_array("M", M, 1)
    sizes = draws.ravel().tolist()
    if max(sizes, default=0) > MAX_DRAWS:
        refuse_total(max(sizes))
    simulation.check_cost(sizes)
    rates = [simulation.power_at(size, len(sizes)) for size in sizes]
    if not draws.ndim:
        return simulation.result(sizes[0], rates[0])
    return simulation.result(draws.copy(), np.reshape(rates, draws.shape))


def sample_size(
    p: Any,
    power: float = 0.8,
    N: int | None = None,
    *,
    alpha: float = 0.05,
    statistic: str = "chi2",
    alternative: str = "greater",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = None,
    workers: int = 1,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> PowerResult:
    """The number of draws at which `uniformity_test` rejects p with the given chance.

    It is where the simulated power crosses `power`, to 1% of M. The noise of the simulation moves
    it by a few per cent. The other arguments are those of the function `power`.

    Returns
    -------
    PowerResult
        With the number of draws as `M`, and the power simulated there.

    Examples
    --------
    >>> ee.sample_size([0.6, 0.4], 0.8, N=2).M in range(185, 216)  # a bent coin
    True
    """
    simulation = _Simulation(
        p, N, alpha, statistic, alternative, n_resamples, rng, workers, max_seconds
    )
    if (target := probability("power", power)) <= simulation.alpha:
        raise ValueError(f"power must be above alpha={show(alpha)}, got {show(power)}")
    if alternative == "less":
        raise ValueError("no sample size helps alternative='less': p never makes counts too even")
    M = _first_guess(simulation.p, simulation.request.N)
    simulation.check_cost([M] * _SEARCH_STEPS)

    # One draw is never rejected.
    short, enough, reached = 1, 0, 0.0
    while not enough or enough - short > max(1, _RESOLUTION * enough):
        if M > MAX_DRAWS:
            raise ValueError(f"p is so even that power {target:g} needs more than 2**53 draws")
        simulation.check_cost([M])
        if (rate := simulation.power_at(M, _SEARCH_STEPS)) >= target:
            enough, reached = M, rate
        else:
            short = M
        M = (short + enough) // 2 if enough else 2 * M
    return simulation.result(enough, reached)


def _first_guess(p: NDArray[np.float64], N: int) -> int:
    """Where the excess of matching pairs is a few of their deviations."""
    cells = float(N or len(p))
    if p.min() == p.max() and cells == len(p):
        raise ValueError("p is uniform, so no number of draws gives a power above alpha")
    unevenness = cells * math.fsum((p - 1 / cells) ** 2) + (cells - len(p)) / cells
    return max(2, math.ceil(3 * math.sqrt(2 * cells) / unevenness))
