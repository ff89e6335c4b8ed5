"""Random values from a law that is known through its probabilities.

Points are offsets from the start of the support. Like any sampler built on uniform doubles, these
leave out tails of less than 2**-54.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._support import random as _random
from .._support.args import whole

if TYPE_CHECKING:
    from numpy.random import Generator

Chances = Callable[[NDArray[np.int64]], NDArray[np.float64]]

SMALLEST_TAIL = 2.0**-54
_SMALL_TABLE = 4096
_BLOCKS = 256
# Within a block, the top of the law rises above the block's ends by well under 1%.
_HEADROOM = 1.02


def as_generator(rng: Any, random_state: Any) -> Generator:
    if rng is not None and random_state is not None:
        raise TypeError("give rng or random_state, not both")
    if random_state is None:
        return _random.generator(rng)
    return _random.generator(random_state, "random_state")


def as_shape(size: Any) -> tuple[int, ...]:
    if size is None:
        return ()
    lengths = size if isinstance(size, tuple | list) else [size]
    return tuple(whole("size", length) for length in lengths)


def _choose(cumulative: NDArray[np.float64], count: int, generator: Generator) -> NDArray[np.int64]:
    levels = generator.random(count) * cumulative[-1]
    return np.asarray(np.searchsorted(cumulative, levels, side="right"), dtype=np.int64)


def draw(
    pmf: Chances, cdf: Chances, first: int, last: int, count: int, generator: Generator
) -> NDArray[np.int64]:
    """`count` values from first..last, outside which the law is negligible."""
    if last - first < max(_SMALL_TABLE, 2 * count):
        return first + _choose(np.cumsum(pmf(np.arange(first, last + 1))), count, generator)

    # Too wide for a table: choose a block by its probability, then a point in it by rejection.
    edges = np.array([first + (last + 1 - first) * j // _BLOCKS for j in range(_BLOCKS + 1)])
    starts, widths = edges[:-1], np.diff(edges)
    # Two points at each end, since even and odd values may follow different curves.
    ends = np.stack([starts, starts + 1, edges[1:] - 2, edges[1:] - 1])
    ceilings = _HEADROOM * pmf(ends).max(axis=0)
    blocks = _choose(np.maximum.accumulate(cdf(edges[1:] - 1)), count, generator)

    values = np.empty(count, dtype=np.int64)
    waiting = np.arange(count)
    while waiting.size:
        block = blocks[waiting]
        proposed = starts[block] + (generator.random(block.size) * widths[block]).astype(np.int64)
        accepted = generator.random(block.size) * ceilings[block] < pmf(proposed)
        values[waiting[accepted]] = proposed[accepted]
        waiting = waiting[~accepted]
    return values
