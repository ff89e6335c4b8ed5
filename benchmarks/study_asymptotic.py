"""Asymptotic p-values over exact or bounded ones across the law, beside the plain chi2 law.

Run with `python -m benchmarks.study_asymptotic`.
"""

import math
from typing import Any

import numpy as np
from scipy.stats import chi2

from equiexact import WorkLimitError
from equiexact._inference.uniformity.pvalues import Cases, Request, outcomes_of

# The statistic, M, the number of cells, and whether that is N rather than S.
LAWS = [
    ("chi2", 10**6, 3, True),
    ("chi2", 10**5, 4, True),
    ("chi2", 10**4, 6, True),
    ("chi2", 3000, 20, True),
    ("chi2", 10**4, 100, True),
    ("chi2", 5000, 500, False),
    ("chi2", 10**6, 10**6, True),
    ("chi2", 10**12 + 10**7, 10**12, False),
    ("g", 1000, 5, True),
    ("g", 10**4, 100, True),
    ("g", 30_000, 10**4, True),
    ("probability", 10**6, 630_000, False),
]
TARGETS = [("less", 0.001), *(("greater", tail) for tail in (0.05, 1e-6, 1e-12, 1e-40))]
MAX_SECONDS = 2.0

Law = tuple[str, int, int, bool]


def tails_at(law: Law, scores: Any, alternative: str, method: str) -> Any:
    """The outcomes of the test at ascending scores, which no sample need have."""
    statistic, M, cells, known = law
    same = np.ones(len(scores), dtype=np.int64)
    cases = Cases(M * same, (0 if known else cells) * same, np.asarray(scores, float), same)
    request = Request(cells if known else 0, statistic, alternative, method, 1, 0, MAX_SECONDS)
    return outcomes_of(cases, request, 1)


def score_for(law: Law, alternative: str, target: float) -> float:
    """The whole or, but for chi2, real score at which the asymptotic tail passes the target."""
    low, high = 0.0, 1000.0 * law[1]
    for _ in range(60):
        middle = math.ceil((low + high) / 2) if law[0] == "chi2" else (low + high) / 2
        beyond = tails_at(law, [middle], alternative, "asymptotic")["pvalue"][0] <= target
        low, high = (low, middle) if beyond == (alternative == "greater") else (middle, high)
    return high


def reference(law: Law, score: float, alternative: str) -> tuple[float, float]:
    """The true tail and its error, or nan where it cannot be had to 2%."""
    for method in ("exact", "bounded") if law[0] == "chi2" else ("bounded",):
        try:
            (found,) = tails_at(law, [score], alternative, method)
        except WorkLimitError:
            continue
        if found["error"] < 0.02 * found["pvalue"]:
            return found["pvalue"], found["error"]
    return math.nan, math.nan


def compared(law: Law, alternative: str, target: float) -> tuple[str, float]:
    """The two ratios to the true tail, and the asymptotic one's miss over its stated error."""
    score = score_for(law, alternative, target)
    (rough,) = tails_at(law, [score], alternative, "asymptotic")
    truth, doubt = reference(law, score, alternative)
    if math.isnan(truth):
        return "–", 0.0
    text = f"{rough['pvalue'] / truth:.2f}"
    if law[0] != "probability":
        plain = (chi2.sf if alternative == "greater" else chi2.cdf)(rough["statistic"], law[2] - 1)
        text += f" ({plain / truth:.2g})"
    return text, max(0.0, abs(rough["pvalue"] - truth) - doubt) / rough["error"]


def main() -> None:
    names = " | ".join(f"{side} {target:g}" for side, target in TARGETS)
    print(f"| Statistic | M | Species | {names} | Miss / error |")
    print("|---" * (len(TARGETS) + 4) + "|")
    for law in LAWS:
        statistic, M, cells, known = law
        texts, misses = zip(*(compared(law, *target) for target in TARGETS), strict=True)
        species = f"{'N' if known else 'S'} = {cells:,}"
        found = " | ".join(texts)
        print(f"| {statistic} | {M:,} | {species} | {found} | {max(misses):.2f} |", flush=True)


if __name__ == "__main__":
    main()
