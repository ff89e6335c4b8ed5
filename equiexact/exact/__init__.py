"""The exact back end: integers, Fractions and mpmath. It never calls the C kernels."""

from .._support.lazy import lazy_names

# Type checkers read the same names from __init__.pyi.
__all__, __getattr__, __dir__ = lazy_names(
    globals(),
    {
        "._moments": "mean var cov",
        "._roots": "roots",
        "._occupancy": "pmf cdf sf",
        "._law": "occupancy distinct collisions",
        "._waiting_time": "waiting_time",
        "._extremes": "max_count min_count",
        "._multinomial": "multinomial_pvalue multinomial_box",
        "._table": "table",
        "._spectra": "spectrum_pmf pvalue",
    },
    pickled={
        "._integers": "_LongFraction",
        "._law": "ExactCollisions ExactDistinct ExactOccupancy",
        "._extremes": "ExactMaxCount ExactMinCount",
        "._waiting_time": "ExactWaitingTime",
        "._precision": "_Digits",
        "._table": "Table _AfterZeros",
    },
)
