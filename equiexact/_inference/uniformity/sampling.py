"""Spectra drawn from the null law."""

import math
from typing import Any

import numpy as np

from ..._bindings import uniformity as _kernels
from ..._samples.reduction import Spectra, refuse_total
from ..._support.args import MAX_DRAWS, whole
from ..._support.limits import WorkLimitError
from ..._support.random import seed_from

_BLOCK_ROWS = 1 << 18


def null_seconds(M: int, S: int) -> float:
    """The modelled cost of one spectrum from `null_spectra`."""
    return _kernels.sampler_seconds(M, S) if 1 < S < M else 0.0


def null_spectra(M: int, S: int, size: int, rng: Any = None) -> Spectra:
    """`size` spectra of uniform samples with M draws and S species, as (offsets, i, k)."""
    S = whole("S", S, 1)
    M, size = whole("M", M, S), whole("size", size)
    if M > MAX_DRAWS:
        refuse_total(M)
    seed = seed_from(rng)
    if S in (1, M):
        ones = np.ones(size, dtype=np.int64)
        return Spectra.join([(ones, ones * (M // S), ones * S)])
    if null_seconds(M, S) == math.inf:
        raise WorkLimitError(f"a sample with M={M} and S={S} is too large to simulate")

    sampler = _kernels.Sampler(M, S, seed)
    block = max(1, min(size, _BLOCK_ROWS // sampler.max_rows))
    rows = np.empty((2, block * sampler.max_rows), dtype=np.int64)
    parts = []
    for start in range(0, size, block):
        lengths = np.empty(min(block, size - start), dtype=np.int64)
        i, k = rows[:, : sampler.draw(lengths, rows)].copy()
        parts.append((lengths, i, k))
    return Spectra.join(parts)
