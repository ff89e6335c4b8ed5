"""Sums of a function over more integers than can be visited.

A panel is sampled at integers close to Chebyshev points. The polynomial through the samples is
written in the Gram polynomials of the panel, which are orthonormal over its integers. The first
coefficient is then the mean of the terms, and the last ones show whether the samples are enough.
If not, the panel is halved, until it is short enough to be summed term by term.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NODES = 33
SHORT_PANEL = 128
# The last coefficients may be this share of the whole sum. They may also be a larger share of the
# panel's own terms, since the probabilities have that much noise at the largest sizes.
_TOLERANCE = 1e-12
_NOISE = 2e-11

Terms = Callable[[NDArray[Any]], NDArray[np.float64]]


def _length(panel: range) -> int:
    return max(-((panel.start - panel.stop) // panel.step), 0)


def integer_array(values: list[int]) -> NDArray[Any]:
    """Offsets, which are never negative, as int64 or else as Python integers."""
    return np.array(values, dtype=np.int64 if max(values, default=0) < 2**62 else object)


@functools.lru_cache(64)
def _rule(length: int) -> tuple[list[int], NDArray[np.float64]]:
    """The positions to sample, and the matrix from the samples to the Gram coefficients."""
    shares = (1 - np.cos(np.linspace(0, np.pi, _NODES))) / 2
    # Adding j keeps the positions apart where the Chebyshev points crowd.
    nodes = [(int(share * 2**53) * (length - _NODES) >> 53) + j for j, share in enumerate(shares)]
    t = np.array([(2 * node + 1 - length) / length for node in nodes])
    polynomials, earlier_norm = [np.zeros(_NODES), np.ones(_NODES)], 0.0
    for j in range(1, _NODES):
        norm = j * ((1 - (j / length) ** 2) / (4 * j * j - 1)) ** 0.5
        polynomials.append((t * polynomials[-1] - earlier_norm * polynomials[-2]) / norm)
        earlier_norm = norm
    return nodes, np.linalg.inv(np.array(polynomials[1:]))


def panel_sums(terms: Terms, panels: list[range], longest_visited: int) -> NDArray[np.float64]:
    """The sum of each row of `terms(points)` over all the points of the panels.

    A panel of up to `longest_visited` points, at least SHORT_PANEL, is summed term by term.
    """
    total = size = np.zeros(1)
    while panels := [panel for panel in panels if panel]:
        long = [panel for panel in panels if _length(panel) > longest_visited]
        points = [panel[node] for panel in long for node in _rule(_length(panel))[0]]
        sampled = len(points)
        for panel in panels:
            points += panel if _length(panel) <= longest_visited else ()
        values = terms(integer_array(points))
        total = total + values[:, sampled:].sum(axis=1)
        size = size + np.abs(values[:, sampled:]).sum(axis=1)

        samples = [
            values[:, at * _NODES : (at + 1) * _NODES] * float(_length(panel))
            for at, panel in enumerate(long)
        ]
        sizes = [np.abs(sample).mean(axis=1) for sample in samples]
        allowed, panels = _TOLERANCE * (size + sum(sizes)), []
        for panel, sample, own_size in zip(long, samples, sizes, strict=True):
            coefficients = sample @ _rule(_length(panel))[1]
            if (np.abs(coefficients[:, -3:]).max(axis=1) > allowed + _NOISE * own_size).any():
                half = _length(panel) // 2
                panels += [panel[:half], panel[half:]]
            else:
                total, size = total + coefficients[:, 0], size + own_size
    return total
