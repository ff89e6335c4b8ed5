from ._extremes import max_count, min_count
from ._law import collisions, distinct, occupancy
from ._moments import cov, mean, var
from ._multinomial import multinomial_box, multinomial_pvalue
from ._occupancy import cdf, pmf, sf
from ._roots import roots
from ._spectra import pvalue, spectrum_pmf
from ._table import table
from ._waiting_time import waiting_time

__all__ = [
    "cdf",
    "collisions",
    "cov",
    "distinct",
    "max_count",
    "mean",
    "min_count",
    "multinomial_box",
    "multinomial_pvalue",
    "occupancy",
    "pmf",
    "pvalue",
    "roots",
    "sf",
    "spectrum_pmf",
    "table",
    "var",
    "waiting_time",
]
