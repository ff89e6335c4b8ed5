"""Turning a user's `rng` into a generator. NumPy's global seed is never used."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from .args import show, whole


def generator(rng: Any, name: str = "rng") -> np.random.Generator:
    """`numpy.random.default_rng(rng)`, with errors that name the argument."""
    if isinstance(rng, np.random.RandomState):
        rng = rng.randint(2**32, size=4, dtype=np.uint32)
    seed = whole(name, rng) if isinstance(rng, numbers.Real | np.bool_) else rng
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a seed or a generator, got {show(rng)}") from None


def seed_from(rng: Any) -> int:
    """A seed for a sampler in C, or for several generators that should agree."""
    return int(generator(rng).integers(2**64, dtype=np.uint64))
