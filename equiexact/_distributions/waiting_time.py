"""The law of the number of draws until S species are each seen a given number of times."""

import bisect
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._fallback import FALLBACK_DIGITS
from .._support.args import MAX_DRAWS, show
from .._support.pickling import pickled_in
from ..exact._float_ranges import checked_wait, waiting_time_obstacle
from .frozen import LAST_OFFSET, Distribution, summary_from_cumulants
from .quantities import probability, seconds_per_limit

# A normal law has these chances below its mean less one deviation, and below its mean.
_LOCATING_LEVELS = np.array([0.16, 0.5])
# Empirical: the probabilities that one tail of the number of frequent species adds up.
_POINTS_IN_A_TAIL = 30


@pickled_in("equiexact")
@dataclass(frozen=True)
class WaitingTime(Distribution):
    """The number of draws until S species are each seen `times` times."""

    S: int
    N: int
    times: int = 1

    @functools.cached_property
    def _summary(self) -> tuple[float, ...]:
        from ..exact._cumulants import waiting_cumulants

        if self.times > 1:
            return self._summed_summary()
        return summary_from_cumulants(waiting_cumulants(self.S, self.N, FALLBACK_DIGITS))

    def support(self) -> tuple[int, Any]:
        if self.S == 1:
            return self.times, self.N * (self.times - 1) + 1
        return self.S * self.times, (math.inf if self.S else 0)

    @property
    def _seconds_each(self) -> float:
        if self.times == 1:
            return super()._seconds_each
        return seconds_per_limit(self.times) * (_POINTS_IN_A_TAIL if 1 < self.S < self.N else 1)

    @functools.cached_property
    def _searched_location(self) -> tuple[float, float]:
        low = self.support()[0]
        bits = bisect.bisect(
            range(LAST_OFFSET.bit_length()), 0.5, key=lambda bits: self.cdf(low + 2**bits)
        )
        below, middle = self._search_from("cdf", _LOCATING_LEVELS, 2.0**bits * 0.75, 2.0**bits / 4)
        return float(middle), float(middle - below)

    def _location(self) -> tuple[float, float]:
        if self.times > 1:
            return self._searched_location
        # Rare repeats are lost in the rounding of the mean, but are Poisson: the variance has them.
        mean, var = self.stats()
        return var if var < 1e-9 * mean else mean - self.S, math.sqrt(var)

    def _at_whole(self, form: str, k: Any) -> Any:
        if self.S == 0:
            return probability("distinct", form, (k, 0, 1))  # also certainly 0
        least = self.S * self.times
        if type(k) is not int and (least > MAX_DRAWS or k.min(initial=0) < -MAX_DRAWS):
            k = k.astype(object)
        args = k - least, self.times, self.S, self.N
        return probability("waiting_time", form, args, seconds_each=self._seconds_each)


def waiting_time(S: int, N: int, times: int = 1) -> WaitingTime:
    """The distribution of the draws until S species are each seen `times` times: collecting.

    Parameters
    ----------
    S, N : int
        The number of species wanted, and the number that are equally likely, up to 2**512. S may
        pass 2**53 if it leaves at most 2**53 species unseen, or takes at most 2**53 repeats.
    times : int
        How often each must be seen, up to 2**50. For S other than 1 or N, `times` above 1 is at
        most 10,000, and the wait must be under about 1e16.

    Returns
    -------
    A frozen distribution with the methods listed under `occupancy`.

    Examples
    --------
    >>> rolls = ee.waiting_time(6, 6)
    >>> rolls.mean(), rolls.ppf(0.99)
    (14.7, 36.0)
    >>> print(f"{ee.waiting_time(6, 6, times=2).mean():.6f}")
    24.133869
    """
    S, N, times = checked_wait(S, N, times)
    # A first sighting of each of a few species can always fall back on exact arithmetic.
    if (times > 1 or S > MAX_DRAWS) and (obstacle := waiting_time_obstacle(S, N, times)):
        raise ValueError(f"{obstacle}, got S={show(S)}, N={show(N)} and times={show(times)}")
    return WaitingTime(S, N, times)
