"""Exact arithmetic for the p-values whose error estimate misses the promise."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._fallback import PROBABILITY_TOLERANCE, AccuracyWarning

_EXACT = 0  # the code of that method
_SMALLEST_PROMISED = 1e-300


def settle_inexact(cases: Any, request: Any, outcomes: NDArray[np.void]) -> None:
    """Recompute each miss that fits the work limit, in place, and warn once of the others.

    The arguments are those of `outcomes_of`, and its result.
    """
    from ...exact import _pairs

    allowed = PROBABILITY_TOLERANCE * np.maximum(outcomes["pvalue"], _SMALLEST_PROMISED)
    missed = (outcomes["method"] == _EXACT) & ~(outcomes["error"] <= allowed)
    occasions = None if request.occasions == math.inf else int(request.occasions)
    unsettled = 0
    for row in np.flatnonzero(missed).tolist():
        M, cells, score = int(cases.M[row]), request.N or int(cases.S[row]), cases.scores[row]
        # Only chi2 has an exact back end, and only a score below 2**53 gives back its pairs.
        if request.statistic == "chi2" and score < 2**53:
            pairs = _pairs.fewest_pairs(M, cells) + int(score)
            urn = _pairs.Urn(M, cells, int(not request.N), pairs, occasions)
            if _pairs.seconds(urn) <= request.max_seconds:
                pvalue = float(_pairs.pvalue(urn, request.alternative))
                outcomes["pvalue"][row], outcomes["error"][row] = pvalue, math.ulp(pvalue)
                continue
        unsettled += 1
    if unsettled:
        warnings.warn(
            f"{unsettled} exact p-value(s) may be off by more than {PROBABILITY_TOLERANCE:g} of "
            "their size, and exact arithmetic cannot redo them within max_seconds; see .error",
            AccuracyWarning,
            stacklevel=4,
        )
