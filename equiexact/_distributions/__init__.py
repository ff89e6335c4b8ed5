"""Probabilities in double precision, and frozen distributions built on them."""

from .birthday import birthday
from .collisions import collisions
from .distinct import distinct
from .extreme_counts import max_count, min_count
from .occupancy import occupancy
from .probabilities import cdf, logpmf, pmf, sf
from .waiting_time import waiting_time

__all__ = [
    "birthday",
    "cdf",
    "collisions",
    "distinct",
    "logpmf",
    "max_count",
    "min_count",
    "occupancy",
    "pmf",
    "sf",
    "waiting_time",
]
