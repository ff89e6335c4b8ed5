"""Could this sample have come from N equally likely species, and what is N?

M draws fall on N species. K_i is the number of species drawn exactly i times, and S the number
seen. Start with `uniformity_test` and `estimate`; `exact` holds the exact back end.
"""

from ._support.lazy import lazy_names
from ._support.pickling import forward_moved_modules

__version__ = "0.2.0"

forward_moved_modules()

# Type checkers read the same names from __init__.pyi.
__all__, __getattr__, __dir__ = lazy_names(
    globals(),
    {
        "._samples.spectrum": "Spectrum",
        "._support.limits": "WorkLimitError",
        "._fallback": "AccuracyWarning Evaluation",
        "._distributions.moments": "mean var cov peak roots",
        "._distributions.ranks": "rank_frequencies",
        "._distributions": "pmf logpmf cdf sf occupancy distinct collisions max_count min_count "
        "waiting_time birthday",
        "._inference.criterion": "criterion",
        "._inference.estimate": "estimate richness",
        "._inference.uniformity": "uniformity_test",
        "._inference.planning": "power sample_size",
        "._inference.unevenness": "unevenness",
        "._inference.multinomial": "multinomial_test multinomial_box",
        "._validation.api": "validate assert_valid",
        "._tables.reading": "read_table",
        "._support.paths": "get_include get_library_dir",
        ".io": "read",
        ".exact": "exact",
        ".plot": "plot",
    },
    pickled={
        "._distributions.collisions": "Collisions",
        "._distributions.distinct": "Distinct",
        "._distributions.extreme_counts": "MaxCount MinCount",
        "._distributions.occupancy": "Occupancy",
        "._distributions.waiting_time": "WaitingTime",
        "._inference.criterion": "CriterionResult",
        "._inference.estimate": "Estimate",
        "._inference.planning.api": "PowerResult",
        "._inference.uniformity.result": "UniformityResult",
        "._inference.unevenness": "Unevenness",
        "._tables.reading": "StoredTable",
        "._validation.report": "Point Validation",
    },
)
